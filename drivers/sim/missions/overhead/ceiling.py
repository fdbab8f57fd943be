"""What a camera on the ceiling sees of a tape maze. It is hung by eye, and has a cheap wide lens."""

import functools
from collections.abc import Iterator, Sequence
from itertools import groupby

import cv2
import numpy as np
from numpy.typing import NDArray

from clew.drivers.sim.arena.solids import Solids, prism
from clew.drivers.sim.fixed_view import FixedView
from clew.drivers.sim.flaws import CameraFlaws
from clew.drivers.sim.lighting import Lighting
from clew.drivers.sim.missions.overhead.arena import (
    CAMERA_STATIONS,
    MARK_SIZE,
    OtherRobot,
    TapeScenery,
    place,
)
from clew.drivers.sim.scene import Prism, Scene, mottled_floor
from clew.schemas import Camera, Pose
from clew.schemas.arena import Point, Thing, rectangle
from clew.schemas.overhead import Site

_CANDY_RADIUS = 0.016
_CANDY_COLOUR = 40, 160, 70


class CeilingView:
    """`station` is 0, 1 or 2, along the floor's longer side. `camera` is its true lens and place."""

    def __init__(
        self,
        scenery: TapeScenery,
        station: int,
        body: float,
        rng: np.random.Generator,
        flaws: CameraFlaws,
        lighting: Lighting | None = None,
    ) -> None:
        self._site, self._body, self._solids = scenery.errand, body, Solids(scenery.things)
        self.camera = _hang(self._site, station, rng)
        size = MARK_SIZE * self._site.camera_height
        marks = [part for number, at in self._site.marks.items() for part in _mark(number, at, size)]
        floor = mottled_floor(scenery.floor_colour[::-1], scenery.floor_contrast, rng)
        self._view = FixedView(Scene((*marks, *self._solids.fixed), floor), self.camera, rng, flaws, lighting)

    def picture(self, pose: Pose, seconds: float, candies: Sequence[Point] = ()) -> NDArray[np.uint8]:
        ours = OtherRobot(
            at=(pose.x, pose.y), heading=pose.heading, radius=self._body / 2, marker=self._site.marker
        )
        return self._view.look(
            [*map(_candy, candies), *self._solids.movers(seconds), *map(prism, ours.things())], seconds
        )

    def covered(self) -> NDArray[np.uint8]:
        return self._view.covered()


@functools.lru_cache(maxsize=128)
def _candy(at: Point) -> Prism:
    return prism(Thing(at=at, radius=_CANDY_RADIUS, height=0, colour=_CANDY_COLOUR))


def _hang(site: Site, station: int, rng: np.random.Generator) -> Camera:
    def off(most: float) -> float:
        return rng.uniform(-most, most)

    west, south, east, north = site.bounds
    x, y = place(site.bounds, CAMERA_STATIONS[station], 0.5)
    focal = 690 * (1 + off(0.03))
    # Looking nearly straight down, the yaw says which way it leans, and the roll takes that turn back.
    lean = off(180)
    return Camera(
        columns=800,
        rows=600,
        intrinsics=(focal, focal, 399.5 + off(8), 299.5 + off(8)),
        distortion=(-0.2 + off(0.04), 0.05 + off(0.02), off(0.001), off(0.001)),
        height=site.camera_height * (1 + off(0.02)),
        ahead=x + off(0.05),
        left=y + off(0.05),
        pitch_deg=90 - abs(off(3)),
        yaw_deg=lean,
        roll_deg=lean + off(4) + (0 if east - west >= north - south else 90),
    )


def _mark(number: int, centre: Point, size: float) -> Iterator[Prism]:
    """A white sheet, and on it each run of black squares."""
    dictionary = cv2.aruco.getPredefinedDictionary(cv2.aruco.DICT_4X4_50)
    (x, y), square = centre, size / 6
    yield Prism(rectangle(x - 4 * square, y - 4 * square, x + 4 * square, y + 4 * square), 0)
    for row, levels in enumerate(dictionary.generateImageMarker(number, 6).tolist()):
        west, north = x - 3 * square, y + (3 - row) * square
        for level, run in groupby(levels):
            east = west + square * len(list(run))
            if not level:
                yield Prism(rectangle(west, north - square, east, north), 0, top=(25, 25, 25))
            west = east
