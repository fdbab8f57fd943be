"""The driver that plays pictures from files."""

from contextlib import closing
from pathlib import Path
from typing import Annotated

from pydantic import Field

from clew.runtime import Driver, Output, on
from clew.schemas import Image, Message


class FrameFiles(Driver):
    """Plays a folder of pictures, a video or a ROS bag's camera, frame by frame, then ends the run."""

    path: Annotated[Path, Field(description="a folder of pictures, a video, a ROS bag or one picture")]
    topic: Annotated[str | None, Field(description="of a bag that has several cameras")] = None
    rate: Annotated[float, Field(gt=0, allow_inf_nan=False, description="frames a second, but for a bag")] = (
        25.0
    )
    paced: Annotated[bool, Field(description="after each frame, wait for a message on `done`")] = False
    frames = Output(Image)

    def check_params(self) -> None:
        from clew.drivers.files.pictures import Losses, timed_frames  # OpenCV is slow to load

        with closing(timed_frames(self.path, Losses(), self.topic)) as pictures:
            next(pictures)

    def start(self) -> None:
        from clew.drivers.files.pictures import Losses, timed_frames

        self._losses = Losses(self.log.warning)
        self._pictures = timed_frames(self.path, self._losses, self.topic)
        self._next = next(self._pictures, None)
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
        if self._next is None:
            self.finish()
            return
        stamp, pixels = self._next
        self.frames.send(Image(pixels=pixels), stamp)
        self._played += 1
        self._next = next(self._pictures, None)
        self.report(
            frames=self._played, **({"damaged_frames": self._losses.count} if self._losses.count else {})
        )
        # A slow disk delays the pictures that follow; none is skipped.
        following = self._next[0] if self._next else None
        wait = 1 / self.rate if following is None else following - self.now
        self._due = self.now + wait
        if not self.paced:
            self.call_later(wait, self._play)
