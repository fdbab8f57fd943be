import math

import numpy as np
import pytest
from pydantic import ValidationError

from clew.actors.control.course import lay_out
from clew.actors.control.drive_model import DriveModel, Motors
from clew.actors.control.follower import Limits, PathFollower
from clew.schemas.path import Path
from tests.actors.missions.micromouse.mouse_model import TICK, Base

HOOK = [(0, 0), (0.6, 0), (0.6, 0.6), (0, 0.6)]


def drive(path, limits, ticks_a_pose=1, delay=0.0, is_cut=lambda now: False):
    """Rows of x, y, speed and turn rate, until the robot rests at the end."""
    base, follower, rows = Base(), PathFollower(limits, DriveModel(Motors())), []
    follower.follow(path)
    while math.dist((base.x, base.y), path.points[-1]) > 0.006 or abs(base.speed) > 0.002:
        if len(rows) % ticks_a_pose == 0 and not is_cut(base.now):
            base.tell(follower.command(base.now, base.pose(), base.now), delay)
        base.tick()
        rows.append((base.x, base.y, base.speed, base.turn_rate))
        assert base.now < 30
    return np.array(rows).T


def off_the_hook(x, y, radius):
    """The rounded hook is the outline of a smaller box, grown by the radius."""
    return np.abs(
        np.hypot(x - np.minimum(x, 0.6 - radius), y - np.clip(y, radius, 0.6 - radius)) - radius
    ).max()


@pytest.mark.parametrize("ticks_a_pose", [1, 5])
def test_it_rounds_corners_at_an_even_speed_with_fifty_poses_a_second_or_ten(ticks_a_pose):
    x, y, speed, _ = drive(Path.through(HOOK), Limits(speed=0.2, corner_radius=0.2), ticks_a_pose)
    assert off_the_hook(x, y, 0.2) < 0.003
    assert speed[x > 0.1].min() > 0.19


def test_with_ten_poses_a_second_it_still_settles_into_turns_on_the_spot():
    x, y, _, _ = drive(Path.through(HOOK), Limits(speed=0.2), ticks_a_pose=5)
    assert off_the_hook(x[x > 0.1], y[x > 0.1], 0.001) < 0.005
    assert len(x) * TICK < 1.8 / 0.2 + 4


def test_a_path_sets_its_own_speeds_and_radii_and_arcs_keep_to_the_acceleration():
    x, y, speed, turn_rate = drive(Path.through(HOOK, speeds=[1.0, 1.0, 0.3], radii=[0.08, 0.08]), Limits())
    assert speed.max() == pytest.approx(1.0, abs=0.03)
    assert speed[y > 0.56].max() < 0.31
    assert speed[x > 0.1].min() > 0.29
    assert (speed * turn_rate).max() == pytest.approx(Limits.acceleration, rel=0.1)
    assert off_the_hook(x, y, 0.08) < 0.006


@pytest.mark.parametrize("fault", [{"delay": 0.15}, {"is_cut": lambda now: 1.05 < now < 2}])
def test_it_keeps_to_a_curve_when_commands_are_late_or_pause_in_it(fault):
    x, y, _, _ = drive(Path.through(HOOK), Limits(corner_radius=0.2), **fault)
    assert off_the_hook(x, y, 0.2) < 0.01


def test_arcs_shrink_to_fit_short_lines_and_a_hairpin_gets_none():
    pieces = lay_out(Path.through([(0, 0), (1, 0), (1, 0), (1, 0.1), (0, 0.1), (0.9, 0.2)]), 0.5)
    assert [piece.curvature for piece in pieces] == pytest.approx([0, 20, 20, 0, 0])
    assert sum(piece.length for piece in pieces[:4]) == pytest.approx(1.9 + math.pi * 0.05)


@pytest.mark.parametrize("extra", [{"speeds": [1, 1]}, {"radii": [0.1]}, {"speeds": [1, 0, 1]}])
def test_speeds_and_radii_that_do_not_fit_the_points_are_refused(extra):
    with pytest.raises(ValidationError, match=next(iter(extra))):
        Path.through(HOOK, **extra)
