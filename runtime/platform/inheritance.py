"""Giving sockets and open files to a process that is spawned: they travel inside its pickled arguments."""

import io
import os
import pickle
import socket
import subprocess
import sys
from collections.abc import Sequence
from typing import Any

_SHARE_BYTES = 1024


class Descriptor(int):
    """An open file."""


class Handle(int):
    """What the system itself passes on, under the same number: a descriptor, or on Windows a handle."""


def pack(value: object, reader: int | None = None) -> tuple[bytes, list[int]]:
    """The pickle, and the handles that its reader must have inherited.

    Windows copies a socket only into a process that exists. Without its pid, this just leaves room for that.
    """
    handles: list[int] = []

    class Packer(pickle.Pickler):
        def reducer_override(self, one: Any) -> Any:
            if isinstance(one, Handle):
                handles.append(int(one))
                return adopt, (int(one),)
            if isinstance(one, socket.socket):
                if sys.platform == "win32":
                    return socket.fromshare, (one.share(reader) if reader else bytes(_SHARE_BYTES),)
                return _socket, (Handle(one.fileno()),)
            if isinstance(one, Descriptor):
                return _descriptor, (_handle(one),)
            return NotImplemented

    stream = io.BytesIO()
    Packer(stream).dump(value)
    return stream.getvalue(), list(dict.fromkeys(handles))


def popen(command: Sequence[str], handles: Sequence[int], **options: Any) -> subprocess.Popen[bytes]:
    if sys.platform != "win32":
        return subprocess.Popen(command, pass_fds=handles, **options)
    for handle in handles:
        os.set_handle_inheritable(handle, True)
    try:
        startup = subprocess.STARTUPINFO(lpAttributeList={"handle_list": list(handles)})
        return subprocess.Popen(command, startupinfo=startup, **options)
    finally:
        for handle in handles:
            os.set_handle_inheritable(handle, False)


def adopt(handle: int) -> Handle:
    """Keep what was inherited from going further, to programs that an actor starts."""
    if sys.platform == "win32":
        os.set_handle_inheritable(handle, False)
    else:
        os.set_inheritable(handle, False)
    return Handle(handle)


def _socket(handle: int) -> socket.socket:
    return socket.socket(fileno=handle)


def _handle(descriptor: int) -> Handle:
    if sys.platform == "win32":
        import msvcrt

        return Handle(msvcrt.get_osfhandle(descriptor))
    return Handle(descriptor)


def _descriptor(handle: int) -> Descriptor:
    if sys.platform == "win32":
        import msvcrt

        return Descriptor(msvcrt.open_osfhandle(handle, os.O_NOINHERIT))
    return Descriptor(handle)
