"""Finding the serial ports and cameras that are plugged in, without opening any."""

import errno
import sys
from pathlib import Path


def serial_ports() -> list[str]:
    """Such as /dev/ttyUSB0, /dev/cu.usbserial-10 or COM3."""
    if sys.platform == "linux":
        return _nodes("ttyUSB*", "ttyACM*", "rfcomm*")
    from serial.tools.list_ports import comports

    return sorted(port.device for port in comports())


def cameras() -> list[str] | None:
    """None where only opening them would tell."""
    return _nodes("video*") if sys.platform == "linux" else None


def serial_errno(error: Exception) -> int | None:
    """On Windows pyserial gives the cause only in words, and a port in use is one that is denied."""
    if sys.platform == "win32":
        causes = {"FileNotFoundError": errno.ENOENT, "PermissionError": errno.EBUSY}
        return next((number for name, number in causes.items() if name in str(error)), errno.EIO)
    return getattr(error, "errno", None)


def _nodes(*patterns: str) -> list[str]:
    return sorted(str(path) for pattern in patterns for path in Path("/dev").glob(pattern))
