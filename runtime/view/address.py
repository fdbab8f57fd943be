"""Where the dashboard listens."""

import contextlib
import errno
import ipaddress
import re
import socket

from clew.schemas import InputError

LOOPBACK = "127.0.0.1"
_USUAL_PORT = 8710
_FORM = re.compile(r"(?:\[(?P<six>[0-9a-fA-F:.]+)\]|(?P<name>[\w.-]*))(?::(?P<port>[0-9]{1,5}))?", re.ASCII)


def split_address(address: str | None) -> tuple[str, int | None]:
    match = _FORM.fullmatch(address or "")
    # A bare number would be taken for an IPv4 address.
    if not match or int(match["port"] or 0) > 65535 or (match["name"] or "").isdecimal():
        raise InputError(
            f"cannot listen on '{address}'. Give ADDRESS, ADDRESS:PORT or :PORT, as in 0.0.0.0:8710 or [::1]."
        )
    return match["six"] or match["name"] or LOOPBACK, int(match["port"]) if match["port"] else None


def open_listener(address: str | None) -> socket.socket:
    """With no port it takes the usual one, or any if that is busy."""
    host, port = split_address(address)
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    if port is None:
        with contextlib.suppress(OSError, TypeError):
            return socket.create_server((host, _USUAL_PORT), family=family)
    try:
        return socket.create_server((host, port or 0), family=family)
    except (OSError, TypeError) as error:
        problem = {
            errno.EADDRINUSE: "that port is in use. Choose another, or leave it out.",
            errno.EACCES: "that port is reserved. Choose one above 1023.",
        }.get(getattr(error, "errno", 0), "it is not an address of this machine. 0.0.0.0 means all of them.")
        raise InputError(f"cannot listen on '{address or host}': {problem}") from None


def is_private(listener: socket.socket) -> bool:
    return ipaddress.ip_address(listener.getsockname()[0]).is_loopback


def origin_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    if ipaddress.ip_address(host).is_unspecified:
        host = socket.gethostname()
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
