"""What a goal sequencer, a route planner and a mapper tell each other."""

from pydantic import FiniteFloat

from clew.schemas.arena import Point
from clew.schemas.message import Message


class Goal(Message):
    """Drive to `point`, and then turn to `heading`. With neither, stand still."""

    point: Point | None = None
    heading: FiniteFloat | None = None


class NoRoute(Message):
    """Why the robot stands still instead of driving to the goal at `point`."""

    point: Point
    reason: str


class GoalReached(Message):
    """The robot has evidence that it stands at this goal."""

    point: Point


class Forget(Message):
    """What was mapped more than `beyond` metres from the robot may have moved, and is to be seen anew."""

    beyond: float
