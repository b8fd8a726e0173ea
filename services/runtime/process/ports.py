"""Ports on loopback."""

import socket
from contextlib import ExitStack

LOOPBACK = "127.0.0.1"


def free_ports(count: int) -> list[int]:
    """Distinct ports that nothing listens on. Linux then picks them for nobody else while a server starts."""
    with ExitStack() as stack:
        return [_reserve(stack.enter_context(socket.create_server((LOOPBACK, 0)))) for _ in range(count)]


def _reserve(server: socket.socket) -> int:
    """The end that closes first stays in TIME_WAIT for a minute. A server that asks for the port by number gets it."""
    port: int = server.getsockname()[1]
    with socket.create_connection((LOOPBACK, port)):
        server.accept()[0].close()
    return port


def is_free(port: int) -> bool:
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError:
        return False
    return True


def port_number(text: str) -> int:
    """Read a port from the command line."""
    if not 0 <= int(text) <= 65535:
        raise ValueError(text)
    return int(text)
