"""The actor that shows a minesweeper's beliefs upon a picture of its field."""

from typing import Annotated

from pydantic import Field

from clew.runtime import Actor, Output, on
from clew.schemas import Image, InputError, Pose
from clew.schemas.arena import Errand, Point
from clew.schemas.beliefs import Particles
from clew.schemas.click import Click
from clew.schemas.minefield import Chassis
from clew.schemas.minesweeping import BeaconFix, MineMap, NextGoal

_ORDER = "south-west, south-east, north-east, north-west"


class FieldViewer(Actor):
    """Rectifies a picture of the field by four clicked corners, and draws the map and the poses on it."""

    chassis: Chassis = Chassis()
    corners: Annotated[
        tuple[Point, Point, Point, Point] | None, Field(description=f"their pixels: {_ORDER}")
    ] = None
    topic: Annotated[str, Field(description="of the pictures on which clicks count")] = "overhead.frames"
    size: Annotated[int, Field(ge=100, le=2000, description="pixels along the field's longer side")] = 480
    jpeg: Annotated[int, Field(ge=0, le=100, description="send JPEG of this quality; 0 sends pixels")] = 85

    picture = Output(Image)

    def start(self) -> None:
        from clew.actors.missions.minesweeper import picture

        if self.corners and not picture.goes_round(self.corners):
            raise InputError(f"`corners` must go round the field in this order: {_ORDER}.")
        self._painting, self._layers = picture, picture.Layers()
        self._field: picture.FieldPicture | None = None
        self._errand: Errand | None = None
        self._corners: tuple[Point, ...] | None = self.corners
        self._clicked: list[Point] = []
        self._has_asked = False

    @on
    def errand(self, errand: Errand) -> None:
        self._errand = errand

    @on(optional=True)
    def marks(self, click: Click) -> None:
        """Clicks from something other than the dashboard."""
        self.click(click)

    @on(optional=True)
    def click(self, click: Click) -> None:
        if click.picture != self.topic:
            return
        self._clicked.append((click.x, click.y))
        if len(self._clicked) < 4:
            return
        corners, self._clicked = tuple(self._clicked), []
        if not self._painting.goes_round(corners):
            self.log.warning("Those four do not go round the field. Click again: %s.", _ORDER)
            return
        self._corners, self._field = corners, None
        if self._has_asked:
            listed = [[round(value, 1) for value in corner] for corner in corners]
            self.log.info("Next time, add --set 'corners=%s'.", listed)

    @on(keep="latest")
    def frames(self, image: Image) -> None:
        if self._field is None and self._errand and self._corners:
            self._field = self._painting.FieldPicture(self._errand, self._corners, self.chassis, self.size)
        if self._field:
            painted = Image(pixels=self._field.paint(image.pixels, self._layers))
            self.picture.send(painted.as_jpeg(self.jpeg) if self.jpeg else painted)
        elif not (self._corners or self._has_asked):
            self._has_asked = True
            self.log.info("Click the field's corners on %s in the dashboard: %s.", self.topic, _ORDER)

    @on(keep="latest")
    def pose(self, pose: Pose) -> None:
        self._layers.pose = pose

    @on(keep="latest")
    def odometry(self, pose: Pose) -> None:
        self._layers.odometry = pose

    @on(keep="latest")
    def fix(self, fix: BeaconFix) -> None:
        self._layers.triangulated = fix.pose

    @on(keep="latest")
    def particles(self, particles: Particles) -> None:
        self._layers.particles = particles

    @on(keep="latest")
    def map(self, map: MineMap) -> None:
        self._layers.map = map

    @on(keep="latest")
    def goal(self, goal: NextGoal) -> None:
        self._layers.goal, self._layers.path = goal.at, goal.route
