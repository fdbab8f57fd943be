"""From edges and a floor to pixels, one colour plane at a time.

A pixel takes each face's colour in proportion to the exact area that the face covers of it. Every edge
leaves the change that it makes to the pixels below it, and summing down the columns fills the faces.
The loops over whole rows are kept simple enough for the compiler to vectorise.
"""

import numpy as np
from numpy.typing import NDArray

from clew.drivers.sim.compiled import compiled
from clew.drivers.sim.visibility import Floats

Plane = NDArray[np.float32]


@compiled
def trace_edges(edges: Floats, shades: Floats, changes: Plane) -> None:
    """Add each edge's change of shade to `changes[row, 0]` and of cover to `changes[row, 1]`."""
    bottom, right = changes.shape[0] - 2.0, float(changes.shape[2])
    for edge in range(len(edges)):
        x, y, end_x, end_y = edges[edge, 0], edges[edge, 1], edges[edge, 2], edges[edge, 3]
        sign = -1.0
        if end_x < x:
            x, y, end_x, end_y, sign = end_x, end_y, x, y, 1.0
        x, end_x = max(x, 0.0), min(end_x, right)
        y, end_y = min(max(y, 0.0), bottom), min(max(end_y, 0.0), bottom)
        if not end_x - x > 1e-7:
            continue
        shade, slope = shades[int(edges[edge, 4])], (end_y - y) / (end_x - x)
        run = 1 / max(abs(slope), 1e-12)
        column, row, step = int(x), int(y), 1 if slope >= 0 else -1
        next_row_x = x + run * (row + 1 - y if slope >= 0 else y - row)
        while x < end_x:
            stop = min(column + 1.0, next_row_x, end_x)
            width = sign * (stop - x)
            rise = slope * (stop - x)
            below = width * (y + rise / 2 - row)
            at, across = np.uintp(min(max(row, 0), int(bottom))), np.uintp(column)
            changes[at, 0, across] += (width - below) * shade
            changes[at, 1, across] += width - below
            changes[at + np.uintp(1), 0, across] += below * shade
            changes[at + np.uintp(1), 1, across] += below
            x, y = stop, y + rise
            if stop == next_row_x:
                row, next_row_x = row + step, next_row_x + run
            else:
                column += 1


@compiled
def sample_floor(
    texture: Plane, to_texels: Floats, far: float, beyond: float, step: int, rows: Plane
) -> None:
    """Look the floor up at every `step`th pixel of every `step`th row, and fill those rows in between.

    `to_texels` takes a pixel to a homogeneous place in the texture, whose last term is 1 / depth.
    Towards the depth `far` the floor fades to `beyond`. The texture's last row and column repeat its first.
    """
    height, width = texture.shape[0] - 1.0, texture.shape[1] - 1.0
    for line in range(len(rows)):
        y, before = line * step + 0.5, 0.0
        for column in range(0, rows.shape[1] + step, step):
            x, value = column + 0.5, beyond
            nearness = to_texels[2, 0] * x + to_texels[2, 1] * y + to_texels[2, 2]
            if nearness * far > 1:
                depth = 1 / nearness
                u = (to_texels[0, 0] * x + to_texels[0, 1] * y + to_texels[0, 2]) * depth - 0.5
                v = (to_texels[1, 0] * x + to_texels[1, 1] * y + to_texels[1, 2]) * depth - 0.5
                u, v = u - width * np.floor(u * (1 / width)), v - height * np.floor(v * (1 / height))
                left, low = int(min(u, width - 1)), int(min(v, height - 1))
                lower = texture[low, left] + (u - left) * (texture[low, left + 1] - texture[low, left])
                upper = texture[low + 1, left] + (u - left) * (
                    texture[low + 1, left + 1] - texture[low + 1, left]
                )
                value += (lower + (v - low) * (upper - lower) - beyond) * min(nearness * far - 1, 1.0)
            rise = (value - before) * (1 / step)
            for between in range(max(column - step, 0), min(column, rows.shape[1])):
                rows[line, np.uintp(between)] = value - rise * (column - between)
            before = value


@compiled
def compose(
    changes: Plane, floor: Plane, floor_step: int, light: Plane, light_step: int, plane: Plane
) -> None:
    """Lay the faces over the floor and light them both. It leaves `changes` cleared for the next picture."""
    zero, one = np.float32(0), np.float32(1)
    for row in range(len(plane)):
        shade, cover, next_shade, next_cover = (
            changes[row, 0],
            changes[row, 1],
            changes[row + 1, 0],
            changes[row + 1, 1],
        )
        floor_above, floor_below = floor[row // floor_step], floor[row // floor_step + 1]
        light_above, light_below = light[row // light_step], light[row // light_step + 1]
        floor_share = np.float32(row % floor_step / floor_step)
        light_share = np.float32(row % light_step / light_step)
        out = plane[row]
        for x in range(len(out)):
            ground = floor_above[x] + floor_share * (floor_below[x] - floor_above[x])
            gain = light_above[x] + light_share * (light_below[x] - light_above[x])
            out[x] = (shade[x] + (one - cover[x]) * ground) * gain
        for x in range(len(out)):
            next_shade[x] += shade[x]
            shade[x] = zero
        for x in range(len(out)):
            next_cover[x] += cover[x]
            cover[x] = zero


@compiled
def expose(plane: Plane, weights: Plane, noise: Plane, line: Plane, pixels: NDArray[np.uint8]) -> None:
    """Blur by the weights at 0, 1 and 2 pixels, add noise, and round. `line` is room for one padded row."""
    rows, columns = plane.shape
    centre, near, far = weights[0], weights[1], weights[2]
    for row in range(rows):
        here, up, down = plane[row], plane[max(row - 1, 0)], plane[min(row + 1, rows - 1)]
        far_up, far_down = plane[max(row - 2, 0)], plane[min(row + 2, rows - 1)]
        for x in range(columns):
            line[x + 2] = centre * here[x] + near * (up[x] + down[x]) + far * (far_up[x] + far_down[x])
        line[0] = line[1] = line[2]
        line[columns + 2] = line[columns + 3] = line[columns + 1]
        grain, out = noise[row], pixels[row]
        for x in range(columns):
            value = centre * line[x + 2] + near * (line[x + 1] + line[x + 3]) + far * (line[x] + line[x + 4])
            out[x] = np.int32(min(max(value + grain[x] + np.float32(0.5), np.float32(0)), np.float32(255)))
