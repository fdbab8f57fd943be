"""Checks of this machine, its devices and other hosts."""

import contextlib
import os
import shutil
import socket
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import zmq

from clew.runtime.hosts import keys, protocol
from clew.runtime.hosts.doctor_robot import Finding, check_raspberry_pi
from clew.runtime.hosts.doctor_trial import try_curve, try_live_run
from clew.runtime.hosts.link import Link
from clew.runtime.hosts.protocol import DATA_PORTS
from clew.runtime.hosts.remote import check_version
from clew.runtime.platform import devices
from clew.runtime.recording.header import versions
from clew.schemas import InputError

_LOW_DISK_BYTES = 2**30
_SLOW_LINK_SECONDS = 0.05


def check_machine() -> Iterator[Finding]:
    here = versions()
    yield Finding("clew", "ok", f"{here.get('clew')}, Python {here['python']}, {here['platform']}")
    if sys.maxsize > 2**32:
        yield Finding("system", "ok", "64-bit")
    else:
        yield Finding("system", "problem", "32-bit, for which numba has no build: install a 64-bit system")
    yield try_live_run()
    yield try_curve()
    yield _check_opencv(here)
    yield _check_disk()
    yield from _check_compiled_code()
    yield from _check_devices()
    yield from check_raspberry_pi()
    try:
        yield Finding(
            "keys",
            "ok",
            f"{len(keys.passes())} for other hosts, {len(keys.trusted())} trusted, in {keys.folder()}",
        )
    except InputError as error:
        yield Finding("keys", "problem", str(error))


def _check_opencv(here: dict[str, str]) -> Finding:
    mend = "uninstall every opencv-* package, then install opencv-python-headless"
    try:
        import cv2
    except ImportError as error:
        return Finding("OpenCV", "problem", f"{error}: {mend}")
    if "opencv-python" in here and "opencv-python-headless" in here:
        return Finding("OpenCV", "note", f"two packages overwrite each other's cv2: {mend}")
    if not cv2.videoio_registry.hasBackend(cv2.CAP_FFMPEG):
        return Finding("OpenCV", "note", f"it has no FFmpeg, so it reads no video, RTSP or H.264: {mend}")
    return Finding("OpenCV", "ok", cv2.__version__)


def _check_disk() -> Finding:
    try:
        with tempfile.TemporaryFile(dir=".", buffering=0) as file:
            file.write(b"?")
    except OSError as error:
        return Finding("disk", "note", f"no recording can be made here ({error.strerror}): use --record FILE")
    free = shutil.disk_usage(".").free
    return Finding(
        "disk", "ok" if free > _LOW_DISK_BYTES else "note", f"{free / 2**30:.1f} GB free here for recordings"
    )


def _check_compiled_code() -> Iterator[Finding]:
    with contextlib.suppress(ImportError):  # the trial has said so
        from clew.schemas.compiling import is_kept, warm_up

        if not is_kept(warm_up):
            text = "no folder can keep compiled code, so each run compiles again: set NUMBA_CACHE_DIR"
            yield Finding("numba", "note", text)


def _check_devices() -> Iterator[Finding]:
    """None is opened, since that resets an Arduino, and a run may be using it."""
    for kind, found, group in (
        ("camera", devices.cameras(), "video"),
        ("serial port", devices.serial_ports(), "dialout"),
    ):
        if not found:
            unknown = "this system does not list them: try --set camera=0, then 1"
            yield Finding(kind, "note", unknown if found is None else "none is plugged in")
        for name in found or ():
            if not Path(name).is_absolute() or os.access(name, os.R_OK | os.W_OK):
                yield Finding(kind, "ok", f"{name} is there for you to open")
            else:
                mend = f"`sudo usermod -aG {group} $USER`, and log in again"
                yield Finding(kind, "problem", f"no access to {name}: {mend}")


def check_host(name: str, address: str) -> Iterator[Finding]:
    try:
        with zmq.Context() as context, contextlib.closing(Link(context, name, address)) as link:
            yield from _check_link(link)
    except InputError as error:
        yield Finding(name, "problem", str(error))


def _check_link(link: Link) -> Iterator[Finding]:
    name, hello = link.name, link.hello
    check_version(link)
    yield Finding(name, "ok", f"its agent trusts us; {hello.runs} running, {hello.refused} refusals so far")
    if differing := [key for key, version in versions().items() if hello.versions.get(key) != version]:
        yield Finding(
            f"{name} versions",
            "note",
            f"{', '.join(differing)} differ, so its actors replay here within a tolerance",
        )
    if hello.stored > hello.runs:
        yield Finding(
            f"{name} recordings", "note", "it holds parts of earlier runs: fetch them with `clew join FILE`"
        )
    link.synchronise()
    trip = link.clock.round_trip
    text = (
        f"round trip {trip * 1e3:.2f} ms, so stamps compare within {trip * 500:.2f} ms; "
        f"its date is {link.wall_offset:+.1f} s from ours"
    )
    yield Finding(f"{name} clock", "ok" if trip < _SLOW_LINK_SECONDS else "note", text)
    ports = f"TCP ports {link.port + 1} to {link.port + DATA_PORTS}"
    try:
        port = link.ask(protocol.Probe(), protocol.Listening).port
        socket.create_connection((link.ip, port), timeout=3).close()
        yield Finding(f"{name} firewall", "ok", f"a link got through on {ports}")
    except OSError:
        yield Finding(f"{name} firewall", "problem", f"links between actors cannot get through: open {ports}")
