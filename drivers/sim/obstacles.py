"""How far a point on the floor is from the nearest prism."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from clew.drivers.sim.scene import Prism

_TILE = 0.1

_Edge = tuple[float, float, float, float, float]  # start x and y, direction x and y, length


class Obstacles:
    """The sides of every prism that stands above the floor."""

    def __init__(self, prisms: Iterable[Prism]) -> None:
        self.prisms = tuple(prisms)
        ends = np.array(
            [edge for prism in self.prisms if prism.height > 0 for edge in prism.edges()]
        ).reshape(-1, 2, 2)
        starts, spans = ends[:, 0], ends[:, 1] - ends[:, 0]
        lengths = np.linalg.norm(spans, axis=1)
        self._edges = np.vstack([starts.T, spans.T / lengths, lengths])
        self._by_tile: dict[tuple[int, int], list[_Edge]] = {}

    def nearest(self, x: float, y: float) -> tuple[float, float, float]:
        """The distance to the nearest side, and the x and y of the nearest point on it."""
        tile = math.floor(x / _TILE), math.floor(y / _TILE)
        if tile not in self._by_tile:
            self._by_tile[tile] = self._candidates((tile[0] + 0.5) * _TILE, (tile[1] + 0.5) * _TILE)
        best = math.inf, x, y
        for start_x, start_y, along_x, along_y, length in self._by_tile[tile]:
            reach = (x - start_x) * along_x + (y - start_y) * along_y
            reach = 0.0 if reach < 0 else length if reach > length else reach
            near_x, near_y = start_x + reach * along_x, start_y + reach * along_y
            distance = math.hypot(x - near_x, y - near_y)
            if distance < best[0]:
                best = distance, near_x, near_y
        return best

    def cast(self, x: ArrayLike, y: ArrayLike, angles: ArrayLike) -> NDArray[np.float64]:
        """How far each ray goes before it meets a side; infinity if it meets none."""
        start_x, start_y, along_x, along_y, length = self._edges
        x, y, angles = (np.asarray(values, np.float64)[..., None] for values in (x, y, angles))
        cos, sin, east, north = np.cos(angles), np.sin(angles), start_x - x, start_y - y
        with np.errstate(divide="ignore", invalid="ignore"):
            slant = cos * along_y - sin * along_x
            distance, reach = (east * along_y - north * along_x) / slant, (east * sin - north * cos) / slant
        meets = (distance >= 0) & (reach >= -1e-9) & (reach <= length + 1e-9)
        return np.asarray(np.where(meets, distance, np.inf).min(axis=-1, initial=np.inf))

    def _candidates(self, x: float, y: float) -> list[_Edge]:
        """Every side that can be the nearest to some point of the tile with this centre."""
        start_x, start_y, along_x, along_y, length = self._edges
        east, north = x - start_x, y - start_y
        reach = np.clip(east * along_x + north * along_y, 0, length)
        distances = np.sqrt((east - reach * along_x) ** 2 + (north - reach * along_y) ** 2)
        close = distances <= distances.min(initial=math.inf) + _TILE * math.sqrt(2)
        return [tuple(edge) for edge in self._edges[:, close].T.tolist()]
