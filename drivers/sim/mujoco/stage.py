"""A scene as a MuJoCo model that is only looked at."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from clew.drivers.sim.lighting import Lighting
from clew.drivers.sim.mujoco.mjcf import tag
from clew.drivers.sim.scene import Colour, Prism, Scene

_Polygon = list[tuple[float, float, float]]  # anticlockwise, seen from outside

CEILING = 2.4  # the height of the beams that throw bands of shadow
_COAT, _MOST_COATS = 0.0001, 10  # each new colour of paint lies so much higher
_PRINT = 0.0005  # and each coat of print so much farther out
_DARK = 0, 0, 0
_MARGIN = 12.0  # metres of floor beyond the outermost thing


def stage(scene: Scene, movers: Sequence[Prism], lighting: Lighting, depth: float) -> str:
    """All but the `visual` settings. Each mover is a mocap body; a shadow takes `depth` of the light."""
    corners = np.array([corner for prism in scene.prisms for corner in prism.footprint] or [(0.0, 0.0)])
    middle, half = (
        (corners.min(axis=0) + corners.max(axis=0)) / 2,
        np.ptp(corners, axis=0).max() / 2 + _MARGIN,
    )
    rows, columns, _ = scene.floor.texture.shape
    sky = _rgb(scene.backdrop)
    assets = [
        tag("texture", type="skybox", builtin="flat", rgb1=sky, rgb2=sky, width=8, height=8),
        tag("texture", name="floor", type="2d", builtin="flat", width=columns, height=rows),
        tag(
            "material", name="floor", texture="floor", texuniform="true", specular=0,
            reflectance=lighting.gloss, texrepeat=2 / scene.floor.texel / np.array([columns, rows]),
        ),
        tag("material", name="matt", specular=0),
    ]  # fmt: skip

    def geoms(prisms: Sequence[Prism]) -> Iterator[str]:
        for colour, polygons in _by_colour(prisms).items():
            assets.append(_mesh(name := f"mesh{len(assets)}", polygons))
            yield tag("geom", type="mesh", mesh=name, material="matt", rgba=(*_rgb(colour), 1))

    direction, lamp = towards_lamp(lighting), {"type": "directional", "specular": _DARK}
    parts = [
        tag("light", dir=-direction, diffuse=[depth / direction[2]] * 3, **lamp),
        # A shadow takes all of its own lamp's light, so the room's comes from another.
        tag("light", castshadow="false", ambient=[1 - depth] * 3, diffuse=_DARK, **lamp),
        tag("geom", type="plane", size=(half, half, half), pos=(*middle, 0), material="floor"),
        *geoms(scene.prisms),
        *(tag("body", *geoms([mover]), mocap="true") for mover in movers),
    ]
    if lighting.bands:
        assets.append(_mesh("beams", _beams(lighting, middle.tolist(), half)))
        parts.append(tag("geom", type="mesh", mesh="beams", material="matt", rgba=(*_DARK, 1)))
    untouchable = tag("default", tag("geom", contype=0, conaffinity=0))
    return untouchable + tag("asset", *assets) + tag("worldbody", *parts)


def towards_lamp(lighting: Lighting) -> np.ndarray:
    level = math.cos(lighting.elevation)
    return np.array(
        [level * math.cos(lighting.azimuth), level * math.sin(lighting.azimuth), math.sin(lighting.elevation)]
    )


def _rgb(colour: Colour) -> list[float]:
    return [min(level / 255, 1.0) for level in colour[::-1]]


def _by_colour(prisms: Sequence[Prism]) -> dict[Colour, list[_Polygon]]:
    """One mesh for each colour draws much faster than one for each prism."""
    faces: dict[Colour, list[_Polygon]] = defaultdict(list)
    paint = (prism for prism in prisms if prism.height <= 0)
    for coat, (colour, patches) in enumerate(groupby(paint, lambda prism: prism.top), 1):
        faces[colour] += [
            [(x, y, _COAT * min(coat, _MOST_COATS)) for x, y in one.footprint] for one in patches
        ]
    for prism in prisms:
        if (top := prism.height) > 0:
            faces[prism.top].append([(x, y, top) for x, y in prism.footprint])
            faces[prism.side] += [[(*a, 0.0), (*b, 0.0), (*b, top), (*a, top)] for a, b in prism.edges()]
        for patch in prism.patches:
            (x0, y0), (x1, y1) = patch.left, patch.right
            lift = _PRINT * patch.coat / math.hypot(x1 - x0, y1 - y0)
            a, b = ((x + lift * (y1 - y0), y + lift * (x0 - x1)) for x, y in (patch.left, patch.right))
            faces[patch.colour].append(
                [(*a, patch.bottom), (*b, patch.bottom), (*b, patch.top), (*a, patch.top)]
            )
    return faces


def _beams(lighting: Lighting, middle: list[float], half: float) -> list[_Polygon]:
    cos, sin = math.cos(lighting.band_direction), math.sin(lighting.band_direction)
    outline = (0.0, -half), (0.0, half), (lighting.band_width, half), (lighting.band_width, -half)
    return [
        [
            (middle[0] + (at + u) * cos - v * sin, middle[1] + (at + u) * sin + v * cos, CEILING)
            for u, v in outline
        ]
        for at in np.arange(lighting.band_offset - half, half, lighting.band_period).tolist()
    ]


def _mesh(name: str, polygons: list[_Polygon]) -> str:
    """No two faces share a corner, so each is shaded flat."""
    corners: _Polygon = []
    triangles = []
    for polygon in polygons:
        first = len(corners)
        triangles += [(first, first + step, first + step + 1) for step in range(1, len(polygon) - 1)]
        corners += polygon
    corners += corners[:1]  # MuJoCo asks for four at least
    return tag("mesh", name=name, vertex=corners, face=triangles, inertia="shell")
