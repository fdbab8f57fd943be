"""The driver that plays pictures from files."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

from pydantic import Field

from clew.runtime import Driver, Output, on
from clew.schemas import Image, Message


class FrameFiles(Driver):
    """Plays a folder of pictures or a video file, one frame after another, then ends the run."""

    path: Annotated[Path, Field(description="a folder of pictures, a video or one picture")]
    rate: Annotated[float, Field(gt=0, allow_inf_nan=False, description="frames a second")] = 25.0
    paced: Annotated[bool, Field(description="after each frame, wait for a message on `done`")] = False
    frames = Output(Image)

    def check_params(self) -> None:
        from clew.drivers.files.pictures import read_frames  # OpenCV is slow to load

        with closing(read_frames(self.path)) as pictures:
            next(pictures)

    def start(self) -> None:
        from clew.drivers.files.pictures import Losses, read_frames

        self._losses = Losses(self.log.warning)
        self._pictures = read_frames(self.path, self._losses)
        self._played = 0
        self._due = 0.0
        self.call_later(0.0, self._play)

    def stop(self) -> None:
        self._pictures.close()

    @on(optional=True)
    def done(self, answer: Message) -> None:
        """A slow reader would otherwise fall behind, and be cut off when the run ends."""
        if self.paced:
            self.call_later(max(self._due - self.now, 0), self._play)

    def _play(self) -> None:
        pixels = next(self._pictures, None)
        if self._losses.count:
            self.report(damaged_frames=self._losses.count)
        if pixels is None:
            self.finish()
            return
        self.frames.send(Image(pixels=pixels))
        self._played += 1
        self.report(frames=self._played)
        # A slow disk delays the pictures that follow; none is skipped.
        self._due = self.now + 1 / self.rate
        if not self.paced:
            self.call_later(1 / self.rate, self._play)
