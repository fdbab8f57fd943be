"""What a pixel truly shows: its ray, followed to the first prism or to the floor."""

from collections.abc import Iterable

import numpy as np

from clew.drivers.sim.scene import Prism
from clew.schemas import Camera, Pose
from clew.schemas.arrays import Floats
from clew.schemas.stereo import rotation

_AROUND = np.array([(0, 0), *((u, v) for u in (-3, 0, 3) for v in (-3, 0, 3) if u or v)], float)
_OUTLINE = 0.9  # another thing stands in front if it is within this share of the depth


def shown(prisms: Iterable[Prism], pose: Pose, camera: Camera, pixels: Floats) -> Floats:
    """Rows of x, y, z in the world; NaN for the sky.

    A feature on the outline of a thing belongs to that thing, though its very pixel may look just past.
    """
    turn = rotation(2, pose.heading)
    eye = turn @ camera.position() + (pose.x, pose.y, 0)
    rays = camera.rays((pixels[:, None] + _AROUND).reshape(-1, 2)) @ turn.T
    depths = _depths(prisms, eye, rays).reshape(-1, len(pixels), len(_AROUND))
    own = depths[..., 0].min(axis=0)
    depths[depths[..., 0] == own] = np.inf
    other = depths.min(axis=(0, 2))
    depth = np.where(other < _OUTLINE * own, other, own)
    return np.asarray(eye + np.where(depth < np.inf, depth, np.nan)[:, None] * rays[:: len(_AROUND)])


def _depths(prisms: Iterable[Prism], eye: Floats, rays: Floats) -> Floats:
    """A row for the floor and for each prism: where each ray meets it."""
    with np.errstate(divide="ignore", invalid="ignore"):
        depths = [np.where(rays[:, 2] < 0, -eye[2] / rays[:, 2], np.inf)]
        for prism in prisms:
            if prism.height <= 0:
                continue
            # A ray is inside a convex solid from the last plane that it enters to the first that it leaves.
            planes = [((y1 - y0, x0 - x1, 0), (x0, y0, 0)) for (x0, y0), (x1, y1) in prism.edges()]
            normals, points = np.array([*planes, ((0, 0, 1), (0, 0, prism.height))]).transpose(1, 0, 2)
            closing = rays @ normals.T
            crossings = np.sum((points - eye) * normals, axis=1) / closing
            enters = np.where(closing < 0, crossings, -np.inf).max(axis=1)
            leaves = np.where(closing >= 0, crossings, np.inf).min(axis=1)
            depths.append(np.where((enters > 0) & (enters <= leaves), enters, np.inf))
    return np.array(depths)
