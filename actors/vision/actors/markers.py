"""The actor that sights square markers."""

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from clew.runtime import Actor, Output, on
from clew.schemas import Box, Image, Overlay, RangeBearings, Robot
from clew.schemas.calibration import Learned
from clew.schemas.markers import FAMILY, SIZE, Family, Markers


class MarkerDetector(Actor):
    """Finds ArUco markers or AprilTags, and gives the range and bearing of each from the robot."""

    robot: Robot = Robot()
    family: Family = FAMILY
    size: Annotated[float, Field(gt=0, le=10, description="metres across a marker's black square")] = SIZE
    rate: Annotated[
        float, Field(gt=0, le=1000, description="the most pictures a second that it looks at")
    ] = 30.0

    sightings = Output(RangeBearings)
    markers = Output(Markers)
    overlay = Output(Overlay)

    def start(self) -> None:
        import clew.actors.vision.markers  # noqa: F401 - OpenCV is slow to load

        self._learned = Learned()
        self._period = -1

    @on(optional=True, keep="latest")
    def learned(self, learned: Learned) -> None:
        self._learned = learned

    @on(keep="latest")
    def frames(self, image: Image) -> None:
        from clew.actors.vision.markers import find, sight

        if (period := math.floor(self.stamp * self.rate + 1e-6)) == self._period:
            return
        self._period, camera = period, self._learned.camera or self.robot.camera
        ids, corners = find(image.pixels, self.family)
        size, told = np.array(image.pixels.shape[1::-1]), np.array([camera.columns, camera.rows])
        scaled = (corners - (size - 1) / 2) * told[0] / size[0] + (told - 1) / 2
        markers = Markers(ids=ids, corners=scaled, size=self.size)
        self.markers.send(markers)
        sightings = sight(camera, markers, self._learned.sigmas.get("k1", 0.0))
        self.sightings.send(sightings, self.stamp - self._learned.delay)
        boxes = (
            Box(left=left, top=top, right=right, bottom=bottom, label=str(name))
            for name, (left, top), (right, bottom) in zip(ids, corners.min(1), corners.max(1), strict=True)
        )
        self.overlay.send(Overlay(boxes=tuple(boxes)))
