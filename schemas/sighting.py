"""A corridor fix, placed in the maze."""

from clew.schemas.corridor import CorridorFix
from clew.schemas.message import Message
from clew.schemas.pose import Pose


class Sighting(Message):
    """What a picture showed, and where the mouse is believed to have been when it was taken.

    `agrees` is true if the fix measured something and all of it fits that belief, false if some of it
    does not, and null if there was nothing to compare.
    """

    pose: Pose
    fix: CorridorFix
    agrees: bool | None
