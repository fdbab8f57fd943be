"""What a minesweeper's brick and its PC tell each other."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from clew.schemas.grid import Grid
from clew.schemas.message import Message
from clew.schemas.path import Point
from clew.schemas.pose import Pose


class SweepRequest(Message):
    """Asks for one turn of the head."""

    number: int


class Sweep(Message):
    """One turn of the head, which took `seconds` up to the stamp. The arrays have an entry for each box.

    `pans` is where the head pointed and `angles` where the box lay in its view, both as measured.
    `bearings` is their sum, corrected if the robot is `calibrated`.
    """

    number: int
    anticlockwise: bool
    seconds: float
    calibrated: bool
    pans: NDArray[np.float64]
    angles: NDArray[np.float64]
    bearings: NDArray[np.float64]


class BeaconFix(Message):
    """What came of a sweep: how many beacons were `seen`, and the pose from the three `beacons`, if any."""

    number: int
    seen: int
    pose: Pose | None = None
    beacons: tuple[Point, ...] = ()


class GuardState(Message):
    """While it is not `watching`, the guard has the wheels. It is `waiting` when it has done with them.

    It has had so many `alarms`, of which `finds` were mines. `trapped` says that it could not get clear.
    """

    phase: Literal["watching", "stopping", "creeping", "backing", "waiting"]
    alarms: int
    finds: int
    trapped: bool = False


class Release(Message):
    """Gives the wheels back to the pilot after the alarm of this number."""

    alarms: int


class Find(Message):
    """Which floor sensors lay over a mine while the robot stood still."""

    number: int
    dark: tuple[bool, ...]


class MineMap(Grid):
    """Scanned cells are free and the others unknown. It holds all `finds` up to that number.

    `mines` has the x and y of each sensor that saw one, and `stops` those of the axle at each find.
    """

    mines: NDArray[np.float64]
    stops: NDArray[np.float64]
    clearance: float
    finds: int


class NextGoal(Message):
    """Where the robot is bound for, if anywhere, and the whole route that is planned."""

    at: Point | None
    route: tuple[Point, ...] = ()
