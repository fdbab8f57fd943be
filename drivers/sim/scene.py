"""What a simulated world is made of: upright prisms on a textured floor. Colours are blue, green, red."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Colour = tuple[float, float, float]
Point = tuple[float, float]


@dataclass(frozen=True)
class Patch:
    """A rectangle of print in the plane of a prism's side, from `left` to `right` as one faces it."""

    left: Point
    right: Point
    bottom: float
    top: float
    colour: Colour
    coat: int = 0
    """How many lie under it, the side included."""


@dataclass(frozen=True)
class Prism:
    """A convex footprint raised straight up. With no height it is paint on the floor, such as tape.

    Prisms may overlap. Where two faces lie in one plane, the later prism shows.
    """

    footprint: tuple[Point, ...]
    height: float
    side: Colour = (220, 220, 220)
    top: Colour = (220, 220, 220)
    patches: tuple[Patch, ...] = ()

    def __post_init__(self) -> None:
        corners = tuple((float(x), float(y)) for x, y in self.footprint)
        edges = [(x1 - x0, y1 - y0) for (x0, y0), (x1, y1) in _round(corners)]
        turns = [x0 * y1 - y0 * x1 for (x0, y0), (x1, y1) in _round(tuple(edges))]
        if len(corners) < 3 or not (min(turns) > 0 or max(turns) < 0):
            raise ValueError(f"a footprint must be convex, with three corners or more; split {corners} up")
        object.__setattr__(self, "footprint", corners if turns[0] > 0 else corners[::-1])

    def edges(self) -> list[tuple[Point, Point]]:
        """The sides of the footprint, anticlockwise."""
        return _round(self.footprint)


def _round(points: tuple[Point, ...]) -> list[tuple[Point, Point]]:
    return list(zip(points, points[1:] + points[:1], strict=True))


@dataclass(frozen=True)
class Floor:
    """A picture laid on the floor and repeated without end.

    `texture[row, column]` is the colour around x = (column + 0.5) × `texel`, y = (row + 0.5) × `texel`.
    """

    texture: NDArray[np.uint8] = field(default_factory=lambda: np.full((2, 2, 3), 50, np.uint8))
    texel: float = 1.0


def mottled_floor(colour: Colour, contrast: float, rng: np.random.Generator) -> Floor:
    """Blotches of all sizes from a centimetre up. `contrast` is their deviation as a share of the colour."""
    size = 256
    frequency = np.hypot(np.fft.fftfreq(size)[:, None], np.fft.rfftfreq(size))
    blotches = np.fft.irfft2(np.fft.rfft2(rng.standard_normal((size, size))) / (frequency + 0.03) ** 1.5)
    shade = 1 + contrast * (blotches - blotches.mean()) / blotches.std()
    return Floor(np.clip(shade[..., None] * colour, 0, 255).round().astype(np.uint8), texel=0.008)


@dataclass(frozen=True)
class Scene:
    prisms: tuple[Prism, ...] = ()
    floor: Floor = field(default_factory=Floor)
    backdrop: Colour = (90, 90, 90)
