"""What a user writes to name a camera."""

import re
from dataclasses import dataclass, field
from os.path import exists
from typing import Literal
from urllib.parse import quote, unquote, urlsplit

from clew.schemas import InputError
from clew.schemas.secrets import hide_passwords

_EXAMPLES = (
    "Give a device (0, /dev/video0), `picamera`, `ros2:/TOPIC`, a video, a folder of pictures, "
    "or an http://, rtsp://, tcp:// or udp:// address."
)
_PORTS = {"http": 80, "https": 443, "rtsp": 554, "rtsps": 322}
_LOGIN = re.compile(r"(?P<user>[^:/@]*)(:(?!\d+/)(?P<password>.*))?@")


@dataclass(frozen=True)
class Address:
    """`place` is a device's number, a path, or a URL without its login."""

    kind: Literal["local", "http", "rtsp", "tcp", "udp", "ros2"]
    place: str = field(repr=False)
    user: str | None = None
    password: str = field(default="", repr=False)

    def __str__(self) -> str:
        return hide_passwords(self.place)

    def server(self) -> tuple[str, int]:
        parts = urlsplit(self.place)
        return parts.hostname or "", parts.port or _PORTS[parts.scheme]

    def with_login(self) -> str:
        if self.user is None:
            return self.place
        return self.place.replace("://", f"://{quote(self.user, '')}:{quote(self.password, '')}@", 1)


def parse_address(text: str) -> Address:
    """No error quotes the address: in a malformed one there is no telling which part is the password."""
    if re.fullmatch(r"ros2(:[\w/]*)?", text.strip()):
        return Address("ros2", text.strip())
    scheme, is_url, rest = text.strip().partition("://")
    if re.search(r"\s!\s", text) and not exists(text):  # noqa: PTH110 - never raises
        raise InputError(
            "that is a GStreamer pipeline, and OpenCV has no GStreamer here. For a Raspberry Pi's ribbon "
            "camera give `picamera`; for any other, its device or its rtsp://, tcp:// or udp:// address."
        )
    if not is_url:
        if not scheme:
            raise InputError(f"the camera's source is empty. {_EXAMPLES}")
        if re.match(
            r"(?i)[^/\s]+:.*@|[^/\s]+\.[^/\s]+/.*\?.*=|[\d.]+:\d+(/|$)|(https?|rtsps?|tcp|udp):", scheme
        ):
            raise InputError("the camera's address must begin with http://, rtsp://, tcp:// or udp://.")
        return Address("local", scheme)
    scheme = scheme.lower()
    if scheme in ("tcp", "udp"):
        return _socket_address("tcp" if scheme == "tcp" else "udp", rest.removesuffix("/"))
    if scheme not in _PORTS:
        raise InputError(f"the camera's address is of an unknown kind. {_EXAMPLES}")
    login = _LOGIN.match(rest)
    place = rest[login.end() :] if login else rest
    # `hide_passwords` could not tell where such a password ends.
    if re.search(r"[\s'\"\x00-\x1f]", rest) or "@" in place:
        raise InputError(
            "the camera's address holds a space, a quote or a stray @. Write a space as %20, ' as %27, "
            '" as %22, and in a login @ as %40 and / as %2F.'
        )
    address = Address(
        "http" if scheme.startswith("http") else "rtsp",
        f"{scheme}://{quote(place, safe='%/:?&=;,+$!*()[]~#', errors='surrogateescape')}",
        unquote(login["user"]) if login else None,
        unquote(login["password"] or "") if login else "",
    )
    try:
        host, _ = address.server()
    except ValueError:
        host = ""
    if not host:
        raise InputError(
            f"the camera's address has no host, or a bad port. Write {scheme}://[USER:PASSWORD@]HOST[:PORT]/PATH."
        )
    return address


def _socket_address(kind: Literal["tcp", "udp"], place: str) -> Address:
    found = re.fullmatch(r"([A-Za-z\d][\w.-]*|\[[\da-fA-F:]+\]):([0-9]{1,5})", place)
    if not found or not 0 < int(found[2]) < 2**16:
        whose = (
            "the camera's machine" if kind == "tcp" else "this machine's address, to which the camera sends"
        )
        raise InputError(f"write the camera's address as {kind}://HOST:PORT, where HOST is {whose}.")
    return Address(kind, f"{kind}://{place}")
