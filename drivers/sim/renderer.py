"""A scene as a calibrated camera sees it from any pose, with the flaws of a cheap camera in a real room."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from clew.drivers.sim import raster
from clew.drivers.sim.faces import Faces, Outliner
from clew.drivers.sim.flaws import CameraFlaws
from clew.drivers.sim.lens import Lens
from clew.drivers.sim.scene import Prism, Scene
from clew.drivers.sim.visibility import Floats
from clew.schemas import Camera, Pose

_GREY = np.array([[0.114], [0.587], [0.299]])
_LIGHT_STEP = 16  # pixels between samples of the light
_LIGHT_TEXEL = 0.05
# In camera heights: where the floor has faded to the backdrop, and the light to an even one.
_FLOOR_ENDS = 200
_LIGHT_ENDS = 20


class Renderer:
    """Draws `scene` through `camera`. `rng` decides the lighting of the room and the noise of each picture."""

    def __init__(
        self,
        scene: Scene,
        camera: Camera,
        rng: np.random.Generator,
        flaws: CameraFlaws | None = None,
        colour: bool = False,
    ) -> None:
        self._camera, self._rng = camera, rng
        self._flaws = flaws = flaws or CameraFlaws()
        self._lens = lens = Lens(camera)
        self._from_pixels = np.linalg.inv(lens.matrix)
        self._axes = camera.axes()
        self._to_planes = np.eye(3) if colour else _GREY
        self._lamp = rng.uniform(0, math.tau)

        self._faces = Faces.of(scene.prisms)
        self._shades = self._shade(self._faces)
        self._outline = Outliner(self._faces, lens.columns, lens.rows)
        self._floor_texel = scene.floor.texel
        self._textures = [_tiled(plane) for plane in np.moveaxis(scene.floor.texture @ self._to_planes, 2, 0)]
        self._backdrop = np.array(scene.backdrop) @ self._to_planes
        # A floor whose texels span several pixels loses little by being looked up as seldom.
        self._floor_step = int(np.clip(lens.matrix[0, 0] * scene.floor.texel / camera.height, 1, 4))
        self._light = _tiled(1 + flaws.uneven_light * _swell(rng))

        self._floor_rows = np.empty((lens.rows // self._floor_step + 2, lens.columns), np.float32)
        self._light_rows = np.empty((lens.rows // _LIGHT_STEP + 2, lens.columns), np.float32)
        off_axis = lens.off_axis(np.arange(len(self._light_rows)) * _LIGHT_STEP)
        self._vignette = np.maximum(1 - flaws.vignetting * off_axis**2, 0).astype(np.float32)
        self._changes = np.zeros((lens.rows + 2, 2, lens.columns), np.float32)
        self._plane = np.empty((lens.rows, lens.columns), np.float32)
        self._line = np.empty(camera.columns + 4, np.float32)
        self._blur = _blur_weights(flaws.blur)
        # Drawing fresh noise would cost as much as the rest of the picture, so each takes a stretch of this.
        self._noise = flaws.noise * rng.standard_normal(2 * camera.rows * camera.columns, np.float32)

    def render(self, pose: Pose, movers: Sequence[Prism] = ()) -> NDArray[np.uint8]:
        """The picture from a robot at `pose`. `movers` are in the scene for this picture only."""
        eye, axes = self._viewpoint(pose)
        to_rays = axes.T @ self._from_pixels
        outline, shades = self._outline, self._shades
        if movers:
            faces = Faces.of(movers)
            outline = Outliner(self._faces.joined(faces), self._lens.columns, self._lens.rows)
            shades = np.hstack([shades, self._shade(faces)])
        edges, in_view = outline(eye, self._lens.matrix @ axes, to_rays)

        x, y, height = eye.tolist()
        to_floor = np.array([[1, 0, -x / height], [0, 1, -y / height], [0, 0, -1 / height]]) @ to_rays
        to_light, to_texture = to_floor.copy(), to_floor
        to_light[:2] /= _LIGHT_TEXEL
        to_texture[:2] /= self._floor_texel
        raster.sample_floor(self._light, to_light, _LIGHT_ENDS * height, 1.0, _LIGHT_STEP, self._light_rows)
        self._light_rows *= self._vignette

        planes = []
        for texture, backdrop, shade in zip(self._textures, self._backdrop, shades, strict=True):
            raster.sample_floor(
                texture, to_texture, _FLOOR_ENDS * height, backdrop, self._floor_step, self._floor_rows
            )
            raster.trace_edges(edges, shade[in_view], self._changes)
            raster.compose(
                self._changes, self._floor_rows, self._floor_step, self._light_rows, _LIGHT_STEP, self._plane
            )
            self._changes[-2:] = 0
            planes.append(self._expose(self._lens.distort(self._plane)))
        return _merged(planes)

    def covered(self) -> NDArray[np.uint8]:
        """The picture with a cap on the lens: the sensor's black level and its noise."""
        dark = np.full((self._camera.rows, self._camera.columns), 6, np.float32)
        return _merged([self._expose(dark) for _ in self._textures])

    def _viewpoint(self, pose: Pose) -> tuple[Floats, Floats]:
        """Where the camera is in the world, and its right, down and line of sight there."""
        cos, sin = math.cos(pose.heading), math.sin(pose.heading)
        camera = self._camera
        eye = (
            pose.x + cos * camera.ahead - sin * camera.left,
            pose.y + sin * camera.ahead + cos * camera.left,
        )
        rock = math.radians(self._flaws.rocking_deg) * self._rng.standard_normal()
        level, dip = math.cos(rock), math.sin(rock)
        body = np.array([[level * cos, level * sin, -dip], [-sin, cos, 0], [dip * cos, dip * sin, level]])
        return np.array([*eye, camera.height]), self._axes @ body

    def _shade(self, faces: Faces) -> Floats:
        """A row of brightnesses for each colour plane. Sides are darker the more they face from the lamp."""
        toward_lamp = faces.normals @ (math.cos(self._lamp), math.sin(self._lamp), 1.0)
        lit = 1 - self._flaws.shading * (1 - toward_lamp) / 2
        return np.ascontiguousarray((faces.colours @ self._to_planes).T * lit)

    def _expose(self, plane: raster.Plane) -> NDArray[np.uint8]:
        start = int(self._rng.random() * plane.size)
        pixels = np.empty(plane.shape, np.uint8)
        raster.expose(
            plane,
            self._blur,
            self._noise[start : start + plane.size].reshape(plane.shape),
            self._line,
            pixels,
        )
        return pixels


def _merged(planes: list[NDArray[np.uint8]]) -> NDArray[np.uint8]:
    return planes[0] if len(planes) == 1 else np.dstack(planes)


def _tiled(texture: Floats) -> raster.Plane:
    return np.ascontiguousarray(np.pad(texture, (0, 1), "wrap"), np.float32)


def _swell(rng: np.random.Generator) -> Floats:
    """A smooth pattern from -1 to 1 that repeats after 64 texels, with a few crests in each direction."""
    phase = np.linspace(0, math.tau, 64, endpoint=False)
    waves = ((1, 2), (2, -1), (3, 1), (-1, 3))
    pattern = np.sum(
        [np.sin(a * phase + b * phase[:, None] + rng.uniform(0, math.tau)) for a, b in waves], axis=0
    )
    return np.asarray(pattern / np.abs(pattern).max())


def _blur_weights(deviation: float) -> raster.Plane:
    weights = np.exp(-0.5 * (np.arange(3) / max(deviation, 1e-3)) ** 2)
    return np.asarray(weights / (2 * weights.sum() - weights[0]), np.float32)
