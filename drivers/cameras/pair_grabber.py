"""Two free-running cameras as one that takes a pair when it is asked to."""

from clew.runtime import Driver, Output, on
from clew.schemas import Image
from clew.schemas.sensors import HeadAngles


class PairGrabber(Driver):
    """Answers `shutter` with each camera's first later picture. They need not be in step."""

    left = Output(Image)
    right = Output(Image)
    angles = Output(HeadAngles)

    def start(self) -> None:
        self._request: tuple[float, HeadAngles] | None = None
        self._taken: dict[str, Image] = {}

    @on
    def shutter(self, angles: HeadAngles) -> None:
        self._request, self._taken = (self.stamp, angles), {}

    @on(keep="latest")
    def left_frames(self, picture: Image) -> None:
        self._take("left", picture)

    @on(keep="latest")
    def right_frames(self, picture: Image) -> None:
        self._take("right", picture)

    def _take(self, side: str, picture: Image) -> None:
        if self._request is None or self.stamp < self._request[0]:
            return
        self._taken.setdefault(side, picture)
        if len(self._taken) == 2:
            self.left.send(self._taken["left"])
            self.right.send(self._taken["right"])
            self.angles.send(self._request[1])
            self._request, self._taken = None, {}
