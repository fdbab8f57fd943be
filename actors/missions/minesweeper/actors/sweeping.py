"""The actors that sweep a camera over beacons, and that calibrate it."""

import math
from typing import Annotated

from pydantic import Field

from clew.actors.missions.minesweeper.bearing_fit import fit_bearings
from clew.actors.missions.minesweeper.bearings import box_angles, corrected, with_pans
from clew.actors.missions.minesweeper.triangulation import bearing
from clew.runtime import Actor, Output, on
from clew.schemas import InputError, Pose, Robot
from clew.schemas.calibration import Measurements
from clew.schemas.minefield import BeaconErrand, Chassis
from clew.schemas.minesweeping import Sweep, SweepRequest
from clew.schemas.robot import BearingLines
from clew.schemas.sensors import Blobs, HeadAngles, HeadState

_NEARLY_ROUND = math.radians(45)
_LAST_PICTURES = 0.1  # seconds for those still on their way


class BeaconScanner(Actor):
    """Turns the head once round on request, each time the other way, and gives the bearing of every box."""

    robot: Robot = Robot()
    least_area: Annotated[int, Field(ge=1, description="a box of fewer pixels is noise")] = 100

    aim = Output(HeadAngles)
    sweep = Output(Sweep)

    def start(self) -> None:
        self._number = 0
        self._end: float | None = None  # of the sweep under way
        self._head: list[tuple[float, float]] = []
        self._sightings: list[tuple[float, float]] = []
        self._is_waiting = self._is_ending = False

    @on
    def request(self, request: SweepRequest) -> None:
        self._number, self._is_waiting = request.number, True
        self._begin()

    @on
    def head(self, head: HeadState) -> None:
        if self._end is None:
            self._head = [(self.stamp, head.pan)]
            self._begin()
            return
        self._head.append((self.stamp, head.pan))
        if not (head.moving or self._is_ending) and abs(head.pan - self._end) < _NEARLY_ROUND:
            self._is_ending = True
            self.call_later(_LAST_PICTURES, self._finish, self._end > 0)

    @on
    def blobs(self, seen: Blobs) -> None:
        if self._end is not None:
            angles = box_angles(seen.blobs, self.robot.camera, self.least_area)
            self._sightings += [(self.stamp, angle) for angle in angles]

    def _begin(self) -> None:
        if self._is_waiting and self._head and self._end is None:
            # Back and forth, so that the cable does not wind up.
            self._end = math.tau if self._head[-1][1] < math.pi else 0.0
            self._began, self._sightings, self._is_waiting = self.now, [], False
            self.aim.send(HeadAngles(pan=self._end), self.now)

    def _finish(self, anticlockwise: bool) -> None:
        pans, angles = with_pans(self._sightings, self._head)
        lines = self.robot.bearings
        sweep = Sweep(
            number=self._number,
            anticlockwise=anticlockwise,
            seconds=self.now - self._began,
            calibrated=lines is not None,
            pans=pans,
            angles=angles,
            bearings=corrected(pans, angles, lines or BearingLines(), anticlockwise),
        )
        self._end, self._is_ending, self._head = None, False, self._head[-1:]
        self.sweep.send(sweep, self.now)


class BearingCalibrator(Actor):
    """Sweeps from a known pose among known beacons, and fits a line for each way of sweeping."""

    chassis: Chassis = Chassis()
    sweeps: Annotated[int, Field(ge=2, le=100, description="half of them each way")] = 4
    patience: Annotated[float, Field(gt=0, allow_inf_nan=False, description="seconds for a sweep")] = 60.0

    request = Output(SweepRequest)
    measurements = Output(Measurements)

    def start(self) -> None:
        self._done: list[Sweep] = []
        self._expected: list[float] = []

    @on
    def errand(self, errand: BeaconErrand) -> None:
        if not self._expected:
            head = errand.start.compose(Pose(x=self.chassis.head_ahead, y=0, heading=0))
            self._expected = [bearing(head, beacon) for beacon in errand.middles(head)]
            self.request.send(SweepRequest(number=1))

    @on(silence="patience")
    def sweep(self, sweep: Sweep) -> None:
        self._done.append(sweep)
        self.report(sweeps=len(self._done))
        if len(self._done) < self.sweeps:
            self.request.send(SweepRequest(number=len(self._done) + 1))
        else:
            self._fit()

    def on_silence(self, port: str) -> None:
        raise InputError(
            f"the head has not come round in {self.patience:g} s. See that it turns freely, and that its "
            "angle rises as it turns to the left (motors.pan_gearing, motors.angle_scale)."
        )

    def _fit(self) -> None:
        if (fit := fit_bearings(self._done, self._expected)) is None:
            raise InputError(
                f"the {sum(len(sweep.pans) for sweep in self._done)} red boxes seen do not fit the beacons. "
                "Check the `start` and `beacons` of the world, the camera's `roll_deg` and `fov_deg`, "
                "and that it tracks their red."
            )
        self.report(**fit.lines.model_dump(), scatter_deg=math.degrees(fit.scatter))
        self.measurements.send(Measurements(part="bearings", values=fit.lines.model_dump()))
        self.finish()
