"""The driver that plays one stereo pair from files."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from clew.runtime import Driver, Output, on
from clew.schemas import Image
from clew.schemas.stereo import RectifiedPair, StereoPoints


class PairFiles(Driver):
    """Sends a Middlebury folder's pictures and calibration, and ends the run once they are answered."""

    folder: Annotated[Path, Field(description="with im0.png, im1.png and calib.txt")]

    left = Output(Image)
    right = Output(Image)
    cameras = Output(RectifiedPair, latched=True)

    def check_params(self) -> None:
        from clew.drivers.files.middlebury import read_pair  # OpenCV is slow to load

        read_pair(self.folder)

    def start(self) -> None:
        from clew.drivers.files.middlebury import read_pair

        left, right, cameras = read_pair(self.folder)
        self.left.send(Image(pixels=left))
        self.right.send(Image(pixels=right))
        self.cameras.send(cameras)

    @on
    def answer(self, points: StereoPoints) -> None:
        self.finish()
