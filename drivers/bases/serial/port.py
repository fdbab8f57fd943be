"""A serial port whose waits are bounded and whose failures have names."""

import contextlib
import errno
import itertools
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Protocol, TypeVar

import serial

from clew.runtime.platform.devices import serial_errno, serial_ports

try:
    from termios import error as TerminalError  # noqa: N812
except ImportError:  # recordings of these drivers are replayed on Windows too
    TerminalError = OSError  # type: ignore[assignment, misc]

_SLICE = 0.01  # the longest that a read keeps `meanwhile` waiting
_WRITE_SECONDS = 0.2
_SAMPLE_BYTES = 40

Piece = TypeVar("Piece")


class LinkError(Exception):
    """The port is of no use as it is. The text says why, and what to do."""


class NoReplyError(Exception):
    """One exchange failed, which noise can cause."""


class Splitter(Protocol[Piece]):
    """Finds whole lines or packets in a stream, however it was cut up."""

    def feed(self, data: bytes) -> list[Piece]: ...


class SerialPort:
    """For one thread at a time. `meanwhile` is called all through a wait, and may write or raise."""

    def __init__(self, name: str, baud: int, stop_bits: int, meanwhile: Callable[[], None]) -> None:
        self.heard = b""
        """The last few bytes, to show what a wrong device says."""
        self._meanwhile = meanwhile
        # pyserial's rfc2217 refuses a time limit on writes.
        write_timeout = None if name.startswith("rfc2217://") else _WRITE_SECONDS
        try:
            self._port = serial.serial_for_url(
                name, baud, stopbits=stop_bits, timeout=_SLICE, write_timeout=write_timeout, exclusive=True
            )
        except (OSError, ValueError, TerminalError) as error:
            raise LinkError(_why_unopened(name, error)) from None

    def close(self) -> None:
        with contextlib.suppress(OSError, TerminalError):
            self._port.close()

    def write(self, data: bytes) -> None:
        with _as_link_error():
            self._port.write(data)

    def waiting(self) -> bytes:
        """What has already come."""
        data = b""
        with _as_link_error():
            while len(data) < 4096 and (count := self._port.in_waiting):  # a socket admits to 1 at most
                data += self._port.read(count)
        self.heard = (self.heard + data)[-_SAMPLE_BYTES:]
        return data

    def listen(self, splitter: Splitter[Piece], seconds: float) -> Iterator[Piece]:
        """Pieces as they come, then NoReplyError once the time is up."""
        return itertools.chain.from_iterable(self.batches(splitter, seconds))

    def batches(self, splitter: Splitter[Piece], seconds: float) -> Iterator[list[Piece]]:
        """As `listen`, for a caller that must not lose what came along with the piece it waits for."""
        deadline, last_look = time.monotonic() + seconds, False
        while not last_look:
            # Decided before reading, or a process that was starved would miss a reply that came in time.
            last_look = time.monotonic() >= deadline
            self._meanwhile()
            with _as_link_error():
                first: bytes = self._port.read(1)
            if first:
                self.heard += first
                yield splitter.feed(first + self.waiting())
        raise NoReplyError

    def pause(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            self._meanwhile()
            time.sleep(_SLICE)


@contextlib.contextmanager
def _as_link_error() -> Iterator[None]:
    try:
        yield
    except serial.SerialTimeoutException:
        raise LinkError("the port takes no more data.") from None
    except (OSError, TerminalError):
        raise LinkError("the port has gone. Was it unplugged?") from None


def _why_unopened(name: str, error: Exception) -> str:
    number = serial_errno(error)
    if "://" in name or isinstance(error, ValueError):
        return f"cannot be opened: {error}"
    if number in (errno.ENOENT, errno.ENODEV, errno.ENXIO):
        return f"there is no such port. Is the robot plugged in and on? {present_ports()}"
    if number in (errno.EACCES, errno.EPERM):
        return (
            f"permission denied. Join the port's group with `sudo usermod -aG {_group(name)} $USER`, "
            "then log in again."
        )
    if number in (errno.EAGAIN, errno.EBUSY):
        return "another program is using this port. Close it, or end the other run with `clew stop`."
    if (
        number == errno.EISDIR
        or (number is None and not Path(name).is_char_device())
        or "ioctl" in str(error)
    ):
        return f"this is not a serial port. {present_ports()}"
    return f"cannot be opened: {os.strerror(number) if number else error}. Is the robot on, and in range?"


def present_ports() -> str:
    """A sentence that lists the likely ports, without opening any."""
    found = serial_ports()
    return (
        f"Ports here: {', '.join(found)}."
        if found
        else "This machine has no USB or Bluetooth serial port now."
    )


def _group(name: str) -> str:
    with contextlib.suppress(OSError, KeyError, NotImplementedError):
        if (group := Path(name).group()) != "root":
            return group
    return "dialout"
