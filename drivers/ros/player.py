"""The driver that plays a ROS bag."""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from clew import schemas
from clew.runtime import Driver, Output
from clew.schemas import Camera, DriveCommand, Image, InputError, LaserScan, Odometry, Pose, PoseEstimate
from clew.schemas.formats.bags import Bag, Entry
from clew.schemas.formats.from_ros import CONVERSIONS
from clew.schemas.formats.kinds import Kind, expecting
from clew.schemas.maps import Map
from clew.schemas.sensors import TurnRate

_Port = Literal["frames", "camera", "gyro", "scan", "command", "pose", "odometry", "path", "map"]


class BagPlayer(Driver):
    """Plays a ROS 1 or ROS 2 bag with its own times and stamps, then ends the run.

    Each output plays the bag's one topic of its kind, or the one that `topics` names.
    """

    bag: Annotated[Path, Field(description="a .bag, .db3 or .mcap file, or a ROS 2 bag's folder")]
    topics: Annotated[
        dict[_Port, str | None], Field(description="the ROS topic of an output; empty leaves it silent")
    ] = {}  # noqa: RUF012 - pydantic copies it

    frames = Output(Image)
    camera = Output(Camera, latched=True)
    gyro = Output(TurnRate)
    scan = Output(LaserScan)
    command = Output(DriveCommand)
    pose = Output(PoseEstimate)
    odometry = Output(PoseEstimate)
    steps = Output(Odometry)  # from each pose of `odometry` to the next
    path = Output(schemas.Path)
    map = Output(Map, latched=True)

    def check_params(self) -> None:
        with expecting("a ROS bag", self.bag, Kind.BAG), Bag(self.bag) as bag:
            if not next(bag.entries(self._ports(bag), lambda _: None), None):
                raise InputError("it has no topic to play. `clew info` lists its topics.", self.bag)

    def start(self) -> None:
        self._stack = ExitStack()
        bag = self._stack.enter_context(Bag(self.bag))
        self._port_of = self._ports(bag)
        for port in self._open_choices(bag):
            choices = ", ".join(bag.choices(port))
            self.log.warning(
                "`%s` is silent, since it could be %s. Choose with topics.%s.", port, choices, port
            )
        self._entries = bag.entries(self._port_of, self._on_damage)
        self._last_pose: Pose | None = None
        self._played = self._damaged = 0
        self._began = self.now
        self._await_next()

    def stop(self) -> None:
        self.report(messages=self._played, damaged_messages=self._damaged)
        self._stack.close()

    def _open_choices(self, bag: Bag) -> list[str]:
        ports = dict.fromkeys(conversion.port for conversion in CONVERSIONS.values())
        return [
            port
            for port in ports
            if port not in self.topics and port != "frames" and len(bag.choices(port)) > 1
        ]

    def _ports(self, bag: Bag) -> dict[str, str]:
        """By topic."""
        wishes: dict[str, str | None] = {
            one.port: None for one in CONVERSIONS.values() if bag.choices(one.port)
        }
        wishes |= self.topics.items()
        silent = {*self._open_choices(bag), *(port for port, topic in self.topics.items() if not topic)}
        return {
            bag.chosen(port, topic, f"topics.{port}"): port
            for port, topic in wishes.items()
            if port not in silent
        }

    def _on_damage(self, problem: str) -> None:
        self._damaged += 1
        if self._damaged < 10 or self._damaged.bit_count() == 1:  # ever more rarely
            self.log.warning("passed over %s (%d so far).", problem, self._damaged)

    def _await_next(self) -> None:
        if entry := next(self._entries, None):
            self.call_later(self._began + entry.recorded - self.now, self._play, entry)
        else:
            self.call_later(0.0, self.finish)

    def _play(self, entry: Entry) -> None:
        port, stamp = self._port_of[entry.topic], self._began + entry.stamp
        getattr(self, port).send(entry.message, stamp)
        if port == "odometry" and isinstance(entry.message, Pose):
            if self._last_pose:
                self.steps.send(Odometry.between(self._last_pose, entry.message), stamp)
            self._last_pose = entry.message
        self._played += 1
        self._await_next()
