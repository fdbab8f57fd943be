import random

import cv2
import numpy as np
import pytest

from clew.drivers.sim.missions.minesweeper.mines import Patch, is_mine
from clew.drivers.sim.missions.minesweeper.random_field import random_field
from clew.drivers.sim.missions.minesweeper.referee import MinefieldReferee
from clew.drivers.sim.missions.minesweeper.world import MinefieldErrand
from clew.runtime.testing import Harness
from clew.schemas import InputError, Pose
from clew.schemas.arena import Scenery
from clew.schemas.minefield import Mine, Minefield


def test_distances_agree_with_opencv():
    thing = next(filter(is_mine, Minefield(mines=[Mine(at=(1, 1), size=0.3, turn_deg=20)]).contents()))
    points, outline = np.random.default_rng(0).uniform(0.6, 1.4, (200, 2)), np.float32(thing.footprint())
    expected = [-cv2.pointPolygonTest(outline, point, True) for point in points.tolist()]
    assert Patch(thing).distances(points) == pytest.approx(expected, abs=1e-5)
    assert cv2.contourArea(outline) == pytest.approx(0.09)


def test_random_goals_have_room_for_the_robot_unless_they_are_meant_to_lie_on_mines():
    for seed in range(5):
        field = random_field(np.random.default_rng(seed), 0.09, mines=12, goals=3, mined_goals=1)
        outlines = [np.float32(thing.footprint()) for thing in field.contents()]
        gaps = sorted(
            min(-cv2.pointPolygonTest(each, goal, True) for each in outlines) for goal in field.goals
        )
        assert gaps[0] < 0 < 0.0899 < gaps[1]


@pytest.mark.parametrize(("beside", "hits"), [(0, 0), (0.05, 1), (-0.085, 1), (0.1, 0)])
def test_the_referee_counts_a_mine_under_a_tyre_but_not_one_between_them(beside, hits):
    referee = Harness(MinefieldReferee, {"robot": {"wheels": {"track": 0.11}}})
    referee.send("scenery", Scenery.of(Minefield(mines=[Mine(at=(0.5, 0.5 + beside), size=0.04)])))
    for x in np.arange(0.3, 0.7, 0.01):
        referee.send("truth", Pose(x=x, y=0.5, heading=0))
    referee.stop()
    assert referee.result["mines_hit"] == hits


@pytest.mark.parametrize(("gap", "missed"), [(0.2, 1), (0.17, 0)])
def test_a_goal_counts_as_missed_only_if_the_robot_fits_through_to_it(gap, missed):
    mines = [Mine(at=(0.8, 0.775 + side * (0.4 + gap / 2)), size=0.8) for side in (-1, 1)]
    referee = Harness(MinefieldReferee)
    referee.send("scenery", Scenery.of(Minefield(mines=mines, goals=[(1.35, 0.5)])))
    referee.stop()
    assert (referee.result["goals_missed"], referee.result["reached_goal"]) == (missed, False)


def test_any_world_gives_an_errand_with_no_word_of_mines_or_else_one_plain_error():
    chance, errands = random.Random(0), 0
    odd = [0, -1, 0.5, 1.2, 0.9, 1e308, float("nan"), float("inf"), "x", None, [], {}]

    def number():
        return chance.choice(odd) if chance.random() < 0.15 else chance.uniform(0, 1.5)

    for _ in range(150):
        parts = {
            "bounds": [0, 0, number(), number()],
            "start": {"x": number(), "y": number(), "heading": number()},
            "beacons": [[number(), number()] for _ in range(chance.randrange(2, 6))],
            "goals": [[number(), number()]],
            "mines": [{"at": [number(), number()], "size": number(), "turn_deg": number()}],
        }
        try:
            giver = Harness(MinefieldErrand, {"world": dict(chance.sample(sorted(parts.items()), 2))})
        except InputError:
            continue
        Scenery.of(giver.actor.world)
        errands += "mines" not in vars(giver.actor.world.errand())
    assert 30 < errands < 130
