"""Messages as shapes, which the browser and `clew render` both paint. The names exported here are public.

A module of functions under `@draws` is found by an entry point in the group `clew.drawers`.
"""

from clew.runtime.drawing import shapes
from clew.runtime.drawing.registry import Context, Place, Solid, draws, plot_first, solids
from clew.runtime.drawing.shapes import Shape

__all__ = ["Context", "Place", "Shape", "Solid", "draws", "plot_first", "shapes", "solids"]
