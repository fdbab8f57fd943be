"""Which parts of flat convex faces a pinhole camera sees, exactly.

Each face is cut to the picture (Sutherland and Hodgman, Reentrant Polygon Clipping, 1974), and then
whatever lies behind another face is cut away. The pieces left never overlap, so they can be drawn in any
order with no depth buffer, and their edges are true to far less than a pixel.

Points are homogeneous (x, y, w) with the picture's top left corner at (0, 0). A half-plane is the (a, b, c)
for which a x + b y + c w >= 0. Polygons live in the numbered slots of one `pool`, with their numbers of
corners in `sizes`, because making small arrays would cost more than all the geometry.
"""

import numpy as np
from numpy.typing import NDArray

from clew.schemas.arrays import Floats
from clew.schemas.compiling import compiled, inner

Integers = NDArray[np.int64]

# Room for the corners that cutting adds to a face.
SPARE_CORNERS = 16
# Of two faces in one plane, the later is taken to be this much nearer, in reciprocal metres.
_TIE = 1e-7
# A corner within this many pixels of a line is on it, so that neighbours do not cut slivers off each other.
_ON_LINE = 1e-6


@inner
def _cut(pool: Floats, sizes: Integers, source: int, target: int, a: float, b: float, c: float) -> None:
    """Put the part of one slot's polygon that lies in a half-plane into another slot."""
    size, last = 0, sizes[source] - 1
    before = a * pool[source, last, 0] + b * pool[source, last, 1] + c * pool[source, last, 2]
    for corner in range(sizes[source]):
        side = a * pool[source, corner, 0] + b * pool[source, corner, 1] + c * pool[source, corner, 2]
        if side * before < 0 and size < pool.shape[1]:
            share = before / (before - side)
            for axis in range(3):
                start = pool[source, last, axis]
                pool[target, size, axis] = start + share * (pool[source, corner, axis] - start)
            size += 1
        if side >= 0 and size < pool.shape[1]:
            for axis in range(3):
                pool[target, size, axis] = pool[source, corner, axis]
            size += 1
        last, before = corner, side
    sizes[target] = size if size >= 3 else 0


@compiled
def faces_in_view(normals: Floats, spheres: Floats, eye: Floats, bounds: Floats, chosen: Integers) -> int:
    """List the faces that are turned to the eye and may reach inside the four planes that bound its view."""
    count = 0
    for face in range(normals.shape[0]):
        x, y, z = spheres[face, 0] - eye[0], spheres[face, 1] - eye[1], spheres[face, 2] - eye[2]
        seen = normals[face, 0] * x + normals[face, 1] * y + normals[face, 2] * z < -1e-6
        for side in range(4):
            seen &= bounds[side, 0] * x + bounds[side, 1] * y + bounds[side, 2] * z > -spheres[face, 3]
        chosen[count] = face
        count += seen
    return count


@compiled
def project_faces(
    corners: Floats, starts: Integers, normals: Floats, chosen: Integers, eye: Floats, to_pixels: Floats,
    rays: Floats, width: float, height: float, pool: Floats, sizes: Integers, boxes: Floats, nearness: Floats,
) -> None:  # fmt: skip
    """Put what the picture holds of each chosen face into the first slots, and its bounds into `boxes`.

    `nearness` gets the (a, b, c) that make a x + b y + c the reciprocal of the face's depth at a pixel.
    """
    spare = chosen.shape[0]
    for slot in range(spare):
        face, offset = chosen[slot], 0.0
        sizes[slot] = starts[face + 1] - starts[face]
        for corner in range(sizes[slot]):
            at = starts[face] + corner
            x, y, z = corners[at, 0] - eye[0], corners[at, 1] - eye[1], corners[at, 2] - eye[2]
            offset = _dot(normals, face, x, y, z)
            for axis in range(3):
                pool[slot, corner, axis] = _dot(to_pixels, axis, x, y, z)
        for term in range(3):
            nearness[slot, term] = _dot(normals, face, rays[term, 0], rays[term, 1], rays[term, 2]) / offset
        _cut(pool, sizes, slot, spare, 1.0, 0.0, 0.0)
        _cut(pool, sizes, spare, slot, -1.0, 0.0, width)
        _cut(pool, sizes, slot, spare, 0.0, 1.0, 0.0)
        _cut(pool, sizes, spare, slot, 0.0, -1.0, height)
        left, top, right, bottom = width, height, 0.0, 0.0
        for corner in range(sizes[slot]):
            depth = max(pool[slot, corner, 2], 1e-12)
            x = min(max(pool[slot, corner, 0] / depth, 0.0), width)
            y = min(max(pool[slot, corner, 1] / depth, 0.0), height)
            pool[slot, corner, 0], pool[slot, corner, 1], pool[slot, corner, 2] = x, y, 1.0
            left, top, right, bottom = min(left, x), min(top, y), max(right, x), max(bottom, y)
        boxes[slot, 0], boxes[slot, 1], boxes[slot, 2], boxes[slot, 3] = left, top, right, bottom


@inner
def _dot(vectors: Floats, row: int, x: float, y: float, z: float) -> float:
    return float(vectors[row, 0] * x + vectors[row, 1] * y + vectors[row, 2] * z)


@inner
def _shadow(pool: Floats, sizes: Integers, nearness: Floats, face: int, other: int, lines: Floats) -> int:
    """The half-planes that together hold where `other` hides `face`: it is nearer, and within each edge."""
    for term in range(3):
        lines[0, term] = (nearness[other, term] - nearness[face, term]) * _ON_LINE / _TIE
    lines[0, 2] += 2 * _ON_LINE if other > face else -2 * _ON_LINE
    last = sizes[other] - 1
    for corner in range(sizes[other]):
        x, y = pool[other, last, 0], pool[other, last, 1]
        a, b = pool[other, corner, 1] - y, x - pool[other, corner, 0]
        length = abs(a) + abs(b)
        if length > _ON_LINE:
            a, b = a / length, b / length
            lines[corner + 1, 0], lines[corner + 1, 1], lines[corner + 1, 2] = a, b, -a * x - b * y
        else:  # too short to have a direction, so it bounds nothing
            lines[corner + 1, 0], lines[corner + 1, 1], lines[corner + 1, 2] = 0.0, 0.0, 1.0
        last = corner
    return int(sizes[other] + 1)


@inner
def _subtract(pool: Floats, sizes: Integers, slot: int, lines: Floats, count: int) -> int:
    """Replace a slot's polygon by its pieces outside some of the half-planes, from that slot up.

    Returns the number of pieces, or -1 if nothing is hidden and the polygon stays as it was.
    """
    for line in range(count):
        farthest = -np.inf
        for corner in range(sizes[slot]):
            farthest = max(
                farthest, lines[line, 0] * pool[slot, corner, 0] + lines[line, 1] * pool[slot, corner, 1]
            )
        if farthest + lines[line, 2] < _ON_LINE:
            return -1
    pieces, rest = 0, slot
    for line in range(count):
        a, b, c = lines[line, 0], lines[line, 1], lines[line, 2]
        inside = slot + count + 1 + line % 2
        _cut(pool, sizes, rest, inside, a, b, c + _ON_LINE)
        if sizes[inside] == 0:
            return -1
        _cut(pool, sizes, rest, slot + 1 + pieces, -a, -b, -c - _ON_LINE)
        pieces += sizes[slot + 1 + pieces] > 0
        rest = inside
    for piece in range(slot, slot + pieces):
        _cut(pool, sizes, piece + 1, piece, 0.0, 0.0, 1.0)  # cuts nothing, so it copies
    return pieces


@inner
def _add_outline(
    pool: Floats, sizes: Integers, slot: int, face: int, edges: Floats, found: np.int64
) -> np.int64:
    last = sizes[slot] - 1
    for corner in range(sizes[slot]):
        upper, lower = (last, corner) if pool[slot, last, 1] < pool[slot, corner, 1] else (corner, last)
        rightward = pool[slot, corner, 0] - pool[slot, last, 0]
        edges[found, 0], edges[found, 1] = pool[slot, upper, 0], pool[slot, upper, 1]
        edges[found, 2], edges[found, 3] = pool[slot, lower, 0], pool[slot, lower, 1]
        edges[found, 4], edges[found, 5] = -1.0 if rightward > 0 else 1.0, face
        found += abs(rightward) > _ON_LINE  # an upright edge has no pixel below it
        last = corner
    return found


@compiled
def visible_edges(
    chosen: Integers, pool: Floats, sizes: Integers, boxes: Floats, nearness: Floats, resume: Integers,
    lines: Floats, edges: Floats,
) -> int:  # fmt: skip
    """Fill `edges` with the outline of every piece that nothing hides, and return how many there are.

    A row is the upper x and y, the lower x and y, 1 if the face is below the edge or else -1, and the face.
    The slots after the faces are a stack of pieces; `resume` holds the next face to try each against.
    Returns -1 if the arrays are too small.
    """
    faces, found = chosen.shape[0], np.int64(0)
    for face in range(faces):
        _cut(pool, sizes, face, faces, 0.0, 0.0, 1.0)
        resume[faces] = 0
        top = faces if sizes[face] > 0 else faces - 1
        while top >= faces:
            pieces, other = -1, int(resume[top])
            while pieces < 0 and other < faces:
                across = min(boxes[face, 2], boxes[other, 2]) - max(boxes[face, 0], boxes[other, 0])
                down = min(boxes[face, 3], boxes[other, 3]) - max(boxes[face, 1], boxes[other, 1])
                if min(across, down) > _ON_LINE and other != face:
                    if top + sizes[other] + 3 >= pool.shape[0]:
                        return -1
                    pieces = _subtract(
                        pool, sizes, top, lines, _shadow(pool, sizes, nearness, face, other, lines)
                    )
                other += 1
            if pieces >= 0:
                for piece in range(top, top + pieces):
                    resume[piece] = other
                top += pieces
            elif found + sizes[top] > edges.shape[0]:
                return -1
            else:
                found = _add_outline(pool, sizes, top, chosen[face], edges, found)
            top -= 1
    return int(found)
