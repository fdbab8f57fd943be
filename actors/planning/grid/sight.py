"""Whether a straight line between two places touches a blocked cell, even at a corner."""

from clew.actors.planning.grid.padded_grid import TOUCH, Mask
from clew.schemas.compiling import compiled


@compiled
def in_sight(blocked: Mask, x: float, y: float, to_x: float, to_y: float) -> bool:
    if y > to_y:
        x, y, to_x, to_y = to_x, to_y, x, y
    is_level = to_y - y < TOUCH
    slope = 0.0 if is_level else (to_x - x) / (to_y - y)
    for row in range(int(y - TOUCH), int(to_y + TOUCH) + 1):
        enters = x + slope * max(row - TOUCH - y, 0.0)
        leaves = to_x - slope * max(to_y - (row + 1 + TOUCH), 0.0)
        for column in range(int(min(enters, leaves) - TOUCH), int(max(enters, leaves) + TOUCH) + 1):
            if blocked[row, column]:
                return False
    return True
