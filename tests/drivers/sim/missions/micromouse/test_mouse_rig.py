import numpy as np
import pytest

from clew.drivers.files.maze_rules import Rules
from clew.drivers.sim.missions.micromouse.camera import MazeCamera
from clew.drivers.sim.missions.micromouse.referee import MazeReferee
from clew.drivers.sim.missions.micromouse.world import MazeWorld
from clew.runtime import Actor, Output, every
from clew.runtime.testing import Harness, run_graph
from clew.schemas import DriveCommand, Heading, InputError, Maze, Pose, PoseEstimate, Wall, Wheels
from clew.schemas.formats.maze_files import read_maze
from tests.drivers.sim.test_differential_drive import PERFECT
from tests.schemas.formats.test_maze_files import WORLDS

MAZE = str(WORLDS / "micromouse" / "maze-5x5.txt")
START = Pose(x=0.09, y=0.09, heading=1.57)


class Blind(Actor):
    command = Output(DriveCommand)
    pose = Output(PoseEstimate)
    map = Output(Maze)

    @every(0.05)
    def tick(self):
        self.command.send(DriveCommand(speed=0.4, turn_rate=0))


def test_a_blind_robot_is_filmed_counted_and_seen_to_crash():
    graph = {
        "include": [{"graph": str(WORLDS.parent / "rigs/micromouse/sim.yaml"), "args": {"maze": MAZE}}],
        "actors": {name: {"use": Blind} for name in ("pilot", "ekf", "mapper")},
    }
    run = run_graph(graph, {"world.flaws": PERFECT}, seconds=3)
    assert run.result == {
        "reached_goal": False,
        "collisions": 1,
        "wrong_walls": 0,
        "cells_moved": 4,
        "pose_rmse": None,
        "clearance": 0,
        "late_commands": 0,
    }
    assert run.messages("world.truth")[-1].y == pytest.approx(0.9 - 0.006 - 0.123 / 2)
    assert np.diff(run.stamps("camera.frames")) == pytest.approx(0.04)
    assert np.diff(run.stamps("motors.counts")[:140]) == pytest.approx(0.02)
    assert run.messages("rules.rules") == [read_maze(MAZE).rules]


def test_the_world_stops_the_wheels_by_itself():
    world = Harness(MazeWorld, {"file": MAZE, "flaws": PERFECT})
    world.advance(0.013)
    world.send("wheels", Wheels().speeds(0.4, 0))
    world.advance(2)
    assert world.messages("truth")[-1].y == pytest.approx(0.09 + 0.4 * 0.25)


@pytest.mark.parametrize("tick_comes_first", [False, True])
def test_a_starved_world_obeys_each_command_as_of_its_stamp(tick_comes_first):
    world = Harness(MazeWorld, {"file": MAZE, "flaws": PERFECT})
    world.now = 2.0  # time passes and no timer fires
    if tick_comes_first:
        world.advance(0)
    for stamp, speed in ((0.1, 0.4), (0.2, 0.2), (1.0, 0.1), (1.1, 0)):
        world.send("wheels", Wheels().speeds(speed, 0), stamp)
    world.advance(0.05)
    assert world.messages("truth")[-1].y == pytest.approx(0.09 + 0.4 * 0.1 + 0.2 * 0.25 + 0.1 * 0.1)


def test_a_body_wider_than_a_corridor_is_refused():
    with pytest.raises(InputError, match="does not fit"):
        Harness(MazeWorld, {"file": MAZE, "body": 0.17})


def test_a_picture_comes_late_with_the_stamp_of_its_capture_or_not_at_all():
    camera = Harness(MazeCamera, {"file": MAZE})
    camera.advance(1)
    camera.send("viewpoint", START, stamp=0.5)
    camera.send("viewpoint", START, stamp=0.99)
    camera.advance(0.029)
    assert camera.stamps("frames") == []
    camera.advance(0.002)
    assert camera.stamps("frames") == [0.99]
    assert camera.messages("frames")[0].pixels.shape == (240, 310)


def test_a_lens_cap_leaves_only_dark_noise():
    camera = Harness(MazeCamera, {"file": MAZE, "covered_after": 2.5})
    for covered in (False, True, False, False):
        camera.set("covered", covered)
        camera.send("viewpoint", START)
        camera.advance(1)
    frames = [image.pixels for image in camera.messages("frames")]
    assert [pixels.max() < 30 for pixels in frames] == [False, True, False, True]
    assert frames[1].std() > 3


def test_rules_can_be_given_without_a_maze_file():
    (rules,) = Harness(Rules, {"columns": 5, "rows": 4, "facing": "east"}).messages("rules")
    assert (rules.start, rules.heading, rules.goals) == ((0, 0), Heading.EAST, ((2, 1), (2, 2)))
    with pytest.raises(InputError, match="outside"):
        Harness(Rules, {"columns": 5, "goals": [[5, 0]]})


def test_the_referee_scores_goal_walls_clearance_and_estimates_between_samples():
    referee, maze = Harness(MazeReferee), read_maze(MAZE)
    referee.send("maze", maze)
    referee.send("truth", START, stamp=0)
    referee.send("pose", PoseEstimate(x=0.0955, y=0.139, heading=0, covariance=()), stamp=0.25)
    referee.send("truth", Pose(x=0.1, y=0.27, heading=0), stamp=1)
    belief = maze.vertical.copy()
    belief[1, 0], belief[3, 0], belief[2] = Wall.OPEN, Wall.PRESENT, Wall.UNKNOWN
    referee.send("map", maze.model_copy(update={"vertical": belief}))
    referee.advance(1)
    expected = {"collisions": 0, "cells_moved": 1, "wrong_walls": 2, "pose_rmse": 0.005, "clearance": 0.0125}
    assert referee.result == pytest.approx(expected | {"reached_goal": False})
    referee.send("truth", Pose(x=0.539, y=0.45, heading=0), stamp=2)
    assert referee.result["reached_goal"]
