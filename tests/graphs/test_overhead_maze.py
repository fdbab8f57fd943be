import pytest

from clew.runtime.testing import run_graph
from clew.schemas import InputError

# The way east is shut by a wall that only the ranger can tell, and the way round has a candy in it.
YARD = {
    "bounds": [-0.3, -0.3, 1.2, 1.1],
    "start": {"x": 0.1, "y": 0.2, "heading": 0},
    "goals": [[0.75, 0.5]],
    "tape": [[[0.45, -0.3], [0.45, 0]]],
    "things": [{"corners": [[0.44, 0], [0.46, 0], [0.46, 0.45], [0.44, 0.45]], "colour": [150, 140, 125]}],
    "candies": [[0.3, 0.7]],
}


def test_a_random_maze_is_left_with_no_contact_on_slow_late_fixes():
    result = run_graph("overhead-maze", {"frame_rate": 0.5, "latency": 0.4}, seed=4, keep=()).result
    assert (result["reached_goal"], result["collisions"]) == (True, 0)
    assert result["candies"] > 0
    assert result["pose_rmse"] < 0.02


def test_it_rounds_a_hidden_wall_waits_out_a_blackout_and_fetches_the_candy():
    dark = {f"camera{number}.covered": [1, 4] for number in (1, 2, 3)}
    values = {"world": YARD, "frame_rate": 1, "locator.blind": 2, **dark}
    run = run_graph("overhead-maze", values, keep=["world.truth"])
    assert (run.result["reached_goal"], run.result["collisions"], run.result["candies"]) == (True, 0, 1)
    # It ends once a picture has shown it at the goal.
    assert run.result["score_seconds"] == pytest.approx(run.seconds - 10 - 1, abs=1)
    truth = run.messages("world.truth")
    assert truth[150].x == pytest.approx(truth[200].x, abs=0.001)  # standing from 3 s to 4 s


@pytest.mark.parametrize(
    ("values", "reason"),
    [
        ({"world.world.tape": [[[0.45, -0.3], [0.45, 1.1]]], "planner.patience": 1}, "no route"),
        ({"vision.patience": 1} | {f"camera{n}.covered": [0, 9] for n in (1, 2, 3)}, "camera 1 sees 0 of"),
    ],
)
def test_a_mission_that_cannot_be_done_ends_with_a_reason(values, reason):
    result = run_graph(
        "overhead-maze", {"world": YARD, "frame_rate": 0.5, **values}, keep=(), seconds=20
    ).result
    assert (result["reached_goal"], result["collisions"], result["score_seconds"]) == (False, 0, None)
    assert reason in result["reason"]


def test_with_no_ranger_it_soon_stops_pushing_on_a_hidden_wall():
    world = YARD | {"goals": [[0.7, 0.2]], "candies": []}
    run = run_graph("overhead-maze", {"world": world, "ranger": False, "frame_rate": 1}, keep=(), seconds=40)
    assert (run.result["reached_goal"], run.result["claimed_goal"]) == (False, False)
    assert "no headway" in run.result["reason"]
    assert run.seconds < 12


def test_a_world_with_no_way_out_named_is_refused():
    with pytest.raises(InputError, match="goals"):
        run_graph("overhead-maze", {"world": YARD | {"goals": []}})
