"""The drivers that feed SLAM: a simulated car, and a robot's log.

Each reading is stamped with its own time and none is skipped, so a slow machine changes nothing but the pace.
"""

from pathlib import Path
from typing import Annotated

import numpy as np
from pydantic import Field

from clew.drivers.files.logs.log import Entry, Log, Survey
from clew.drivers.files.logs.mrclam import COMMAND_LAG, RangeKind, read_mrclam
from clew.drivers.files.logs.victoria_park import read_victoria_park
from clew.drivers.sim.missions.slam.landmark_world import (
    MOST_LANDMARKS,
    Car,
    LandmarkWorld,
    Moment,
    drive,
    generate_world,
    read_world,
)
from clew.runtime import Driver, Output
from clew.schemas import File, InputError, Pose
from clew.schemas.beliefs import Landmarks
from clew.schemas.odometry import Odometry, Steering
from clew.schemas.range_bearing import RangeBearings


class SimulatedCar(Driver):
    """A car that drives past waypoints and sees landmarks by range and bearing, with noise."""

    folder: Annotated[Path | None, Field(description="holds landmarks.csv and waypoints.csv")] = None
    generate: Annotated[
        int | None,
        Field(ge=0, le=MOST_LANDMARKS, description="instead, make up a world with so many landmarks"),
    ] = None
    car: Car = Car()
    loops: Annotated[int, Field(ge=1, le=10_000)] = 1
    association: Annotated[str, Field(description="sightings have ids only if this is 'known'")] = "known"

    steering = Output(Steering)
    sightings = Output(RangeBearings)
    truth = Output(Pose, truth=True)
    landmarks = Output(Landmarks, truth=True, latched=True)

    def check_params(self) -> None:
        self._world()

    def start(self) -> None:
        world = self._world()
        self.landmarks.send(Landmarks(positions=world.landmarks, ids=np.arange(len(world.landmarks))))
        self.truth.send(Pose(x=0, y=0, heading=0), 0.0)
        self._moments = drive(world, self.car, self.rng, self.loops)
        self._schedule()

    def _world(self) -> LandmarkWorld:
        if self.generate is not None:
            return generate_world(self.generate)
        if self.folder is None:
            raise InputError("there is no world. Name its folder, or set generate to a number of landmarks.")
        return read_world(self.folder)

    def _schedule(self) -> None:
        if moment := next(self._moments, None):
            self.call_later(moment.stamp - self.now, self._play, moment)
        else:
            self.call_later(0, self.finish)

    def _play(self, moment: Moment) -> None:
        self.truth.send(moment.truth, moment.stamp)
        self.steering.send(moment.steering, moment.stamp)
        if (seen := moment.sightings) is not None:
            hidden = self.association != "known"
            self.sightings.send(seen.model_copy(update={"ids": None}) if hidden else seen, moment.stamp)
        self._schedule()


class LogPlayer(Driver):
    """Plays the odometry and sightings of a MRCLAM folder or a Victoria Park file."""

    path: Path
    robot: Annotated[int | None, Field(description="MRCLAM: by default the first that has a log")] = None
    ranges: Annotated[RangeKind, Field(description="MRCLAM: what the range column holds")] = "auto"
    lag: Annotated[
        float, Field(ge=0, le=10, description="MRCLAM: seconds from an odometry row to its effect")
    ] = COMMAND_LAG

    odometry = Output(Odometry)
    sightings = Output(RangeBearings)
    truth = Output(Pose, truth=True)
    survey = Output(Survey, truth=True, latched=True)
    landmarks = Output(
        Landmarks, truth=True, latched=True
    )  # the survey, if it can be drawn in the robot's first frame

    def check_params(self) -> None:
        self._read()

    def start(self) -> None:
        log = self._read()
        for note in log.notes:
            self.log.info(note)
        if log.survey:
            self.survey.send(log.survey)
            if log.has_truth:
                self.landmarks.send(Landmarks(positions=log.survey.positions, ids=log.survey.ids))
        self._entries = iter(log.entries)
        self._schedule()

    def _read(self) -> Log:
        if self.path.is_dir():
            return read_mrclam(self.path, self.robot, self.ranges, self.lag)
        return read_victoria_park(File.read(self.path))

    def _schedule(self) -> None:
        if entry := next(self._entries, None):
            self.call_later(entry.stamp - self.now, self._play, entry)
        else:
            self.call_later(0, self.finish)

    def _play(self, entry: Entry) -> None:
        if entry.truth:
            self.truth.send(entry.truth, entry.stamp)
        self.odometry.send(entry.odometry, entry.stamp)
        if entry.sightings:
            self.sightings.send(entry.sightings, entry.stamp)
        self._schedule()
