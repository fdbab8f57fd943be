"""The driver that tells a robot what is known of its floor beforehand."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from clew.drivers.maps.ros import read_ros_map
from clew.runtime import Driver, Output
from clew.schemas import File
from clew.schemas.maps import Map


class RosMap(Driver):
    """Sends the occupancy map of a ROS map_server file."""

    path: Annotated[Path | None, Field(description="its YAML file; nothing is sent without one")] = None
    free_thresh: Annotated[float | None, Field(ge=0, le=1, description="in place of the file's")] = None

    map = Output(Map, latched=True)

    def check_params(self) -> None:
        if self.path:
            read_ros_map(File.read(self.path), lambda _: None, self.free_thresh)  # `start` warns

    def start(self) -> None:
        if self.path:
            self.map.send(read_ros_map(File.read(self.path), self.log.warning, self.free_thresh))
