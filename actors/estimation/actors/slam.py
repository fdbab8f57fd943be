"""The SLAM actor. It imports the filter in `start`, since scipy is slow to load."""

import math
from dataclasses import fields
from typing import Annotated

from pydantic import Field

from clew.actors.estimation.slam.fuzzy import Supervisor
from clew.actors.estimation.slam.motion import DifferentialModel, Move, SteeredModel
from clew.actors.estimation.slam.settings import Adapt, Association, Filter, Settings
from clew.runtime import Actor, Output, on
from clew.schemas import InputError, Pose, PoseEstimate, Robot, WheelCounts
from clew.schemas.arena import Errand
from clew.schemas.beliefs import Landmarks
from clew.schemas.odometry import Odometry, Steering
from clew.schemas.range_bearing import RangeBearings

_Size = Annotated[float, Field(ge=0, le=1e6)]
_Positive = Annotated[float, Field(gt=0, le=1e6)]
_Sigma = Annotated[float, Field(ge=1e-6, le=1e3)]


class EkfSlam(Actor):
    """Maps point landmarks seen by range and bearing, and finds the robot among them."""

    assumed_range: Annotated[_Sigma, Field(description="a range's sigma")] = Settings.assumed_range
    assumed_bearing_deg: Annotated[_Sigma, Field(description="a bearing's")] = Settings.assumed_bearing_deg
    adapt: Adapt = Settings.adapt
    filter: Filter = Settings.filter
    association: Association = Settings.association
    supervisor: Annotated[Supervisor, Field(description="for adapt=fuzzy")] = Supervisor()
    match_gate: Annotated[_Positive, Field(description="gated: a match is nearer")] = Settings.match_gate
    new_gate: Annotated[_Positive, Field(description="gated: a new landmark is further")] = Settings.new_gate
    outlier_gate: Annotated[_Positive | None, Field(description="25 with adapt=auto, otherwise none")] = None
    probation: Annotated[
        int, Field(ge=1, description="gated: scans after which a landmark seen once or twice is deleted")
    ] = Settings.probation
    max_landmarks: Annotated[int, Field(ge=1, le=10_000, description="any more are passed over")] = (
        Settings.max_landmarks
    )

    wheelbase: Annotated[_Positive, Field(description="for steering")] = SteeredModel.wheelbase
    speed_sigma: Annotated[_Size, Field(description="for steering")] = SteeredModel.speed_sigma
    steer_sigma_deg: Annotated[_Size, Field(description="for steering")] = 3.0
    robot: Annotated[Robot, Field(description="for counts")] = Robot()
    distance_noise: Annotated[_Size, Field(description="metres of slip in a metre")] = (
        DifferentialModel.distance_noise
    )
    drift_noise: Annotated[_Size, Field(description="radians of drift in a metre")] = (
        DifferentialModel.drift_noise
    )
    turn_noise: Annotated[_Size, Field(description="radians of slip in a radian turned")] = (
        DifferentialModel.turn_noise
    )
    calibration_sigma: Annotated[
        _Size, Field(description="share by which the odometry may be wrong for good; 0 learns nothing")
    ] = Settings.calibration_sigma

    origin: Annotated[Pose, Field(description="where the robot starts")] = Pose(x=0, y=0, heading=0)
    max_delay: Annotated[_Size, Field(description="seconds for which a move waits for sightings")] = 0.05
    map_period: Annotated[_Size, Field(description="least seconds between maps")] = 1.0

    pose = Output(PoseEstimate)
    map = Output(Landmarks)

    def check_params(self) -> None:
        if self.new_gate < self.match_gate:
            raise InputError(
                f"new_gate is {self.new_gate:g}. Make it at least match_gate, {self.match_gate:g}."
            )

    def start(self) -> None:
        self._begin(self.origin)
        self._counts: WheelCounts | None = None
        self._waiting: list[tuple[float, RangeBearings]] = []
        self._moved = self._map_sent = -math.inf
        self._was_full = False
        self._make_models()

    def stop(self) -> None:
        self._see()
        self._send_map(self.now)

    def on_change(self, param: str) -> None:
        self._make_models()
        if param == "origin" or param in {field.name for field in fields(Settings)}:
            self.log.warning("The map was begun with another %s, which stays until the next run.", param)

    @on(optional=True)
    def errand(self, errand: Errand) -> None:
        """Its start takes the place of `origin`, unless landmarks have been mapped already."""
        if not self._slam.mapper.ekf.count:
            self._begin(errand.start)

    @on(optional=True, ordered="max_delay")
    def steering(self, reading: Steering) -> None:
        self._move(self._steered.move(reading.speed, reading.steer, reading.seconds))

    @on(optional=True, ordered="max_delay")
    def odometry(self, step: Odometry) -> None:
        self._move(self._differential.move(step))

    @on(optional=True, ordered="max_delay")
    def counts(self, counts: WheelCounts) -> None:
        travel = self.robot.wheels.travel(self._counts or counts, counts)
        self._counts = counts
        self._move(self._differential.move(Odometry.along_arc(*travel)))

    @on(ordered="max_delay")
    def sightings(self, sightings: RangeBearings) -> None:
        self._waiting.append((self.stamp, sightings))
        if self.stamp <= self._moved:
            self._see()
        else:  # live, the move that ends at the same stamp may be next in line
            self.call_later(0, self._see)

    def _begin(self, origin: Pose) -> None:
        from clew.actors.estimation.slam.slam import Slam

        settings = Settings(**{field.name: getattr(self, field.name) for field in fields(Settings)})
        self._slam = Slam(settings, Move(origin.x, origin.y, origin.heading))

    def _make_models(self) -> None:
        self._steered = SteeredModel(self.wheelbase, self.speed_sigma, math.radians(self.steer_sigma_deg))
        self._differential = DifferentialModel(self.distance_noise, self.drift_noise, self.turn_noise)

    def _move(self, move: Move) -> None:
        self._see(before=self.stamp)
        self._slam.move(move)
        self._moved = self.stamp
        self.pose.send(self._slam.pose())
        self._see()

    def _see(self, before: float = math.inf) -> None:
        while self._waiting and self._waiting[0][0] < before:
            stamp, sightings = self._waiting.pop(0)
            self._slam.see(sightings)
            self.pose.send(self._slam.pose(), stamp)
            if stamp >= self._map_sent + self.map_period:
                self._send_map(stamp)

    def _send_map(self, stamp: float) -> None:
        self._map_sent = stamp
        self.map.send(self._slam.landmarks(), stamp)
        mapper, (range_sigma, bearing_sigma) = self._slam.mapper, self._slam.sigmas
        if mapper.ekf.count >= self.max_landmarks and not self._was_full:
            self._was_full = True
            self.log.warning("The map is full at %d landmarks. Raise max_landmarks.", mapper.ekf.count)
        self.report(
            landmarks=mapper.ekf.count,
            outliers=mapper.outliers,
            range_sigma=range_sigma,
            bearing_sigma_deg=math.degrees(bearing_sigma),
            fitness=mapper.fitness,
        )
