"""A sequence of steps that wait for news, kept as plain data, so that a checkpoint can hold it.

A Python generator would do the same, but cannot be saved. A step is a method, or a `partial` of one. It does
what can be done at once, and returns the steps that take its place. So a loop is a step that returns itself.
"""

from collections.abc import Callable

Step = Callable[[], "Steps"]
Steps = list[Step]


def pause() -> Steps:
    """The step that waits for the next call of `Agenda.advance`."""
    return []


class Agenda:
    def __init__(self, *steps: Step) -> None:
        self._stack = list(reversed(steps))

    def advance(self) -> bool:
        """Take the steps up to the next `pause`. False if they ran out first."""
        while self._stack:
            if (step := self._stack.pop()) is pause:
                return True
            self._stack += reversed(step())
        return False
