import random
from pathlib import Path

import numpy as np
import pytest

from clew.runtime.testing import assert_replays, run_graph
from clew.schemas import InputError, Wall
from clew.schemas.formats.maze_files import read_maze
from tests.actors.missions.micromouse.cell_mouse import labelled_shortest, true_shortest
from tests.command import clew_json

WORLDS = Path(__file__).parents[2] / "graphs" / "worlds"
DEFAULT, SMALL = WORLDS / "micromouse" / "maze-16x16.txt", WORLDS / "micromouse" / "maze-5x5.txt"


def solve(**values):
    return run_graph("maze-solver", {key: str(value) for key, value in values.items()}, keep=()).result


def test_a_live_run_ends_as_the_virtual_one_does_and_replays(tmp_path):
    live = clew_json("run", "maze-solver", "--record", tmp_path / "run.mcap")
    assert live["result"] == solve()
    assert live["result"]["reached_goal"]
    assert_replays(tmp_path / "run.mcap")


def test_the_true_path_passes_no_wall_and_the_map_holds_only_the_walls_beside_it():
    run, maze = run_graph("maze-solver", {"solver": "potential", "equation": 3}), read_maze(DEFAULT)
    cells = np.array([(pose.x // 0.18, pose.y // 0.18) for pose in run.messages("world.truth")], int)
    assert np.diff(run.stamps("world.truth")).max() <= 1 / 25
    assert np.abs(np.diff(cells, axis=0)).sum() == run.result["cells_moved"]
    learned = run.messages("planner.map")[-1]
    for axis, (known, true) in enumerate(
        [(learned.vertical, maze.vertical), (learned.horizontal, maze.horizontal)]
    ):
        crossed = np.maximum(cells[1:], cells[:-1])[np.diff(cells[:, axis]) != 0]
        assert not true[tuple(crossed.T)].any()
        seen = np.zeros_like(true, bool)
        seen[tuple(cells.T)] = seen[tuple((cells + np.eye(2, dtype=int)[axis]).T)] = True
        seen.swapaxes(0, axis)[[0, -1]] = True
        assert (known == np.where(seen, true, Wall.UNKNOWN)).all()


@pytest.mark.parametrize("solver", ["flood", "potential", "potential-basic"])
def test_a_contest_reports_the_labelled_shortest_route_or_why_there_is_none(data, solver):
    labels = labelled_shortest(data / "mazes")
    classic = [path for path in labels if path.parent.name == "classic"]
    for path in classic[0], random.Random(solver).choice(classic):
        result, is_solvable = solve(maze=path, mission="contest", solver=solver), labels[path] is not None
        assert (result["reached_goal"], result["proved"], result["shortest"]) == (
            is_solvable,
            is_solvable,
            labels[path],
        )
        assert result["reason"].startswith("ran the best route" if is_solvable else "there is no route")


def test_a_saved_maze_spares_the_next_contest_its_search(tmp_path):
    first = solve(mission="contest", save=tmp_path / "learned.txt")
    second = solve(mission="contest", load=first["saved"])
    assert (
        first["cells_moved"]
        > second["cells_moved"]
        == second["shortest"]
        == true_shortest(read_maze(DEFAULT))
    )
    with pytest.raises(
        InputError, match=r"learned.txt: this maze is 16 × 16, but the mouse is in one of 5 × 5"
    ):
        solve(maze=SMALL, load=first["saved"])


def test_saving_replaces_a_file_only_when_told_to(tmp_path):
    (file := tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(InputError, match=r"notes.txt exists"):
        solve(maze=SMALL, save=file)
    assert file.read_text() == "mine"
    solve(maze=SMALL, save=file, overwrite=True)
    assert read_maze(file).rules == read_maze(SMALL).rules
    assert list(tmp_path.iterdir()) == [file]
