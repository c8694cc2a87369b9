"""Ports on the loopback interface."""

import socket

from lotwise.stream.connection import LOOPBACK, USUAL_PORT


def free_port() -> int:
    with socket.create_server((LOOPBACK, 0)) as probe:
        port: int = probe.getsockname()[1]
        return port


def is_free(port: int) -> bool:
    try:
        socket.create_server((LOOPBACK, port)).close()
    except OSError:
        return False
    return True


def usual_or_free_port(usual: int = USUAL_PORT) -> int:
    """Prefer the port on which `publish` and `watch` look by default."""
    return usual if is_free(usual) else free_port()
