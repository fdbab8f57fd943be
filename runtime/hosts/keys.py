"""CURVE keys on disk.

A robot has a key pair of its own and the public keys that it trusts. It invites a PC by making a pair
for it; the PC keeps that pair, with the robot's public key, as a *pass*. So each side knows the other.
"""

import base64
import itertools
import json
import os
import re
import socket
import time
import zlib
from pathlib import Path
from typing import NamedTuple

import zmq
from zmq.utils import z85

from clew.schemas import File, InputError
from clew.schemas.errors import suggest

_PREFIX = "clew1-"
_KEY_BYTES = 32
_LONGEST_INVITATION = 1000


class KeyPair(NamedTuple):
    public: str
    secret: str

    @classmethod
    def new(cls) -> "KeyPair":
        return cls(*(key.decode() for key in zmq.curve_keypair()))


class Pass(NamedTuple):
    name: str
    server: str
    pair: KeyPair


def home(xdg: str, default: str) -> Path:
    if "CLEW_HOME" in os.environ:
        return Path(os.environ["CLEW_HOME"]).absolute()
    return Path(os.environ.get(xdg) or Path.home() / default) / "clew"


def folder() -> Path:
    return home("XDG_CONFIG_HOME", ".config") / "keys"


def agent_pair() -> KeyPair:
    path = folder() / "agent.json"
    if not path.exists():
        _write(path, KeyPair.new()._asdict())
    return KeyPair(*_read(path, "public", "secret"))


def trusted() -> dict[str, str]:
    """Read afresh each time, so that inviting and revoking need no restart."""
    return {path.stem: _read(path, "public")[0] for path in sorted(folder().glob("trusted/*.json"))}


def passes() -> list[Pass]:
    """Newest first."""
    paths = sorted(folder().glob("passes/*.json"), key=lambda path: -path.stat().st_mtime)
    fields = [_read(path, "server", "public", "secret") for path in paths]
    return [
        Pass(path.stem, server, KeyPair(*pair)) for path, (server, *pair) in zip(paths, fields, strict=True)
    ]


def invite(name: str | None) -> tuple[str, str]:
    """Trust a new key. Returns its name here, and the invitation that holds its secret."""
    pair = KeyPair.new()
    path = _new_path("trusted", name, time.strftime("pc-%Y%m%d"))
    keys = b"".join(z85.decode(key.encode()) for key in (agent_pair().public, pair.secret))
    payload = keys + socket.gethostname().encode()
    _write(path, {"public": pair.public})
    return path.stem, _PREFIX + base64.urlsafe_b64encode(
        zlib.crc32(payload).to_bytes(4) + payload
    ).decode().rstrip("=")


def accept(invitation: str, name: str | None) -> str:
    """Keep the pass in an invitation. Returns its name."""
    payload = _payload(invitation)
    server, secret = (z85.encode(payload[start : start + _KEY_BYTES]) for start in (0, _KEY_BYTES))
    robot = re.sub(r"[^\w-]", "-", payload[2 * _KEY_BYTES :].decode(errors="replace"))[:40] or "robot"
    path = _new_path("passes", name, robot)
    _write(
        path,
        {"server": server.decode(), "public": zmq.curve_public(secret).decode(), "secret": secret.decode()},
    )
    return path.stem


def _payload(invitation: str) -> bytes:
    """Mail and terminals wrap long lines, so words are joined until the checksum holds."""
    words = re.findall(r"[\w-]+", invitation.partition(_PREFIX)[2][:_LONGEST_INVITATION], re.ASCII)
    for code in itertools.accumulate(words):
        data = base64.urlsafe_b64decode(code + "==") if len(code) % 4 != 1 else b""
        checksum, payload = data[:4], data[4:]
        if len(payload) >= 2 * _KEY_BYTES and zlib.crc32(payload).to_bytes(4) == checksum:
            return payload
    raise InputError(
        f"that is not a whole invitation. Copy all of the `{_PREFIX}...` from `clew keys invite`."
    )


def revoke(name: str) -> None:
    paths = [*folder().glob("trusted/*.json"), *folder().glob("passes/*.json")]
    if name not in (names := [path.stem for path in paths]):
        raise InputError(f"there is no key '{name}'. {suggest(name, names)}")
    for path in paths:
        if path.stem == name:
            path.unlink()


def _new_path(kind: str, name: str | None, default: str) -> Path:
    if name is not None and not re.fullmatch(r"[\w-]{1,64}", name):
        raise InputError(f"'{name}' cannot name a key. Use letters, digits, '_' and '-'.")
    for candidate in [name] if name else [default, *(f"{default}-{number}" for number in range(2, 1000))]:
        if not (path := folder() / kind / f"{candidate}.json").exists():
            return path
    raise InputError(
        f"there is already a key '{name}'. Choose another name, or `clew keys revoke {name}` first."
    )


def _write(path: Path, fields: dict[str, str]) -> None:
    try:
        for parent in (folder(), path.parent):
            parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as stream:
            json.dump(fields, stream)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _read(path: Path, *names: str) -> list[str]:
    try:
        keys = [json.loads(File.read(path).text())[name] for name in names]
    except (json.JSONDecodeError, KeyError, TypeError, RecursionError):
        keys = [""]
    if not all(
        isinstance(key, str) and len(key) == 40 and set(key.encode()) <= set(z85.Z85CHARS) for key in keys
    ):
        raise InputError("not a key file. Delete it, and invite again with `clew keys invite`.", path)
    return keys
