"""Asks Linux what a video device is, since OpenCV keeps its reasons to itself."""

import errno
import os
import struct
from pathlib import Path

from clew.drivers.cameras.source import CameraError

_QUERY_CAPABILITIES, _REQUEST_BUFFERS = 0x80685600, 0xC0145608
_CAPABILITIES = struct.Struct("16s32s32s3I12x")  # driver, card, bus, version, the whole's and this node's
_NO_BUFFERS = struct.pack("3I8x", 0, 1, 1)  # for video capture, mapped
_CAPTURES = 0x1 | 0x1000
_RIBBON_DRIVERS = (b"unicam", b"rp1-cfe", b"bcm2835-isp", b"pispbe")


def check_device(device: Path) -> None:
    """Refuse what cannot be opened, and what OpenCV would open only to wait for pictures that never come."""
    if not device.exists():
        present = ", ".join(sorted(map(str, Path("/dev").glob("video*")))) or "none"
        raise CameraError(
            f"there is no {device}. Plug the camera in. Video devices present: {present}. "
            "A Raspberry Pi's ribbon camera is `picamera`."
        )
    if not os.access(device, os.R_OK | os.W_OK):
        raise CameraError(f"you may not use {device}. Run `sudo usermod -aG video $USER` and log in again.")
    try:
        driver = _CAPABILITIES.unpack(_ask(device, _QUERY_CAPABILITIES, bytes(_CAPABILITIES.size)))[0]
    except OSError:
        return
    if driver.startswith(_RIBBON_DRIVERS):
        raise CameraError(
            f"{device} belongs to a Raspberry Pi's ribbon camera, which gives no pictures that way. "
            "Use `picamera` in its place, as in --set camera=picamera."
        )


def why_unusable(device: Path) -> str | None:
    """None if Linux sees nothing wrong."""
    try:
        whole, node = _CAPABILITIES.unpack(_ask(device, _QUERY_CAPABILITIES, bytes(_CAPABILITIES.size)))[4:]
        if not (node or whole) & _CAPTURES:
            return "it gives no video. Of the two devices that many webcams bring, only the first does."
        _ask(device, _REQUEST_BUFFERS, _NO_BUFFERS)
    except OSError as error:
        causes = {errno.EBUSY: "another program is using it.", errno.ENOTTY: "it is not a camera."}
        return causes.get(error.errno or 0, f"Linux says: {error.strerror}.")
    return None


def _ask(device: Path, request: int, argument: bytes) -> bytes:
    import fcntl  # Windows has none

    descriptor = os.open(device, os.O_RDWR | os.O_NONBLOCK | os.O_NOCTTY)
    try:
        return fcntl.ioctl(descriptor, request, argument)
    finally:
        os.close(descriptor)
