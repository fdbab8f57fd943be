"""Prisms taken apart into flat faces, and the outlines that those have in a picture."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from clew.drivers.sim import visibility
from clew.drivers.sim.scene import Patch, Prism
from clew.drivers.sim.visibility import Integers
from clew.schemas.arrays import Floats


class Faces(NamedTuple):
    corners: Floats  # x, y, z; anticlockwise seen from outside, one face after another
    sizes: Integers  # how many corners each face has
    normals: Floats
    spheres: Floats  # x, y, z and radius of a ball that holds the face, centred on it
    colours: Floats

    @classmethod
    def of(cls, prisms: Sequence[Prism]) -> "Faces":
        corners, sizes, normals, colours = [], [], [], []
        for prism in prisms:
            top = prism.height
            corners += [(x, y, top) for x, y in prism.footprint]
            sizes.append(len(prism.footprint))
            normals.append((0.0, 0.0, 1.0))
            colours.append(prism.top)
            sides = [Patch(*edge, 0.0, top, prism.side) for edge in prism.edges()] if top > 0 else []
            for side in (*sides, *prism.patches):
                (x0, y0), (x1, y1), low, high = side.left, side.right, side.bottom, side.top
                corners += [(x0, y0, low), (x1, y1, low), (x1, y1, high), (x0, y0, high)]
                sizes.append(4)
                normals.append((y1 - y0, x0 - x1, 0.0))
                colours.append(side.colour)
        points, outward, paint = (
            np.array(rows, float).reshape(-1, 3) for rows in (corners, normals, colours)
        )
        counts = np.array(sizes, np.int64)
        starts = np.cumsum(counts) - counts
        centres = np.add.reduceat(points, starts) / counts[:, None]
        radii = np.maximum.reduceat(np.linalg.norm(points - centres.repeat(counts, axis=0), axis=1), starts)
        outward /= np.linalg.norm(outward, axis=1, keepdims=True)
        return cls(points, counts, outward, np.column_stack([centres, radii]), paint)

    def mirrored(self) -> "Faces":
        """Their images in the floor."""
        flip, ends = np.array([1.0, 1.0, -1.0, 1.0]), np.cumsum(self.sizes)
        backwards = (2 * ends - self.sizes - 1).repeat(self.sizes) - np.arange(len(self.corners))
        normals = self.normals * flip[:3]
        return Faces(
            self.corners[backwards] * flip[:3], self.sizes, normals, self.spheres * flip, self.colours
        )

    def joined(self, later: "Faces") -> "Faces":
        return Faces._make(np.concatenate(pair) for pair in zip(self, later, strict=True))


class Outliner:
    """Finds the visible edges of faces in a picture of one size."""

    def __init__(self, faces: Faces, width: int, height: int) -> None:
        self._faces = faces
        self._size = float(width), float(height)
        self._starts = np.concatenate([[0], np.cumsum(faces.sizes)])
        self._chosen = np.empty(len(faces.sizes), np.int64)
        self._boxes, self._nearness = np.empty((len(faces.sizes), 4)), np.empty((len(faces.sizes), 3))
        self._lines = np.empty((faces.sizes.max(initial=0) + visibility.SPARE_CORNERS + 1, 3))
        self._make_room(256)

    def _make_room(self, slots: int) -> None:
        self._pool = np.empty((slots, len(self._lines) - 1, 3))
        self._sizes, self._resume = np.empty((2, slots), np.int64)
        self._edges = np.empty((8 * slots, 6))

    def __call__(self, eye: Floats, to_pixels: Floats, rays: Floats, bounds: Floats) -> Floats:
        """The edges, as `visibility.visible_edges` describes them.

        `to_pixels` takes an offset from the eye to a homogeneous pixel, and pixel (x, y) looks along
        (x, y, 1) @ `rays`. `bounds` are the inward normals of the four planes that bound the view.
        """
        faces, boxes, nearness = self._faces, self._boxes, self._nearness
        count = visibility.faces_in_view(faces.normals, faces.spheres, eye, bounds, self._chosen)
        chosen = self._chosen[:count]
        if len(self._pool) <= count:
            self._make_room(2 * count)
        while True:
            pool, sizes, edges = self._pool, self._sizes, self._edges
            view = eye, to_pixels, rays, *self._size
            visibility.project_faces(
                faces.corners, self._starts, faces.normals, chosen, *view, pool, sizes, boxes, nearness
            )
            found = visibility.visible_edges(
                chosen, pool, sizes, boxes, nearness, self._resume, self._lines, edges
            )
            if found >= 0:
                return edges[:found]
            self._make_room(2 * len(pool))
