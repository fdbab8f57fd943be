"""How a mouse is getting on, for those that need not hear of every pose and every picture."""

from clew.schemas.pose import Pose


class Glimpse(Pose):
    """Where a picture was taken, whether it was blank, and whether it `agrees` as a `Sighting` does."""

    blind: bool
    agrees: bool | None


class Progress(Pose):
    """The newest estimate, with the pictures that were used since the report before."""

    speed: float
    turn_rate: float
    glimpses: tuple[Glimpse, ...] = ()
