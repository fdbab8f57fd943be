"""Whole runs. tests/benchmarks/minesweeper.py has fifty fields."""

import math

import pytest

from clew.runtime import Actor, Output
from clew.runtime.graph.load import load_graph
from clew.runtime.testing import run_graph
from clew.schemas import Pose
from clew.schemas.click import Click
from clew.schemas.minefield import Mine, Minefield
from tests.benchmarks.minesweeper import is_clean, sweep_field
from tests.command import clew_json
from tests.drivers.sim.missions.minesweeper.real_minesweeper import RealMinesweeper, run_on

BRISK = {"overhead": "none", "motors.pan_speed_deg": 200, "sense_flaws": {"delay": 0.01}}
START = {"x": 0.5, "y": 0.6, "heading": 0}


class Clicker(Actor):
    click = Output(Click)

    def start(self):
        self.call_later(1, self.click.send, Click(x=0.8, y=0.6))


def test_a_random_field_is_crossed_within_the_targets():
    result = sweep_field(seed=0)
    assert is_clean(result), result
    assert (result["reached_goal"], result["goals_reached"]) == (True, 3)
    assert result["finds"] >= result["mines_found"] > 0


def test_a_goal_on_a_mine_is_given_up_and_a_clicked_one_is_still_reached():
    world = {"start": START, "goals": [[0.5, 0.85]], "mines": [{"at": [0.5, 0.85], "size": 0.04}]}
    graph = {"include": "minesweeper", "actors": {"operator": {"use": Clicker}}}
    run = run_graph(graph, BRISK | {"world": world}, keep=["world.truth"])
    result, last = run.result, run.messages("world.truth")[-1]
    assert result["reason"] == "there is no way to the goal at 0.50, 0.85"
    assert (result["reached_goal"], result["goals_missed"], result["mines_hit"]) == (False, 0, 0)
    assert math.dist((last.x, last.y), (0.8, 0.6)) < 0.05


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ({"sense_flaws": {"missed_boxes": 1}, "motors.pan_speed_deg": 900}, "sees 0 of the beacons"),
        ({"world": {"start": START, "goals": [[1, 0.6]], "mines": [{"at": [0.55, 0.6]}]}}, "no way back"),
        ({"motors.pan_speed_deg": 1, "planner.patience": 1}, "head does not finish"),
    ],
)
def test_what_cannot_be_done_ends_in_order(values, reason):
    result = run_graph("minesweeper", BRISK | values, keep=()).result
    assert reason in result["reason"]
    assert (result["reached_goal"], result["distance"]) == (False, pytest.approx(0, abs=0.02))


def test_the_brick_keeps_off_mines_by_itself_and_is_told_only_the_errand():
    actors = load_graph("minesweeper").actors
    onboard = {name for name, actor in actors.items() if actor.host == "onboard"}
    assert onboard == {"world", "motors", "odometry", "scanner", "pilot", "guard"}
    brain = [actor for actor in actors.values() if actor.use.startswith("clew.actors.")]
    topics = {edge.topic for actor in brain for edge in actor.inputs.values()}
    assert {topic for topic in topics if topic.startswith("world.")} == {"world.errand"}
    assert "motors.swing" not in topics


def test_an_nxt_over_serial_goes_round_a_mine_and_replays_without_it(tmp_path):
    field = Minefield(start=Pose(**START), goals=[(0.85, 0.55)], mines=[Mine(at=(0.68, 0.655), size=0.04)])
    # A link far quicker than Bluetooth, to be brief. tests/benchmarks/minesweeper_nxt.py has the real pace.
    motors = {"queries": 400, "pan_speed_deg": 100, "camera_pause": 0, "counts_rate": 10}
    motors |= {"floor_rate": 15, "blobs_rate": 20, "head_rate": 10}
    values = {f"motors.{name}": value for name, value in motors.items()}
    with RealMinesweeper(tmp_path, field) as robot:
        run = run_on(
            robot, field, tmp_path, values | {"speed": 0.1, "pilot.turn_rate": 1, "planner.doubt": 1}
        )
    assert run["result"]["reached_goal"], run["result"]
    assert run["result"]["finds"] > 0 < robot.gap
    assert math.dist((robot.body.pose.x, robot.body.pose.y), field.goals[0]) < 0.05
    assert robot.speeds == (0, 0)
    assert clew_json("replay", run["recording"], cwd=tmp_path)["identical"]
