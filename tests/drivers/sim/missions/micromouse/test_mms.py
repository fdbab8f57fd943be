import json

from clew.runtime.testing import assert_replays
from clew.schemas import File, Wall
from clew.schemas.formats.maze_files import read_maze
from tests.actors.missions.micromouse.cell_mouse import true_shortest
from tests.command import clew
from tests.drivers.sim.missions.micromouse.mms_emulator import MmsEmulator

DRAWING = b"""
+---+---+---+---+---+
|                   |
+   +---+---+---+   +
|   |   |           |
+   +   +---+   +---+
|                   |
+---+---+---+---+---+
"""
MAZE = read_maze(File(name="wide", data=DRAWING))


def test_a_contest_in_mms_survives_a_reset_says_nothing_else_on_stdout_and_replays(tmp_path):
    mms = MmsEmulator(MAZE, reset_after=3)
    status, log = mms.run("--set", "mission=contest", "--record", "run.mcap", folder=tmp_path)
    assert (status, mms.invalid, mms.crashes, mms.resets, mms.cell) == (0, [], 0, 1, (2, 1))
    summary = dict(line.split(maxsplit=1) for line in log.splitlines() if line.startswith("  "))
    assert summary["proved"] == summary["reached_goal"] == "true"
    assert (int(summary["shortest"]), int(summary["cells_moved"])) == (true_shortest(MAZE), sum(mms.moves))
    assert max(mms.moves) > 1
    assert {MAZE.wall(*wall) for wall in mms.shown} == {Wall.PRESENT}
    assert_replays(tmp_path / "run.mcap")


def test_the_end_of_input_ends_the_run_in_order_and_keeps_the_map(tmp_path):
    mms = MmsEmulator(MAZE, close_after=2)
    status, log = mms.run("--json", "--no-record", "--set", "save=learned.txt", folder=tmp_path)
    result = json.loads(log.splitlines()[-1])["result"]
    assert (status, mms.invalid, result["reached_goal"]) == (0, [], False)
    assert result["reason"] == "mms has closed the connection"
    assert Wall.UNKNOWN in read_maze(tmp_path / "learned.txt").vertical


def test_replies_that_are_not_from_mms_are_refused_plainly():
    done = clew("run", "maze-solver", "--set", "rig=mms", "--no-record", input="sixteen\n", status=1)
    assert done.stdout == "mazeWidth\n"
    assert "the reply to 'mazeWidth' was 'sixteen'" in done.stderr
    assert "Traceback" not in done.stderr
