"""The driver that hands out chessboard pictures from files. It imports OpenCV late, as that is slow."""

import math
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Annotated

from pydantic import Field

from clew.runtime import Driver, Output, on
from clew.schemas.calibration import BoardPicture, BoardSighting
from clew.schemas.image import grey

_MOST_VIDEO_FRAMES = 60
_PAUSE = 0.04


class ChessboardPictures(Driver):
    """Hands out the chessboard pictures of a folder or video, each once the last has been looked at."""

    path: Annotated[Path, Field(description="a folder of pictures, or a video")]
    floor: Annotated[
        Path | None, Field(description="the board lying on the floor; by default the folder's floor.*")
    ] = None

    pictures = Output(BoardPicture)

    def check_params(self) -> None:
        from clew.drivers.files.pictures import read_frames

        for path in filter(None, (self.path, self.floor)):
            with closing(read_frames(path)) as frames:
                next(frames)

    def start(self) -> None:
        self._pictures = self._read()
        self._next: BoardPicture | None = next(self._pictures)
        self.call_later(0.0, self._send)

    @on
    def sighting(self, _: BoardSighting) -> None:
        self.call_later(_PAUSE, self._send)

    def _send(self) -> None:
        if (picture := self._next) is not None:
            self._next = next(self._pictures, None)
            self.pictures.send(picture.model_copy(update={"last": self._next is None}))

    def _read(self) -> Iterator[BoardPicture]:
        import cv2

        from clew.drivers.files.pictures import (
            Losses,
            Pixels,
            picture_files,
            read_frames,
            read_picture,
            read_pictures,
        )

        def named(name: str, pixels: Pixels, on_floor: bool = False) -> BoardPicture:
            return BoardPicture(pixels=grey(pixels), name=name, on_floor=on_floor)

        files = picture_files(self.path)
        floor = self.floor or next((file for file in files if file.stem.lower() == "floor"), None)
        # A lens belongs to the sensor, however the camera was held, so EXIF's turn is left out.
        losses, others = (
            Losses(self.log.warning),
            [one for one in files if not (floor and one.samefile(floor))],
        )
        for file, pixels in read_pictures(others, losses, upright=False):
            yield named(file.name, pixels)
        if not files:
            video = cv2.VideoCapture(str(self.path), cv2.CAP_FFMPEG)
            stride = max(math.ceil(video.get(cv2.CAP_PROP_FRAME_COUNT) / _MOST_VIDEO_FRAMES), 1)
            video.release()
            for number, pixels in enumerate(read_frames(self.path, losses)):
                if number % stride == 0:
                    yield named(f"frame {number}", pixels)
        if floor:
            stills = picture_files(floor)
            pixels = read_picture(stills[0], upright=False) if stills else next(read_frames(floor))
            yield named(f"{floor.name} (on the floor)", pixels, on_floor=True)
