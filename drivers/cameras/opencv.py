"""The cameras that OpenCV reads: USB devices and RTSP streams."""

import math
import os
import socket
import sys
import time
from pathlib import Path

import cv2
import numpy as np

from clew.drivers.cameras.address import Address
from clew.drivers.cameras.source import CameraError, Capture
from clew.drivers.cameras.web import network_trouble

_OLDEST_BUFFER = 5.0


class _OpenCvSource:
    _video: cv2.VideoCapture

    def read(self) -> Capture:
        try:
            found = self._video.grab()
            arrived = time.monotonic()
            found, pixels = self._video.retrieve() if found else (False, None)
        except cv2.error:
            found = False
        if not found:
            raise CameraError("it gives no pictures. Check its cable or network, and close other viewers.")
        camera_time = self._video.get(cv2.CAP_PROP_POS_MSEC) / 1000
        return Capture(np.asarray(pixels, np.uint8), arrived, camera_time if camera_time > 0 else None)

    def close(self) -> None:
        self._video.release()


class UsbSource(_OpenCvSource):
    """`size` and `rate` are wishes: the device picks the nearest mode that it has."""

    def __init__(self, device: str, timeout: float, size: tuple[int, int] | None, rate: float | None) -> None:
        _silence_opencv()
        os.environ["OPENCV_VIDEOIO_V4L_SELECT_TIMEOUT"] = str(math.ceil(timeout))
        if sys.platform == "linux":
            path = Path(f"/dev/video{device}" if device.isdecimal() else device)
            _check_access(path)
            self._video = cv2.VideoCapture(str(path.resolve()), cv2.CAP_V4L2)
        else:
            self._video = cv2.VideoCapture(int(device) if device.isdecimal() else device)
        if not self._video.isOpened():
            raise CameraError(
                "it is in use by another program, or is not a camera. Of the two devices that many webcams "
                "bring, only the first gives pictures."
            )
        # Uncompressed, large pictures do not fit through USB 2 at the full rate.
        self._video.set(cv2.CAP_PROP_FOURCC, cv2.VideoWriter.fourcc(*"MJPG"))
        if size:
            self._video.set(cv2.CAP_PROP_FRAME_WIDTH, size[0])
            self._video.set(cv2.CAP_PROP_FRAME_HEIGHT, size[1])
        if rate:
            self._video.set(cv2.CAP_PROP_FPS, rate)

    def read(self) -> Capture:
        capture = super().read()
        stamp = capture.camera_time
        # A stamp that lies just before now is on our own clock, and tells when the picture was taken.
        if stamp is not None and 0 <= capture.taken - stamp < _OLDEST_BUFFER:
            return Capture(capture.picture, stamp, stamp)
        return capture


class RtspSource(_OpenCvSource):
    def __init__(self, address: Address, timeout: float) -> None:
        _silence_opencv()
        os.environ.setdefault("OPENCV_FFMPEG_CAPTURE_OPTIONS", "rtsp_flags;prefer_tcp|flags;low_delay")
        limit = round(timeout * 1000)
        settings = [
            *(cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, 3 * limit),  # opening waits for a key frame
            *(cv2.CAP_PROP_READ_TIMEOUT_MSEC, limit),
            *(cv2.CAP_PROP_N_THREADS, 1),  # each further thread holds a frame back
        ]
        self._video = cv2.VideoCapture(address.with_login(), cv2.CAP_FFMPEG, settings)
        if not self._video.isOpened():
            try:  # FFmpeg keeps its reason to itself
                socket.create_connection(address.server(), timeout).close()
            except OSError as error:
                raise CameraError(network_trouble(error, timeout)) from None
            raise CameraError("its server is there but gives no stream. Check the path, user and password.")
        self._skip_backlog(time.monotonic() + timeout)

    def _skip_backlog(self, deadline: float) -> None:
        """What FFmpeg stored while it studied the stream comes at once, and would pass for new."""
        arrived, position = -math.inf, math.inf
        while time.monotonic() < deadline and self._video.grab():
            before, arrived = arrived, time.monotonic()
            earlier, position = position, self._video.get(cv2.CAP_PROP_POS_MSEC) / 1000
            if math.isfinite(before) and arrived - before >= (position - earlier) / 2:
                return


def _check_access(device: Path) -> None:
    if not device.exists():
        present = ", ".join(sorted(map(str, Path("/dev").glob("video*")))) or "none"
        raise CameraError(f"there is no {device}. Plug the camera in. Video devices present: {present}.")
    if not os.access(device, os.R_OK | os.W_OK):
        raise CameraError(f"you may not use {device}. Run `sudo usermod -aG video $USER` and log in again.")


def _silence_opencv() -> None:
    """OpenCV and FFmpeg print the whole address, password and all."""
    os.environ["OPENCV_FFMPEG_LOGLEVEL"] = "-8"
    cv2.utils.logging.setLogLevel(cv2.utils.logging.LOG_LEVEL_SILENT)
