"""The mouse of the mms simulator, which starts its solver and talks to it on stdin and stdout."""

import contextlib
import os
import queue
import threading

from clew.drivers.sim.missions.micromouse.cell_mouse import CellMouse
from clew.drivers.sim.missions.micromouse.mms_link import LinkClosedError, MmsLink
from clew.runtime import on
from clew.schemas import Heading, MazeRules
from clew.schemas.cell_moves import CellMove
from clew.schemas.maze import Cell, central_cells

_SIZE = "[1-9][0-9]{0,2}"
_QUESTIONS = {1: "wallLeft", 0: "wallFront", -1: "wallRight"}  # by quarter turns from the heading
_TURNS = ((), ("turnLeft",), ("turnLeft", "turnLeft"), ("turnRight",))


class Mms(CellMouse):
    """The mouse in the mms simulator, which must be what started `clew run`."""

    is_hardware = True
    uses_stdio = True

    def start(self) -> None:
        super().start()
        self._moves: queue.SimpleQueue[CellMove] = queue.SimpleQueue()
        self._shown: set[Cell] = set()
        self.run_in_thread(self._converse)

    @on
    def move(self, move: CellMove) -> None:
        self._moves.put(move)

    def _converse(self, stopping: threading.Event) -> None:
        replies, commands = self.stdio()
        if os.isatty(replies):
            self.log.warning("This is a terminal. With rig=mms it is mms that should start this command.")
        link = MmsLink(replies, commands, stopping)
        try:
            reason = self._obey(link, stopping)
        except LinkClosedError:
            reason = "mms has closed the connection"
        if not stopping.is_set():
            self.report(reason=reason)
            self.finish()

    def _obey(self, link: MmsLink, stopping: threading.Event) -> str:
        """Make the brain's moves, and say why no more can be made."""
        columns, rows = (int(link.ask(question, _SIZE)) for question in ("mazeWidth", "mazeHeight"))
        self.announce(MazeRules(columns=columns, rows=rows, goals=central_cells(columns, rows)))
        self._sense(link, is_at_start=True)
        while True:
            move = self._next_move(stopping)
            if was_reset := link.is_true("wasReset"):
                link.ask("ackReset", "ack")
                self.put_at_start()
                self.log.info("mms has put the mouse back at the start.")
            elif not self._make(link, move):
                return "the mouse has crashed into a wall in mms"
            self._sense(link, is_at_start=was_reset)

    def _next_move(self, stopping: threading.Event) -> CellMove:
        while not stopping.is_set():
            with contextlib.suppress(queue.Empty):
                return self._moves.get(timeout=0.05)
        raise LinkClosedError

    def _make(self, link: MmsLink, move: CellMove) -> bool:
        for turn in _TURNS[move.heading - self.heading]:
            link.ask(turn, "ack")
        self.heading = move.heading
        if (
            link.ask("moveForward" if move.cells == 1 else f"moveForward {move.cells}", "ack|crash")
            == "crash"
        ):
            return False
        for _ in range(move.cells):
            self.advance()
        return True

    def _sense(self, link: MmsLink, is_at_start: bool) -> None:
        sides = [self.heading.turned(turn) for turn, question in _QUESTIONS.items() if link.is_true(question)]
        # Behind the mouse is the gap that it came through, or else the outer wall.
        if is_at_start:
            sides.append(Heading.SOUTH)
        if self.cell not in self._shown:
            self._shown.add(self.cell)
            for side in sides:
                link.tell(f"setWall {self.cell[0]} {self.cell[1]} {side.name[0].lower()}")
        self.send_pose()
        self.send_walls(sides)
