"""Hosts with names, addresses and processes of their own, joined by a switch. They share their files.

The switch and the hosts are Linux namespaces, and none has a route to anything else. Each host has `eth0`
on the switch, and `eth1`, which has an address and leads nowhere.
"""

import os
import subprocess
from contextlib import ExitStack, contextmanager

import psutil

from tests.clusters.slurm_site import SYSTEM_PATH
from tests.clusters.support import PATIENCE, running, until

PROGRAMS = ("unshare", "nsenter", "ip", "nft", "vde_switch", "wirefilter")
ISOLATED = ("unshare", "--net", "--mount", "--uts", "--pid", "--fork", "--mount-proc", "--kill-child")
ENVIRONMENT = {"PATH": SYSTEM_PATH}


class Namespaces:
    """They last while their first process does. That waits on a pipe, so they never outlive the tests."""

    def __init__(self, stack, folder, name, within=()):
        self.name, self._stack, self._folder = name, stack, folder
        command = [*within, *ISOLATED, "sh", "-c", "echo ready; read _"]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        holder = stack.enter_context(subprocess.Popen(command, env=os.environ | ENVIRONMENT, **pipes))
        assert holder.stdout.readline() == b"ready\n", "cannot make namespaces"
        [self.pid] = [one.pid for one in psutil.Process(holder.pid).children(True) if one.name() == "sh"]
        self._holder = holder
        self.enter = ["nsenter", f"--target={self.pid}", "--net", "--mount", "--uts", "--pid"]
        self.ip("link set lo up")

    def run(self, *command, **options):
        options = {"env": os.environ | ENVIRONMENT, "timeout": PATIENCE, "text": True} | options
        done = subprocess.run([*self.enter, *map(str, command)], capture_output=True, **options)
        assert done.returncode == 0, f"{command} on {self.name}: {done.stderr}"
        return done.stdout.strip()

    def ip(self, *commands):
        return self.run("ip", "-batch", "-", input="\n".join(commands))

    def start(self, label, *command, env=None, **options):
        """A process, whose output is its `log()`. It works in the test's folder."""
        log = self._folder / f"{self.name}-{label}.log"
        command = [*self.enter, "env", f"--chdir={self._folder}", *map(str, command)]
        process = self._stack.enter_context(running(command, log, ENVIRONMENT | (env or {}), **options))
        process.log = log.read_text
        return process

    def kill(self):
        """Every process inside is killed when the first one ends."""
        self._holder.stdin.close()
        self._holder.wait(PATIENCE)


class Host(Namespaces):
    def __init__(self, stack, folder, name, number, switch):
        super().__init__(stack, folder, name, within=switch.enter)
        self.address, self.dead_end = f"192.0.2.{number}", f"198.51.100.{number}"
        self._switch = switch
        self.run("hostname", name)
        # Outside the host's namespace of processes, where the switch's id means something.
        link = ["ip", "link", "add", "eth0", "type", "veth", "peer", "name", name, "netns", str(switch.pid)]
        subprocess.run([*self.enter[:2], "--net", *link], env=os.environ | ENVIRONMENT, check=True)
        switch.ip(f"link set {name} master switch up")
        self.ip(
            f"address add {self.address}/24 dev eth0",
            "link set eth0 up",
            "link add eth1 type bridge",
            f"address add {self.dead_end}/24 dev eth1",
            "link set eth1 up",
        )

    def cut_link(self):
        """Packets vanish, and neither end is told."""
        self._switch.ip(f"link set {self.name} nomaster")

    def mend_link(self):
        self._switch.ip(f"link set {self.name} master switch")

    def lose_power(self):
        self.cut_link()  # first, so that no connection is closed in good order
        self.kill()

    def refuse_calls_from(self, other):
        """As a firewall does. The connections that this host opens still work."""
        rule = f"ip saddr {other.address} tcp flags & (syn | ack) == syn drop"
        rules = f"table inet firewall {{ chain input {{ type filter hook input priority 0; {rule}; }}; }}"
        self.run("nft", "--file", "-", input=rules + "\n")

    def delay_link(self, milliseconds):
        """In each direction, by a program between two taps, since not every kernel has netem."""
        switch, near, far, bridge = self._switch, f"{self.name}-a", f"{self.name}-b", f"{self.name}-c"
        switch.ip(
            *(f"tuntap add {tap} mode tap" for tap in (near, far)),
            f"link add {bridge} up type bridge",
            f"link set {self.name} master {bridge}",
            f"link set {near} master {bridge} up",
            f"link set {far} master switch up",
        )
        hub = f"/run/{self.name}"
        switch.start(near, "vde_switch", "--hub", "--tap", near, "--sock", hub, stdin=subprocess.PIPE)
        until(lambda: switch.run("find", "/run", "-path", f"{hub}/ctl"))
        switch.start(far, "wirefilter", "-v", f"{hub}:tap://{far}", "-d", milliseconds, stdin=subprocess.PIPE)
        until(lambda: "LOWER_UP" in switch.ip(f"link show {far}"))


class Network:
    def __init__(self, stack, folder, names):
        self._names_file = folder / "hosts"
        self._names_file.touch()
        (folder / "nsswitch.conf").write_text("passwd: files\ngroup: files\nhosts: files\n")
        switch = Namespaces(stack, folder, "switch")
        switch.run("mount", "--types", "tmpfs", "none", "/run")
        for name in ("hosts", "nsswitch.conf"):
            switch.run("mount", "--bind", folder / name, f"/etc/{name}")
        switch.ip("link add switch up type bridge")
        self.hosts = [Host(stack, folder, name, number, switch) for number, name in enumerate(names, 1)]
        self.name_hosts()

    def name_hosts(self, by_dead_end=()):
        """A host's name stands for its address on the switch, or for those listed, for its other one."""
        lines = [
            f"{host.dead_end if host in by_dead_end else host.address} {host.name}" for host in self.hosts
        ]
        self._names_file.write_text("\n".join(["127.0.0.1 localhost", *lines, ""]))


@contextmanager
def network(folder, names):
    with ExitStack() as stack:
        yield Network(stack, folder, names)
