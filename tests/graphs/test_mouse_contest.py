"""The camera mouse's contest, from simulated pictures to the referee's score."""

import random

import pytest

from clew.runtime.testing import run_graph
from clew.schemas import InputError
from tests.actors.missions.micromouse.cell_mouse import labelled_shortest
from tests.graphs.stop_and_turn import seconds_with_stops
from tests.graphs.test_micromouse import HOOK, SMALL, assert_clean

STAIRS = """\
o---o---o---o---o
|           | G |
o   o---o---o   o
|   |   |       |
o   o---o   o---o
|   |       |   |
o   o   o---o   o
| S     |       |
o---o---o---o---o
"""


def contest(maze, **values):
    run = run_graph("micromouse", {"maze": str(maze), "mission": "contest", **values}, keep=["world.truth"])
    result = run.result
    assert (result["reason"], result["reached_goal"], result["proved"]) == ("ran the best route", True, True)
    assert (result["collisions"], result["wrong_walls"]) == (0, 0)
    return run


def test_it_races_in_half_the_time_and_again_at_once_from_the_saved_maze(tmp_path):
    learned = tmp_path / "learned.txt"
    first = contest(SMALL, save=str(learned))
    unknown = learned.read_text().count(".")
    assert first.result["planned_seconds"] < first.result["run_seconds"] < seconds_with_stops(first) / 2
    assert first.result["search_seconds"] + first.result["run_seconds"] == pytest.approx(
        first.seconds, abs=0.3
    )
    again = contest(SMALL, load=str(learned), trust=True, save=str(learned), overwrite=True).result
    assert learned.read_text().count(".") <= unknown
    assert again["search_seconds"] < 2.5, "it only wiggles"
    assert again["planned_seconds"] == first.result["planned_seconds"]


@pytest.mark.parametrize(("size", "cell"), [("classic", 0.18), ("half", 0.09)])
def test_a_slim_mouse_takes_a_staircase_as_one_diagonal(tmp_path, size, cell):
    (maze := tmp_path / "stairs.txt").write_text(STAIRS)
    run = contest(maze, size=size, body=cell * 4 / 9, load=str(maze), trust=True)
    on_the_stairs = [pose for pose in run.messages("world.truth") if 1.5 * cell < pose.x < 3 * cell]
    assert max(abs(pose.x - pose.y - cell / 2) for pose in on_the_stairs) < 0.05 * cell


@pytest.mark.parametrize("solver", ["potential", "potential-basic"])
def test_the_potential_solvers_lead_it_through_a_contest(tmp_path, solver):
    (maze := tmp_path / "hook.txt").write_text(HOOK)
    assert contest(maze, solver=solver).result["cells_moved"] == 15


def test_it_reaches_the_goal_in_a_seeded_sample_of_classic_mazes(data):
    labels = labelled_shortest(data / "mazes")  # long routes are left to the benchmark
    mazes = sorted(
        path for path, moves in labels.items() if path.parent.name == "classic" and 0 < (moves or 0) <= 45
    )
    for seed, maze in enumerate(random.Random(6).sample(mazes, 2)):
        assert_clean(run_graph("micromouse", {"maze": str(maze)}, seed=seed, keep=()).result)


def test_a_loaded_maze_of_another_size_is_refused_and_not_saved_over(tmp_path):
    (learned := tmp_path / "learned.txt").write_text(HOOK)
    with pytest.raises(InputError, match="2 × 3"):
        run_graph("micromouse", {"load": str(learned), "save": str(learned), "overwrite": True}, keep=())
    assert learned.read_text() == HOOK
