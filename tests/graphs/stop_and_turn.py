"""What a speed run is measured against: its route at the speed of the search, with turns on the spot."""

import math
from itertools import groupby

from clew.actors.control.drive_model import DriveModel, Motors
from clew.actors.control.follower import Limits, PathFollower
from clew.schemas import MazeScale
from clew.schemas.path import Path
from tests.actors.missions.micromouse.mouse_model import Base


def seconds_with_stops(run):
    """For the cells that the speed run truly crossed, with perfect poses. `run` must keep world.truth."""
    scale, truth = MazeScale(), zip(run.stamps("world.truth"), run.messages("world.truth"), strict=True)
    cells = [scale.cell_at(pose.x, pose.y) for stamp, pose in truth if stamp >= run.result["search_seconds"]]
    points = [scale.centre(cell) for cell, _ in groupby(cells)]
    (x, y), (next_x, next_y) = points[:2]
    base, follower = (
        Base(x, y, math.atan2(next_y - y, next_x - x)),
        PathFollower(Limits(), DriveModel(Motors())),
    )
    follower.follow(Path.through(points))
    while math.dist((base.x, base.y), points[-1]) > 0.003:
        base.tell(follower.command(base.now, base.pose(), base.now))
        base.tick()
    return base.now
