"""A scene as a calibrated camera sees it from any pose, with the flaws of a cheap camera in a real room."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from clew.drivers.sim import raster
from clew.drivers.sim.faces import Faces, Outliner
from clew.drivers.sim.flaws import CameraFlaws
from clew.drivers.sim.lens import Lens
from clew.drivers.sim.lighting import Lighting
from clew.drivers.sim.scene import Prism, Scene
from clew.schemas import Camera, Pose
from clew.schemas.arrays import Floats

_GREY = np.array([[0.114], [0.587], [0.299]])
_LIGHT_STEP = 16  # pixels between samples of the light
_LIGHT_TEXEL = 0.05
# In camera heights: where the floor has faded to the backdrop, and the light to an even one.
_FLOOR_ENDS = 200.0
_LIGHT_ENDS = 50.0
_NOISE_STEPS = 30  # to a standard deviation, in the byte that holds each sample
_SHADOW_STEP = 4  # pixels between samples of a shadow
_SMEAR_STEP, _MOST_SMEARS = 3.0, 5  # pixels between the pictures that make up a blurred one, and how many
_NO_SHADOWS, _NO_BANDS = (np.zeros((0, 0), np.uint8), np.ones(3)), np.zeros(6)

Sweep = tuple[float, float]  # the metres driven and the radians turned while the shutter is open


class Renderer:
    """Draws `scene` through `camera`. `rng` decides the room's lighting and each picture's noise."""

    def __init__(
        self,
        scene: Scene,
        camera: Camera,
        rng: np.random.Generator,
        flaws: CameraFlaws | None = None,
        colour: bool = False,
        lighting: Lighting | None = None,
    ) -> None:
        self._camera, self._rng = camera, rng
        self._flaws = flaws = flaws or CameraFlaws()
        self._lens = lens = Lens(camera)
        self._optics = _optics(lens, camera)
        self._to_planes = np.eye(3) if colour else _GREY
        self._lamp = rng.uniform(0, math.tau)
        self._lighting, self._gloss = lighting, lighting.gloss if lighting else 0.0
        self._shadows = None
        if lighting and lighting.shadows:
            self._lamp, self._shadows = lighting.azimuth, lighting.shadow_map(scene.prisms)

        self._faces = Faces.of(scene.prisms)
        self._shades = self._shade(self._faces)
        self._outline = Outliner(self._faces, lens.columns, lens.rows)
        self._mirror = Outliner(self._faces.mirrored(), lens.columns, lens.rows) if self._gloss else None
        self._floor_texel = float(scene.floor.texel)
        matt = scene.floor.texture @ self._to_planes * (1 - self._gloss)
        self._textures = [_tiled(plane) for plane in np.moveaxis(matt, 2, 0)]
        self._backdrop = (np.array(scene.backdrop) @ self._to_planes).tolist()
        # A floor whose texels span several pixels loses little by being looked up as seldom.
        self._floor_step = int(np.clip(0.8 * lens.matrix[0, 0] * scene.floor.texel / camera.height, 1, 8))
        if self._shadows:
            self._floor_step = min(self._floor_step, _SHADOW_STEP)
        self._light_step = _SHADOW_STEP if lighting and lighting.bands else _LIGHT_STEP
        self._light = _tiled(1 + flaws.uneven_light * _swell(rng))

        self._floor_rows = _sample_rows(lens, self._floor_step)
        self._light_rows = _sample_rows(lens, self._light_step)
        rows, columns = np.arange(len(self._light_rows))[:, None], np.arange(self._light_rows.shape[1])
        off_axis = lens.off_axis(columns, rows * self._light_step)
        self._vignette = np.maximum(1 - flaws.vignetting * off_axis**2, 0).astype(np.float32)
        self._spare, *self._planes = np.empty((1 + len(self._textures), lens.rows, lens.columns), np.float32)
        self._line = np.empty(camera.columns + 4, np.float32)
        self._weights = np.array([*_blur_weights(flaws.blur), flaws.noise / _NOISE_STEPS], np.float32)
        # Drawing fresh noise would cost as much as the rest of the picture, so each takes a stretch of this.
        noise = _NOISE_STEPS * rng.standard_normal(2 * camera.rows * camera.columns)
        self._noise = noise.round().clip(-127, 127).astype(np.int8)

    def aim(self, camera: Camera) -> None:
        """Take the next pictures through the same lens, mounted as this camera is."""
        self._camera, self._optics = camera, _optics(self._lens, camera)

    def render(
        self, pose: Pose, movers: Sequence[Prism] = (), seconds: float = 0.0, sweep: Sweep = (0.0, 0.0)
    ) -> NDArray[np.uint8]:
        """The picture from a robot at `pose`. `movers` are in the scene for this picture only.

        `seconds` is the moment, for an exposure that drifts. `sweep` blurs it: see `Sweep`.
        """
        lens, outline, mirror, shades = self._lens, self._outline, self._mirror, self._shades
        if movers:
            moving = Faces.of(movers)
            faces, shades = self._faces.joined(moving), np.hstack([shades, self._shade(moving)])
            outline = Outliner(faces, lens.columns, lens.rows)
            mirror = mirror and Outliner(faces.mirrored(), lens.columns, lens.rows)
        rock = math.radians(self._flaws.rocking_deg) * self._rng.standard_normal()
        poses = self._swept(pose, *sweep)
        gain = (self._lighting.gain(seconds) if self._lighting else 1.0) / len(poses)
        middle = self._viewpoint(pose, rock)
        self._sample_light(*middle, gain)
        # A floor that moves by less than the distance between its samples is looked up once.
        is_steady = len(poses) <= 2 and len(self._planes) == 1
        if is_steady:
            self._sample_floor(0, *middle, self._floor_rows)
        for number, moment in enumerate(poses):
            eye, optics = middle if moment is pose else self._viewpoint(moment, rock)
            view = eye, optics[:3], optics[3:6], optics[6:]
            edges, images = outline(*view), mirror(*view) if mirror else None
            for index, total in enumerate(self._planes):
                if not is_steady:
                    self._sample_floor(index, eye, optics, self._floor_rows)
                plane = self._spare if number else total
                self._compose(edges, shades[index], self._floor_rows, self._floor_step, plane)
                if images is not None:
                    plane += self._reflection(edges, images, shades[index], self._backdrop[index])
                if number:
                    total += plane
        return _merged([self._expose(lens.distort(plane)) for plane in self._planes])

    def _swept(self, pose: Pose, travel: float, turn: float) -> list[Pose]:
        """Poses spread over the time that the shutter is open, close enough for their pictures to merge."""
        smear = self._lens.matrix[0, 0] * (abs(turn) + abs(travel) / self._camera.height)
        count = min(math.ceil(smear / _SMEAR_STEP), _MOST_SMEARS)
        if count < 2:
            return [pose]
        east, north = travel * math.cos(pose.heading), travel * math.sin(pose.heading)
        # This spacing gives a few pictures the same spread as an unbroken smear.
        shares = ((np.arange(count) - (count - 1) / 2) / math.sqrt(count**2 - 1)).tolist()
        return [
            Pose(x=pose.x + at * east, y=pose.y + at * north, heading=pose.heading + at * turn)
            for at in shares
        ]

    def _sample_light(self, eye: Floats, optics: Floats, gain: float = 1.0) -> None:
        light, step = self._light_rows, self._light_step
        raster.sample_floor(self._light, _LIGHT_TEXEL, eye, optics[3:6], _LIGHT_ENDS, 1.0, step, light)
        light *= self._vignette
        if gain != 1:
            light *= gain
        if self._lighting and self._lighting.bands:
            raster.darken(*_NO_SHADOWS, self._lighting.band_layout(), eye, optics[3:6], step, light)

    def _sample_floor(self, index: int, eye: Floats, optics: Floats, rows: raster.Plane) -> None:
        view, step = (eye, optics[3:6]), self._floor_step
        texture, beyond = self._textures[index], self._backdrop[index]
        raster.sample_floor(texture, self._floor_texel, *view, _FLOOR_ENDS, beyond, step, rows)
        if self._shadows:
            raster.darken(*self._shadows, _NO_BANDS, *view, step, rows)

    def _compose(
        self,
        edges: Floats,
        shades: Floats,
        floor: raster.Plane,
        step: int,
        plane: raster.Plane,
        lit: bool = True,
    ) -> None:
        links = np.empty(len(edges) + self._lens.rows + 1, np.int64)
        sums = np.zeros((4, self._lens.columns + 1), np.float32)
        light = self._light_rows if lit else np.ones_like(self._light_rows)
        raster.compose(edges.copy(), links, shades, floor, step, light, self._light_step, sums, plane)

    def _reflection(self, edges: Floats, images: Floats, shades: Floats, backdrop: float) -> raster.Plane:
        """The light that a glossy floor adds, wherever it shows."""
        rows, columns = self._spare.shape
        mirrored, added = np.zeros((2, rows + 1, columns), np.float32)
        ceiling = np.full_like(self._floor_rows, self._gloss * backdrop)
        self._compose(images, self._gloss * shades, ceiling, self._floor_step, mirrored[:rows], lit=False)
        self._compose(edges, 0 * shades, mirrored, 1, added[:rows])
        return np.asarray(added[:rows])

    def covered(self) -> NDArray[np.uint8]:
        """The picture with a cap on the lens: the sensor's black level and its noise."""
        dark = np.full((self._camera.rows, self._camera.columns), 6, np.float32)
        return _merged([self._expose(dark) for _ in self._textures])

    def _viewpoint(self, pose: Pose, rock: float) -> tuple[Floats, Floats]:
        """Where the camera is in the world, and its `_optics` there."""
        cos, sin = math.cos(pose.heading), math.sin(pose.heading)
        camera = self._camera
        eye = (
            pose.x + cos * camera.ahead - sin * camera.left,
            pose.y + sin * camera.ahead + cos * camera.left,
        )
        level, dip = math.cos(rock), math.sin(rock)
        body = level * cos, level * sin, -dip, -sin, cos, 0.0, dip * cos, dip * sin, level
        return np.array([*eye, camera.height]), self._optics.dot(np.array(body).reshape(3, 3))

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
            self._weights,
            self._noise[start : start + plane.size].reshape(plane.shape),
            self._line,
            pixels,
        )
        return pixels


def _optics(lens: Lens, camera: Camera) -> Floats:
    """Vectors in the robot's frame, stacked to be turned at once: see the arguments of `Outliner`."""
    to_pixels = lens.matrix @ camera.axes()
    bounds = np.array([[1, 0, 0], [-1, 0, lens.columns], [0, 1, 0], [0, -1, lens.rows]]) @ to_pixels
    return np.vstack(
        [to_pixels, np.linalg.inv(to_pixels).T, bounds / np.linalg.norm(bounds, axis=1)[:, None]]
    )


def _sample_rows(lens: Lens, step: int) -> raster.Plane:
    """Room for samples so many pixels apart, reaching past the picture's right and bottom."""
    return np.zeros((lens.rows // step + 2, math.ceil(lens.columns / step) * step), np.float32)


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


def _blur_weights(deviation: float) -> Floats:
    weights = np.exp(-0.5 * (np.arange(3) / max(deviation, 1e-3)) ** 2)
    return np.asarray(weights / (2 * weights.sum() - weights[0]))
