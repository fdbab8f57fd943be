"""A camera that never moves. Its still scene is drawn once, and after that only what has changed."""

import math
from collections.abc import Sequence

import cv2
import numpy as np
from numpy.typing import NDArray

from clew.drivers.sim import raster
from clew.drivers.sim.faces import Faces, Outliner
from clew.drivers.sim.flaws import CameraFlaws
from clew.drivers.sim.lighting import Lighting
from clew.drivers.sim.renderer import Renderer
from clew.drivers.sim.scene import Prism, Scene
from clew.schemas import Camera, Pose

_Box = tuple[int, int, int, int]  # left, top, right, bottom; the last two lie just outside

_MARGIN = 4  # pixels by which a lens may bow an edge beyond its ends


class FixedView(Renderer):
    """Colour pictures from `camera`, mounted over the world's origin. They are those that `render` gives."""

    def __init__(
        self,
        scene: Scene,
        camera: Camera,
        rng: np.random.Generator,
        flaws: CameraFlaws | None = None,
        lighting: Lighting | None = None,
    ) -> None:
        steady = (flaws or CameraFlaws()).model_copy(update={"rocking_deg": 0.0})
        super().__init__(scene, camera, rng, steady, colour=True, lighting=lighting)
        rng.standard_normal()  # as `render` does for the rocking, so that the noise is the same
        self._eye, self._turned = self._viewpoint(Pose(x=0, y=0, heading=0), 0.0)
        self._sample_light(self._eye, self._turned)
        self._floors = [self._floor_rows.copy() for _ in self._textures]
        for index, rows in enumerate(self._floors):
            self._sample_floor(index, self._eye, self._turned, rows)
        self._sharp = np.empty((3, camera.rows, camera.columns), np.float32)
        self._movers: Sequence[Prism] = ()
        self._redraw((0, 0, camera.columns, camera.rows), self._faces, self._shades)

    def look(self, movers: Sequence[Prism] = (), seconds: float = 0.0) -> NDArray[np.uint8]:
        """The picture with `movers` in the scene, and new noise all over."""
        changed = [prism for prism in self._movers if prism not in movers]
        changed += [prism for prism in movers if prism not in self._movers]
        self._movers = movers
        if boxes := self._boxes(changed):
            faces, shades = self._faces, self._shades
            if movers:
                moving = Faces.of(movers)
                faces, shades = faces.joined(moving), np.hstack([shades, self._shade(moving)])
            for box in boxes:
                self._redraw(box, faces, shades)
        sharp = self._sharp * np.float32(self._lighting.gain(seconds)) if self._lighting else self._sharp
        return np.asarray(cv2.merge([self._expose(plane) for plane in sharp]), np.uint8)

    def _boxes(self, prisms: Sequence[Prism]) -> list[_Box]:
        """Parts of the picture that hold all these prisms. Those that overlap are joined."""
        if not prisms:
            return []
        corners = [(x, y, z) for prism in prisms for x, y in prism.footprint for z in (0.0, prism.height)]
        starts = np.cumsum([0, *(2 * len(prism.footprint) for prism in prisms[:-1])])
        pixels, size = self._camera.project(np.array(corners)), (self._camera.columns, self._camera.rows)
        # A corner that the lens cannot place is far out of view, so the others bound what is seen.
        least = np.fmin(np.fmin.reduceat(pixels, starts) - _MARGIN, size).clip(min=0).astype(int)
        most = np.fmax(np.fmax.reduceat(pixels, starts) + _MARGIN, 0).clip(max=size).astype(int)
        boxes: list[_Box] = []
        for left, top, right, bottom in np.hstack([least, most]).tolist():
            if left >= right or top >= bottom:
                continue
            for box in boxes[:]:
                if box[0] < right and left < box[2] and box[1] < bottom and top < box[3]:
                    boxes.remove(box)
                    left, top = min(left, box[0]), min(top, box[1])
                    right, bottom = max(right, box[2]), max(bottom, box[3])
            boxes.append((left, top, right, bottom))
        return boxes

    def _redraw(self, box: _Box, faces: Faces, shades: NDArray[np.float64]) -> None:
        lens, step, light_step = self._lens, self._floor_step, self._light_step
        sources = lens.sources(*box)
        # The window of the pinhole picture begins on a row where both the floor and the light are sampled.
        left, top = np.maximum(sources.min(axis=(1, 2)), 0).astype(int).tolist()
        top -= top % math.lcm(step, light_step)
        right, bottom = (
            np.clip(sources.max(axis=(1, 2)) + 2, 1, (lens.columns, lens.rows)).astype(int).tolist()
        )
        columns, rows = right - left, bottom - top

        to_pixels = np.array([[1, 0, -left], [0, 1, -top], [0, 0, 1]]) @ self._turned[:3]
        bounds = np.array([[1, 0, 0], [-1, 0, columns], [0, 1, 0], [0, -1, rows]]) @ to_pixels
        bounds /= np.linalg.norm(bounds, axis=1)[:, None]
        rays = np.ascontiguousarray(np.linalg.inv(to_pixels).T)
        edges = Outliner(faces, columns, rows)(self._eye, to_pixels, rays, bounds)

        links, plane = np.empty(len(edges) + rows + 1, np.int64), np.empty((rows, columns), np.float32)
        light = self._light_rows[top // light_step : bottom // light_step + 2, left:right].copy()
        across, down = sources[0] - left, sources[1] - top
        for sharp, floor, shade in zip(self._sharp, self._floors, shades, strict=True):
            ground = floor[top // step : bottom // step + 2, left:right].copy()
            sums = np.zeros((4, columns + 1), np.float32)
            raster.compose(edges.copy(), links, shade, ground, step, light, light_step, sums, plane)
            sharp[box[1] : box[3], box[0] : box[2]] = cv2.remap(plane, across, down, cv2.INTER_LINEAR)
