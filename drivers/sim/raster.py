"""From edges and a floor to pixels, one colour plane at a time.

A pixel takes each face's colour in proportion to the exact area that the face covers of it. One row of
running sums moves down the picture, and each edge that it passes starts or ends a face in those columns.
The loops over whole rows are kept simple enough for the compiler to vectorise, and indices in the hot
loops are unsigned to spare the test for a negative one.
"""

import numpy as np
from numpy.typing import NDArray

from clew.drivers.sim.visibility import Integers
from clew.schemas.arrays import Floats
from clew.schemas.compiling import compiled, inner

Plane = NDArray[np.float32]

# The floor begins to fade at this share of the depth where it is gone.
_CLEAR = 0.1
_HORIZON = 0.02  # a ray that dips less meets no shadow
_PENUMBRA = 0.012  # the width of a band's edge


@compiled
def sample_floor(
    texture: Plane, texel: float, eye: Floats, rays: Floats, far: float, beyond: float, step: int, rows: Plane
) -> None:
    """Look the floor up at every `step`th pixel of every `step`th row, and fill those rows in between.

    Pixel (x, y) looks along (x, y, 1) @ `rays`. Towards a depth of `far` camera heights the floor fades
    to `beyond`. The texture's last row and column repeat its first.
    """
    height, width = texture.shape[0] - 1.0, texture.shape[1] - 1.0
    under_u, under_v, lift = eye[0] / texel - 0.5, eye[1] / texel - 0.5, eye[2] / texel
    one, per_step = np.uintp(1), 1 / step
    for line in range(rows.shape[0]):
        y, before = line * step + 0.5, 0.0
        for sample in range(rows.shape[1] // step + 1):
            x, value = sample * step + 0.5, beyond
            dip = -(rays[0, 2] * x + rays[1, 2] * y + rays[2, 2])
            if dip * far > 1:
                u = under_u + lift / dip * (rays[0, 0] * x + rays[1, 0] * y + rays[2, 0])
                v = under_v + lift / dip * (rays[0, 1] * x + rays[1, 1] * y + rays[2, 1])
                whole_u, whole_v = np.floor(u), np.floor(v)
                left = np.uintp(whole_u - width * np.floor((whole_u + 0.5) / width))
                low = np.uintp(whole_v - height * np.floor((whole_v + 0.5) / height))
                lower, upper = texture[low, left], texture[low + one, left]
                value = lower + (u - whole_u) * (texture[low, left + one] - lower)
                value += (v - whole_v) * (
                    upper + (u - whole_u) * (texture[low + one, left + one] - upper) - value
                )
                if dip * far * _CLEAR < 1:
                    value = beyond + (value - beyond) * (dip * far - 1) / (1 / _CLEAR - 1)
            column, rise = (sample - 1) * step, (value - before) * per_step
            while 0 <= column < sample * step:
                rows[line, np.uintp(column)] = before
                column, before = column + 1, before + rise
            before = value


@compiled
def darken(
    lost: NDArray[np.uint8], place: Floats, bands: Floats, eye: Floats, rays: Floats, step: int, rows: Plane
) -> None:
    """Multiply rows that `sample_floor` has filled by the light that shadows leave.

    `lost` and `place` are as `Lighting.shadow_map` gives them, and `bands` as `Lighting.band_layout` does.
    """
    across_x, across_y, offset, period, width, depth = (
        bands[0],
        bands[1],
        bands[2],
        bands[3],
        bands[4],
        bands[5],
    )
    for line in range(rows.shape[0]):
        y, before = line * step + 0.5, 1.0
        for sample in range(rows.shape[1] // step + 1):
            x, value = sample * step + 0.5, 1.0
            dip = -(rays[0, 2] * x + rays[1, 2] * y + rays[2, 2])
            if dip > _HORIZON:
                east = eye[0] + eye[2] / dip * (rays[0, 0] * x + rays[1, 0] * y + rays[2, 0])
                north = eye[1] + eye[2] / dip * (rays[0, 1] * x + rays[1, 1] * y + rays[2, 1])
                u, v = (east - place[0]) / place[2] + 0.5, (north - place[1]) / place[2] + 0.5
                if 0 <= u < lost.shape[1] and 0 <= v < lost.shape[0]:
                    value -= lost[np.uintp(v), np.uintp(u)] / 255
                if depth > 0:
                    phase = (east * across_x + north * across_y + offset) / period
                    inside = (width / 2 - abs(phase - np.floor(phase) - 0.5) * period) / _PENUMBRA + 0.5
                    value *= 1 - depth * (0.0 if inside < 0 else 1.0 if inside > 1 else inside)
            if before < 1 or value < 1:
                column, rise = (sample - 1) * step, (value - before) / step
                while 0 <= column < sample * step:
                    rows[line, np.uintp(column)] *= before
                    column, before = column + 1, before + rise
            before = value


@inner
def _cross_row(edges: Floats, edge: int, row: int, shade: float, sums: Plane) -> bool:
    """Add the part of an edge that lies in a row to `sums`, and shorten it. True if it goes on below.

    `sums` holds shade and cover for this row, and then what is still to be added for the next.
    """
    x, y, end_x, end_y, sign = edges[edge, 0], edges[edge, 1], edges[edge, 2], edges[edge, 3], edges[edge, 4]
    goes_on = end_y > row + 1
    if goes_on:
        end_x, end_y = x + (end_x - x) * (row + 1 - y) / (end_y - y), row + 1.0
        edges[edge, 0], edges[edge, 1] = end_x, end_y
    if end_x < x:
        x, y, end_x, end_y = end_x, end_y, x, y
    slope, column = (end_y - y) / (end_x - x), np.uintp(x)
    while x < end_x:
        stop = column + 1.0 if column + 1.0 < end_x else end_x
        width, rise = sign * (stop - x), slope * (stop - x)
        above = width * (y + rise / 2 - row)
        sums[0, column] += (width - above) * shade
        sums[1, column] += width - above
        sums[2, column] += above * shade
        sums[3, column] += above
        x, y, column = stop, y + rise, column + np.uintp(1)
    return bool(goes_on)


@compiled
def compose(
    edges: Floats, links: Integers, shades: Floats, floor: Plane, floor_step: int, light: Plane,
    light_step: int, sums: Plane, plane: Plane,
) -> None:  # fmt: skip
    """Lay the faces over the floor and light them both. It uses up `edges`, and needs `sums` to be zero.

    `links` is room for lists of edges, linked by index: the next after each edge, then the first of each row.
    """
    rows, firsts = plane.shape[0], edges.shape[0]
    for row in range(rows + 1):
        links[firsts + row] = -1
    for edge in range(firsts):
        first = firsts + int(edges[edge, 1])
        links[edge], links[first] = links[first], edge
    for row in range(rows):
        edge = links[firsts + row]
        while edge >= 0:
            following = links[edge]
            if _cross_row(edges, edge, row, shades[int(edges[edge, 5])], sums):
                links[edge], links[firsts + row + 1] = links[firsts + row + 1], edge
            edge = following
        _compose_row(sums, floor, floor_step, light, light_step, row, plane)


@inner
def _compose_row(
    sums: Plane, floor: Plane, floor_step: int, light: Plane, light_step: int, row: int, plane: Plane
) -> None:
    low, lit = row // floor_step, row // light_step
    floor_share, light_share = np.float32(row / floor_step - low), np.float32(row / light_step - lit)
    for x in range(plane.shape[1]):
        ground = floor[low, x] + floor_share * (floor[low + 1, x] - floor[low, x])
        gain = light[lit, x] + light_share * (light[lit + 1, x] - light[lit, x])
        plane[row, x] = (sums[0, x] + ground - sums[1, x] * ground) * gain
    for x in range(plane.shape[1]):
        sums[0, x] += sums[2, x]
        sums[1, x] += sums[3, x]
        sums[2, x] = sums[3, x] = 0


@compiled
def expose(
    plane: Plane, weights: Plane, noise: NDArray[np.int8], line: Plane, pixels: NDArray[np.uint8]
) -> None:
    """Blur, add noise, and round. `line` is room for one padded row.

    The weights are those of the blur at 0, 1 and 2 pixels, and then that of the noise.
    """
    rows, columns = plane.shape
    centre, near, far, grain = weights[0], weights[1], weights[2], weights[3]
    for row in range(rows):
        up, down = row - (row > 0), row + (row < rows - 1)
        far_up, far_down = up - (up > 0), down + (down < rows - 1)
        for x in range(columns):
            close, distant = plane[up, x] + plane[down, x], plane[far_up, x] + plane[far_down, x]
            line[x + 2] = centre * plane[row, x] + near * close + far * distant
        line[0] = line[1] = line[2]
        line[columns + 2] = line[columns + 3] = line[columns + 1]
        for x in range(columns):
            value = centre * line[x + 2] + near * (line[x + 1] + line[x + 3]) + far * (line[x] + line[x + 4])
            level = np.int32(value + grain * np.float32(noise[row, x]) + np.float32(0.5))
            pixels[row, x] = 0 if level < 0 else 255 if level > 255 else level
