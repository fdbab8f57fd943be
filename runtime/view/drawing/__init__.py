"""Messages as shapes, which the browser and `clew render` both paint.

To draw a new type, add one function under `@draws` to one of the modules imported here.
"""

from clew.runtime.view.drawing import (
    arena,
    corridor,
    floor,
    line,
    maps,
    minefield,
    overhead,
    pictures,
    stereo,
    subgoal,
)

__all__ = [
    "arena",
    "corridor",
    "floor",
    "line",
    "maps",
    "minefield",
    "overhead",
    "pictures",
    "stereo",
    "subgoal",
]
