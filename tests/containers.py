"""Programs run as a container runtime would run them, by bubblewrap."""

from pathlib import Path

import psutil


def contained(command, *, env, user, mounts, options=()):
    """`command` as the first process of a container, in /tmp, with no privilege and a read-only root.

    `mounts` are bubblewrap's arguments that lay out the root, and `user` is a uid and a gid.
    """
    variables = [word for name, value in env.items() for word in ("--setenv", name, value)]
    words = [
        *("bwrap", "--unshare-pid", "--as-pid-1", "--new-session", "--clearenv", *variables, *options),
        *(*mounts, "--proc", "/proc", "--dev", "/dev", "--perms", "1777", "--tmpfs", "/dev/shm"),
        *("--remount-ro", "/", "--chdir", "/tmp"),
        *("/usr/bin/setpriv", f"--reuid={user[0]}", f"--regid={user[1]}", "--clear-groups"),
        *("--inh-caps=-all", "--ambient-caps=-all", "--no-new-privs", "--", *command),
    ]
    return [str(word) for word in words]


def read_only(*paths, source=None):
    """The arguments that show each path in a container, from `source` or else from the same path here."""
    mounts = []
    for path in map(Path, paths):
        for parent in reversed(path.parents[:-1]):  # bubblewrap would make them for root alone
            mounts += ["--dir", parent]
        mounts += ["--ro-bind-try", source or path, path]
    return mounts


def first_process(pid):
    """The first process inside the namespaces that the bubblewrap of this pid has made, if it is there."""
    try:
        return next(iter(psutil.Process(pid).children()), None)
    except psutil.NoSuchProcess:
        return None
