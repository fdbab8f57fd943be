"""The driver that reads a map, and the trips to plan on it."""

import os
import re
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from clew.drivers.maps.moving_ai import read_moving_ai, read_scenarios
from clew.drivers.maps.ros import read_ros_map
from clew.drivers.maps.sheets import read_picture_map
from clew.runtime import Driver, Output
from clew.schemas import File, InputError
from clew.schemas.files import in_any_case
from clew.schemas.formats.kinds import Kind, expecting
from clew.schemas.maps import Map, Trip, Trips


def read_map(
    path: Path,
    threshold: float = 128,
    free_thresh: float | None = None,
    warn: Callable[[str], None] = warnings.warn,
) -> Map:
    """A ROS map, a picture or a Moving AI map, by the end of its name."""
    suffix = path.suffix.lower()
    if suffix in (".yaml", ".yml"):
        with expecting("a ROS map", path, Kind.ROS_MAP):
            return read_ros_map(File.read(path), warn, free_thresh)
    if suffix != ".map" and os.path.isfile(path):  # noqa: PTH113 - never raises
        from clew.drivers.files.pictures import picture_files  # OpenCV is slow to load

        if picture_files(path):
            return read_picture_map(path, threshold)
    with expecting("a Moving AI map", path, Kind.GRID_MAP):
        return read_moving_ai(File.read(path))


def _pair(value: Any) -> Any:
    pair = re.split(r"\s*,\s*|\s+", value.strip("() ")) if isinstance(value, str) else value
    if pair is not None and not (isinstance(pair, list | tuple) and len(pair) == 2):
        raise ValueError("give an x and a y, as in 3,4 or [1.5, -2]")
    return pair


_Coordinate = Annotated[float, Field(ge=-1e12, le=1e12)]
_End = Annotated[tuple[_Coordinate, _Coordinate] | None, BeforeValidator(_pair)]


class MapFiles(Driver):
    """Sends a Moving AI map, a ROS map or a picture, with one trip or those of a scenario file."""

    path: Path
    start_at: Annotated[_End, Field(description="x and y, in the map's units and axes")] = None
    goal: _End = None
    scenarios: Annotated[
        Path | None, Field(description="a Moving AI scenario file; by default MAP.scen, if there is no goal")
    ] = None
    threshold: Annotated[float, Field(ge=0, le=255, description="pictures: darker is an obstacle")] = 128
    free_thresh: Annotated[
        float | None, Field(ge=0, le=1, description="ROS maps: in place of the file's")
    ] = None

    map = Output(Map, latched=True)
    trips = Output(Trips, latched=True)

    def check_params(self) -> None:
        self._trips(
            read_map(self.path, self.threshold, self.free_thresh, warn=lambda _: None)
        )  # `start` warns

    def start(self) -> None:
        grid = read_map(self.path, self.threshold, self.free_thresh, self.log.warning)
        self.map.send(grid)
        self.trips.send(Trips(trips=self._trips(grid)))

    def _trips(self, grid: Map) -> tuple[Trip, ...]:
        if self.start_at or self.goal:
            if self.scenarios:
                raise InputError("set either start and goal, or scenarios, but not both.")
            if not (self.start_at and self.goal):
                raise InputError("set both start and goal, as in --set start=3,4 --set goal=20,9.")
            return (Trip(start=self.start_at, goal=self.goal),)
        beside = (self.path.with_name(self.path.name + ".scen"), self.path.with_suffix(".scen"))
        scenarios = self.scenarios or next((path for path in map(in_any_case, beside) if path.exists()), None)
        if scenarios is None:
            raise InputError(
                "there is nothing to plan. Add --set start=X,Y --set goal=X,Y, or set scenarios."
            )
        with expecting("scenarios", scenarios, Kind.SCENARIOS):
            return read_scenarios(File.read(scenarios), grid)
