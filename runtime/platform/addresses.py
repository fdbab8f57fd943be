"""ZeroMQ sockets that find each other by name on one machine, and admit only this user.

On Linux a name is an abstract socket, which leaves no file. On the portable path it is a socket file in a
private folder. On Windows that file holds a loopback port and a CURVE key: whoever lacks even its public half
cannot shake hands.
"""

import contextlib
import os
import re
import socket
import sys
from pathlib import Path
from typing import Any

import zmq

from clew.runtime.platform import belongings
from clew.runtime.platform.system import IS_PORTABLE

_reserved: dict[str, socket.socket | None] = {}


class Reservation:
    """Keeps a name for processes that bind it one after another. Each needs this among its arguments."""

    def __init__(self, name: str) -> None:
        self._name, self._listener = name, None
        if IS_PORTABLE:
            belongings.own("socket", name)
        if sys.platform == "win32":
            self._listener = socket.socket()
            self._listener.setsockopt(socket.SOL_SOCKET, socket.SO_EXCLUSIVEADDRUSE, True)
            self._listener.bind(("127.0.0.1", 0))
            self._listener.listen(socket.SOMAXCONN)
            _file(name).write_bytes(b"%d %b %b" % (self._listener.getsockname()[1], *zmq.curve_keypair()))
        _reserved[name] = self._listener

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        _reserved[self._name] = self._listener


def bind(server: zmq.Socket[Any], name: str) -> None:
    if not IS_PORTABLE:  # an abstract socket has no permissions of its own
        server.setsockopt(zmq.IPC_FILTER_UID, os.getuid())
    elif name not in _reserved:
        Reservation(name)
    if sys.platform == "win32":
        port, _, server.curve_secretkey = _file(name).read_bytes().split()
        server.curve_server, server.use_fd = True, _reserved.pop(name).detach()
        server.bind(f"tcp://127.0.0.1:{int(port)}")
        server.use_fd = -1
    else:
        server.bind(_ipc(name))


def connect(client: zmq.Socket[Any], name: str) -> None:
    """If nothing has the name, nothing answers."""
    if sys.platform == "win32":
        with contextlib.suppress(OSError, ValueError):
            port, public, client.curve_secretkey = _file(name).read_bytes().split()
            client.curve_serverkey = client.curve_publickey = public
            client.connect(f"tcp://127.0.0.1:{int(port)}")
    else:
        client.connect(_ipc(name))


def client_keys(name: str) -> set[str]:
    """The CURVE keys that those who connect to it will show, for a context that checks them."""
    return {_file(name).read_text().split()[1]} if sys.platform == "win32" else set()


def release(name: str) -> None:
    """Once its socket is closed."""
    if IS_PORTABLE:
        _reserved.pop(name, None)
        belongings.give_up("socket", name)


def names_in_use() -> set[str]:
    if IS_PORTABLE:
        return {name for name in belongings.in_use("socket") if _file(name).exists()}
    return set(re.findall(r"@(clew-\S+)$", Path("/proc/net/unix").read_text(errors="replace"), re.MULTILINE))


def user_number() -> int:
    """For names that must not collide with another user's."""
    return 0 if sys.platform == "win32" else os.getuid()


def _file(name: str) -> Path:
    return belongings.private_folder() / name


def _ipc(name: str) -> str:
    return f"ipc://{_file(name)}" if IS_PORTABLE else f"ipc://@{name}"
