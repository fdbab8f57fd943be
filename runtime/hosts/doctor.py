"""Checks of this machine, its devices and other hosts."""

import contextlib
import os
import shutil
import socket
import sys
from collections.abc import Iterator
from pathlib import Path

import zmq

from clew.runtime.hosts import keys, protocol
from clew.runtime.hosts.doctor_robot import Finding, check_raspberry_pi
from clew.runtime.hosts.link import Link
from clew.runtime.hosts.protocol import DATA_PORTS
from clew.runtime.hosts.remote import check_version
from clew.runtime.recording.header import versions
from clew.schemas import InputError

_LOW_DISK_BYTES = 2**30
_SLOW_LINK_SECONDS = 0.05
_DEVICES = {
    "camera": (("video*",), "video"),
    "serial port": (("ttyUSB*", "ttyACM*", "rfcomm*"), "dialout"),
}


def check_machine() -> Iterator[Finding]:
    here = versions()
    yield Finding("clew", "ok", f"{here.get('clew')}, Python {here['python']}, {here['platform']}")
    if sys.platform != "linux":
        yield Finding(
            "live runs", "problem", "they need Linux (on Windows, WSL 2); virtual runs and replay do not"
        )
    if sys.maxsize > 2**32:
        yield Finding("system", "ok", "64-bit")
    else:
        yield Finding("system", "problem", "32-bit, for which numba has no build: install a 64-bit system")
    yield Finding(
        "ZeroMQ",
        *(
            ("ok", f"{zmq.zmq_version()} with CURVE")
            if zmq.has("curve")
            else ("problem", "no CURVE: reinstall pyzmq from its wheel")
        ),
    )
    yield _check_opencv(here)
    free = shutil.disk_usage(".").free
    yield Finding(
        "disk", "ok" if free > _LOW_DISK_BYTES else "note", f"{free / 2**30:.1f} GB free here for recordings"
    )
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


def _check_devices() -> Iterator[Finding]:
    for kind, (patterns, group) in _DEVICES.items():
        paths = sorted(path for pattern in patterns for path in Path("/dev").glob(pattern))
        if not paths:
            yield Finding(kind, "note", "none is plugged in")
        for path in paths:
            if os.access(path, os.R_OK | os.W_OK):
                yield Finding(kind, "ok", str(path))
            else:
                yield Finding(
                    kind,
                    "problem",
                    f"no access to {path}: `sudo usermod -aG {group} $USER`, and log in again",
                )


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
