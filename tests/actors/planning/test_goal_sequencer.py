import numpy as np
import pytest

from clew.actors.planning.actors.goals import GoalSequencer
from clew.runtime.testing import Harness
from clew.schemas import Click, PoseEstimate, RangeBearings
from clew.schemas.arena import Errand
from clew.schemas.goals import Goal, NoRoute


def sequencer(goals=((1, 0),), **params):
    harness = Harness(GoalSequencer, params)
    harness.send("errand", Errand(goals=goals))
    return harness


def obey(harness, seconds=200, sigma=0.005, sees=(), off=0.0, drives=True, turns=True, refusal=None):
    """A robot that is at once wherever it is sent, or `off` beside it."""
    x = y = heading = 0.0
    for _ in range(round(seconds / 0.25)):
        if harness.finished:
            break
        goal = [Goal(), *harness.messages("goal")][-1]
        if goal.point and refusal:
            harness.send("no_route", NoRoute(point=goal.point, reason=refusal))
        elif goal.point and drives:
            x, y = goal.point[0], goal.point[1] + off
        elif goal.heading is not None and turns:
            heading = goal.heading
        harness.send("agreed", RangeBearings.from_points(np.ones((len(sees), 2)), np.array(sees, np.int64)))
        covariance = np.diag([sigma**2, sigma**2, 1e-4]).ravel().tolist()
        harness.send("pose", PoseEstimate(x=x, y=y, heading=heading, covariance=covariance))
        harness.advance(0.25)
    return [goal.point for goal in harness.messages("reached")]


def test_goals_are_reached_in_turn_and_then_the_run_ends():
    harness = sequencer([(1, 0), (1, 0), (0, 1)], witnesses=2, look_first=True)
    assert obey(harness, sees=(3, 4)) == [(1, 0), (1, 0), (0, 1)]
    assert harness.finished
    assert harness.result == {"reached_goal": True, "reason": None, "goals_reached": 3}


@pytest.mark.parametrize(
    ("robot", "reason"),
    [
        ({"sees": (3,)}, "of the 2 landmarks needed, it sees 1"),
        ({"sigma": 0.03}, "standard deviation is 0.030"),
        ({"off": 0.06}, "stops 0.060 m from the goal"),
        ({"sigma": 0.3}, "lost: the landmarks are out of sight or disagree"),
        ({"sigma": 0.3, "sees": ()}, "lost: no landmark of the map is seen"),
        ({"drives": False}, "makes no headway"),
        ({"turns": False, "sees": ()}, "does not turn"),
        ({"refusal": "a wall"}, "a wall"),
    ],
)
def test_without_evidence_it_claims_nothing_and_ends_with_the_reason(robot, reason):
    harness = sequencer(witnesses=2)
    assert obey(harness, **{"sees": (3, 4)} | robot) == []
    assert harness.finished
    assert harness.messages("goal")[-1] == Goal()
    assert not harness.result["reached_goal"]
    assert reason in harness.result["reason"]


def test_it_ends_when_no_pose_comes():
    harness = sequencer()
    harness.advance(11)
    assert harness.finished
    assert "no pose" in harness.result["reason"]


def test_the_last_click_on_the_map_goes_first_and_the_errand_goes_on():
    harness = sequencer()
    for click in Click(x=0, y=1), Click(x=0, y=-1), Click(x=9, y=9), Click(x=1, y=1, picture="camera.frames"):
        harness.send("click", click)
    assert obey(harness) == [(0, -1), (1, 0)]
    assert harness.result["reached_goal"]


def test_with_no_goals_it_waits_for_clicks_even_after_one_that_it_gave_up():
    harness = sequencer(goals=())
    harness.send("click", Click(x=0, y=1))
    assert obey(harness, 40, refusal="a wall") == []
    harness.send("click", Click(x=1, y=1))
    assert obey(harness, 5) == [(1, 1)]
    assert not harness.finished
    assert harness.result == {"reached_goal": False, "reason": "a wall", "goals_reached": 1}


def test_a_goal_outside_the_bounds_is_refused():
    with pytest.raises(AssertionError, match=r"\(5, 0\) is outside the `bounds`"):
        sequencer([(5, 0)])
