"""The guard between a pilot that only presses on and the simulator's wheels and floor."""

import math

import numpy as np
import pytest

from clew.actors.estimation.actors.count_filler import CountFiller
from clew.actors.missions.minesweeper.actors.guard import MineGuard
from clew.drivers.sim.differential_drive import DifferentialDrive
from clew.drivers.sim.flaws import DriveFlaws
from clew.drivers.sim.missions.minesweeper.mines import Patch, is_mine
from clew.drivers.sim.missions.minesweeper.senses import FloorRow, SenseFlaws
from clew.drivers.sim.obstacles import Obstacles
from clew.runtime.testing import Harness
from clew.schemas import DriveCommand, Pose, WheelCounts, Wheels, WheelSpeeds
from clew.schemas.arena import Scenery
from clew.schemas.minefield import Chassis, Mine, Minefield
from clew.schemas.minesweeping import Release
from clew.schemas.sensors import LightLevels

WHEELS = Wheels(diameter=0.056, track=0.11, counts_per_turn=360)
ROBOT = {"robot": {"wheels": WHEELS.model_dump()}}
AHEAD, BRIGHT = DriveCommand(speed=0.2, turn_rate=0), LightLevels(levels=(0.9,) * 16)


class Trial:
    """Runs until the guard waits. The pilot drives east from 0.3, 0.5, and after 1 s as it is told."""

    def __init__(self, mines, then=AHEAD, glitch_at=None):
        rng, field = np.random.default_rng(0), Minefield(start=Pose(x=0.3, y=0.5, heading=0), mines=mines)
        body = DifferentialDrive(WHEELS, field.start, 0.14, Obstacles(()), rng, DriveFlaws(start_turn_deg=0))
        row = FloorRow(Scenery.of(field), Chassis(), SenseFlaws(glitches=0), rng)
        self.mines = [Patch(thing) for thing in field.contents() if is_mine(thing)]
        self.guard = guard = Harness(MineGuard, ROBOT)
        self.poses, self.found_at, self.phases = [], None, []
        for tick in range(300):
            glitch = LightLevels(levels=(0,) + (0.9,) * 15)
            guard.send("floor", glitch if tick == glitch_at else row.read(body.pose))
            guard.send("counts", body.counts)
            guard.send("wish", AHEAD if tick < 50 else then)
            self.poses.append(body.pose)
            self.phases = [state.phase for state in guard.messages("state")]
            self.found_at = self.found_at or (body.pose if "backing" in self.phases else None)
            if "waiting" in self.phases:
                break
            command = guard.messages("command")[-1]
            body.command(WHEELS.speeds(command.speed, command.turn_rate))
            body.advance(0.02)
            guard.advance(0.02)


def test_it_stops_confirms_and_backs_off_ten_centimetres():
    trial = Trial([Mine(at=(0.65, 0.57))])
    assert trial.phases == ["stopping", "backing", "waiting"]
    (find,) = trial.guard.messages("find")
    under = trial.mines[0].distances(trial.found_at.to_world(Chassis().spots()))
    assert all(dark == (gap < 0) for dark, gap in zip(find.dark, under, strict=True) if abs(gap) > 0.003)
    assert any(find.dark)
    assert max(pose.x for pose in trial.poses) < 0.58
    assert trial.found_at.x - trial.poses[-1].x == pytest.approx(0.1, abs=0.01)


def test_a_mine_that_was_overrun_is_found_by_creeping_back():
    trial = Trial([Mine(at=(0.6, 0.505), size=0.007)])
    assert trial.phases == ["stopping", "creeping", "stopping", "backing", "waiting"]
    assert trial.found_at.x + 0.05 == pytest.approx(0.6, abs=0.008)


def test_from_a_mine_met_in_a_turn_it_turns_back_and_then_reverses():
    trial = Trial([Mine(at=(0.47, 0.63))], then=DriveCommand(speed=0, turn_rate=1.4))
    assert trial.found_at.heading > 0.15
    last = trial.poses[-1]
    assert (last.x, last.y, last.heading) == pytest.approx((0.4, 0.5, 0), abs=0.03)
    assert last.y == pytest.approx(0.5, abs=0.006)


def test_a_glitch_is_a_false_alarm_after_five_centimetres_and_the_pilot_gets_the_wheels_back():
    trial = Trial([], glitch_at=40)
    guard = trial.guard
    assert (trial.phases, guard.messages("find")) == (["stopping", "creeping", "waiting"], [])
    assert max(pose.x for pose in trial.poses) - trial.poses[-1].x == pytest.approx(0.05, abs=0.02)
    assert guard.result["false_alarms"] == 1
    for alarms, speed in (0, 0), (1, 0.2):
        guard.send("release", Release(alarms=alarms))
        guard.send("wish", AHEAD)
        assert guard.messages("command")[-1].speed == speed


def test_it_does_not_drive_on_a_stale_floor_reading():
    guard = Harness(MineGuard, ROBOT)
    guard.send("wish", AHEAD)
    assert guard.messages("command") == []
    guard.send("floor", BRIGHT)
    for _ in range(2):
        guard.advance(0.08)
        guard.send("wish", AHEAD)
    assert [command.speed for command in guard.messages("command")] == [0.2, 0]
    assert guard.messages("command")[0].lifetime == pytest.approx(0.07)


def test_rare_counts_are_filled_in_smoothly_even_if_the_wheels_are_slower_than_told():
    filler = Harness(CountFiller, ROBOT | {"delay": 0})
    filler.send("wheels", WheelSpeeds(left=math.radians(100), right=math.radians(-100)))
    for _ in range(8):
        filler.send("measured", WheelCounts(left=round(90 * filler.now), right=round(-100 * filler.now)))
        filler.advance(0.4)
    counts = np.array([(counts.left, counts.right) for counts in filler.messages("counts")])
    assert abs(counts - np.outer(filler.stamps("counts"), (90, -100))).max() <= 5
    assert 1 <= np.diff(counts[:, 0]).min() <= np.diff(counts[:, 0]).max() <= 5
    filler.advance(10)
    assert filler.stamps("counts")[-1] < 6
