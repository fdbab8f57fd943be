"""The mms simulator as its solver sees it: it starts a command, reads its stdout and answers on its stdin."""

import re
import subprocess
import tempfile
import threading

from clew.schemas import Heading, Wall
from tests.command import CLEW

_LOOKS = {"wallFront": 0, "wallLeft": 1, "wallBack": 2, "wallRight": 3}
_TURNS = {"turnLeft": 1, "turnRight": 3}


class MmsEmulator:
    """Reset is pressed after `reset_after` moves, and the solver's stdin closed after `close_after`."""

    def __init__(self, maze, reset_after=None, close_after=None):
        self.maze, self.cell, self.heading = maze, (0, 0), Heading.NORTH
        self.moves, self.shown, self.invalid = [], set(), []
        self.resets = self.crashes = 0
        self._reset_after, self._close_after = reset_after, close_after

    def run(self, *arguments, folder):
        """The solver's exit status and stderr."""
        command = [CLEW, "run", "maze-solver", "--set", "rig=mms", *arguments]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
        with (
            tempfile.TemporaryFile("w+") as log,
            subprocess.Popen(command, stderr=log, cwd=folder, **pipes) as solver,
        ):
            deadline = threading.Timer(120, solver.kill)
            deadline.start()
            for line in solver.stdout:
                if len(self.moves) == self._close_after:
                    solver.stdin.close()
                elif (reply := self._answer(line.rstrip("\n"))) is not None:
                    print(str(reply).lower(), file=solver.stdin)
            status = solver.wait()
            deadline.cancel()
            log.seek(0)
            return status, log.read()

    def _answer(self, command):
        if command in ("mazeWidth", "mazeHeight"):
            return self.maze.rules.columns if command == "mazeWidth" else self.maze.rules.rows
        if command in _LOOKS:
            return self.maze.wall(self.cell, self.heading.turned(_LOOKS[command])) == Wall.PRESENT
        if command in _TURNS:
            self.heading = self.heading.turned(_TURNS[command])
            return "ack"
        if move := re.fullmatch(r"moveForward(?: (\d+))?", command):
            return self._move(int(move[1] or 1))
        if command == "wasReset":
            return len(self.moves) == self._reset_after and not self.resets
        if command == "ackReset":
            self.cell, self.heading, self.resets = (0, 0), Heading.NORTH, self.resets + 1
            return "ack"
        if wall := re.fullmatch(r"setWall (\d+) (\d+) ([enws])", command):
            self.shown.add(((int(wall[1]), int(wall[2])), Heading("enws".index(wall[3]))))
        else:
            self.invalid.append(command)
        return None

    def _move(self, cells):
        self.moves.append(cells)
        for _ in range(cells):
            if self.maze.wall(self.cell, self.heading) == Wall.PRESENT:
                self.crashes += 1
                return "crash"
            self.cell = self.heading.beyond(self.cell)
        return "ack"
