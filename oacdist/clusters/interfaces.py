"""This machine's networks, for advice on which to name."""

import socket
from contextlib import suppress

from distributed.utils import get_ip_interface


def interfaces() -> str:
    """Such as "eth0 is 192.0.2.1, ib0 is 198.51.100.1". Loopback is left out."""
    found = []
    for _, name in socket.if_nameindex():
        with suppress(ValueError):  # it has no IPv4 address
            if not (address := get_ip_interface(name)).startswith("127."):
                found.append(f"{name} is {address}")
    return ", ".join(found) or "there is only loopback"
