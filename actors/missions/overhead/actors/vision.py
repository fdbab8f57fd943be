"""The actor that watches a maze through up to three fixed cameras. OpenCV is imported where it is used."""

import math
from typing import Annotated

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from clew.runtime import Actor, Output, every, on
from clew.schemas import Camera, Image, InputError, Pose, PoseHistory
from clew.schemas.arena import Colour
from clew.schemas.overhead import FloorMap, Site

_RETRY = 5.0  # seconds between tries at a camera that has missed the survey


class OverheadVision(Actor):
    """Registers overhead cameras to marks on the floor, maps tape and candies once, and tracks the robot."""

    tape: Annotated[Colour, Field(description="the walls' colour: a name or [red, green, blue]")] = (
        210,
        35,
        35,
    )
    candy: Colour = (40, 160, 70)
    patience: Annotated[
        float, Field(gt=0, allow_inf_nan=False, description="seconds to wait for a view of the whole floor")
    ] = 6.0

    map = Output(FloorMap)
    fix = Output(Pose)

    def check_params(self) -> None:
        if any(max(colour) - min(colour) < 40 for colour in (self.tape, self.candy)):
            raise InputError("tape and candies are told by their hue, so give vivid colours, such as red.")

    def start(self) -> None:
        import clew.actors.missions.overhead.tracker  # noqa: F401 - a checkpoint names its class
        from clew.actors.vision.overhead import colours

        colours.to_lab(np.zeros((1, 1, 3), np.uint8))  # OpenCV makes its tables now, and not in mid-run
        self._site: Site | None = None
        self._cameras: dict[int, Camera] = {}
        self._pictures: dict[int, NDArray[np.uint8]] = {}
        self._troubles: dict[int, tuple[float, str]] = {}
        self._poses = PoseHistory(100)
        self._is_mapped = False

    @on
    def errand(self, site: Site) -> None:
        from clew.actors.missions.overhead.tracker import Tracker

        if self._site is None:
            self._site, self._tracker = site, Tracker(site.marker, (site.start.x, site.start.y))

    @on(optional=True)
    def pose(self, pose: Pose) -> None:
        self._poses.add(self.stamp, pose)

    @on(keep="latest")
    def camera1(self, image: Image) -> None:
        self._see(1, image.pixels)

    @on(keep="latest", optional=True)
    def camera2(self, image: Image) -> None:
        self._see(2, image.pixels)

    @on(keep="latest", optional=True)
    def camera3(self, image: Image) -> None:
        self._see(3, image.pixels)

    @every(1.0)
    def make_do(self) -> None:
        if self._is_mapped or self.now < self.patience:
            return
        troubles = "; ".join(
            f"camera {number} {text}" for number, (_, text) in sorted(self._troubles.items())
        )
        if self._site and self._cameras:
            self.log.warning("part of the floor is not seen, and will be avoided. %s", troubles)
            self._map(self._site)
        else:
            self.report(reason=troubles or "no camera gives a picture")
            self.finish()

    def _see(self, number: int, pixels: NDArray[np.uint8]) -> None:
        if self._site is None:
            return
        camera = self._cameras.get(number)
        if camera is None or (camera.rows, camera.columns) != pixels.shape[:2]:
            camera = self._register(number, pixels, self._site)
        if camera is None:
            return
        pose = self._poses.nearest(self.stamp) if self._poses else None
        if fix := self._tracker.look(camera, pixels, self.stamp, (pose.x, pose.y) if pose else None):
            self.fix.send(fix)

    def _register(self, number: int, pixels: NDArray[np.uint8], site: Site) -> Camera | None:
        from clew.actors.missions.overhead.mosaic import covers
        from clew.actors.missions.overhead.registration import RegistrationError, find_marks, register

        if self._is_mapped and self.now < self._troubles.get(number, (-math.inf,))[0] + _RETRY:
            return None
        try:
            found = register(find_marks(pixels), (pixels.shape[1], pixels.shape[0]), site)
        except RegistrationError as error:
            self._troubles[number] = self.now, str(error)
            return None
        for mark in found.misplaced:
            self.log.warning(
                "camera %d sees mark %d away from its place in the site. Measure it again.", number, mark
            )
        self._troubles.pop(number, None)
        self._cameras[number], self._pictures[number] = found.camera, pixels.copy()
        self.report(**{f"camera{number}_error": found.error})
        if not self._is_mapped and covers(self._cameras.values(), site):
            self._map(site)
        return found.camera

    def _map(self, site: Site) -> None:
        from clew.actors.missions.overhead.mosaic import map_floor

        views = [(camera, self._pictures[number]) for number, camera in self._cameras.items()]
        self.map.send(map_floor(views, site, self.tape, self.candy))
        self._is_mapped = True
