"""A video or a folder of pictures, played in real time."""

import time
from pathlib import Path

import cv2

from clew.drivers.cameras.source import Capture
from clew.drivers.files.pictures import picture_files, read_frames


class FileSource:
    """Without a `rate` a video plays at its own, and a folder at `usual_rate`."""

    def __init__(self, path: Path, rate: float | None, usual_rate: float) -> None:
        self._pictures = read_frames(path)
        self._period = 1 / (rate or _own_rate(path) or usual_rate)
        self._due = 0.0

    def read(self) -> Capture:
        pixels = next(self._pictures, None)
        if pixels is None:
            raise EOFError
        self._due = max(self._due + self._period, time.monotonic())
        time.sleep(max(self._due - time.monotonic(), 0))
        return Capture(pixels, self._due, self._due)

    def close(self) -> None:
        self._pictures.close()


def _own_rate(path: Path) -> float | None:
    if picture_files(path):
        return None
    video = cv2.VideoCapture(str(path.absolute()), cv2.CAP_FFMPEG)
    rate = video.get(cv2.CAP_PROP_FPS)
    video.release()
    return rate if 0 < rate <= 1000 else None
