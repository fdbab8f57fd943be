"""Lens distortion, as a resampling of a pinhole picture large enough to hold all that the lens takes in."""

import numpy as np
from numpy.typing import NDArray

from clew.schemas import Camera, InputError

_LARGEST_GROWTH = 4


class Lens:
    """`matrix`, `columns` and `rows` describe the pinhole picture, with its top left corner at (0, 0)."""

    def __init__(self, camera: Camera) -> None:
        self.matrix = camera.matrix()
        self.columns, self.rows = camera.columns, camera.rows
        self._sources: NDArray[np.float32] | None = None
        if any(camera.distortion):
            pixels = np.indices((camera.columns, camera.rows), float).T.reshape(-1, 2)
            sources = (camera.rays(pixels) @ camera.axes().T @ self.matrix.T)[:, :2]
            corner = np.floor(np.nanmin(sources, axis=0)) - 1
            size = np.ceil(np.nanmax(sources, axis=0)) + 2 - corner
            if not (size <= (_LARGEST_GROWTH * camera.columns, _LARGEST_GROWTH * camera.rows)).all():
                raise InputError("the camera's distortion is too strong to simulate. Check its coefficients.")
            self.columns, self.rows = map(int, size)
            self.matrix[:2, 2] -= corner
            # Where a fitted distortion has no inverse, as in the corners of a wide lens, the picture is black.
            inside = np.nan_to_num(sources - corner, nan=-2.0)
            self._sources = inside.T.reshape(2, camera.rows, camera.columns).astype(np.float32, "C")
        self.matrix[:2, 2] += 0.5

    def off_axis(self, columns: NDArray[np.int64], rows: NDArray[np.int64]) -> NDArray[np.float64]:
        """How far those pixels are from the optical axis, where half the diagonal is 1."""
        across, down = columns + 0.5 - self.matrix[0, 2], rows + 0.5 - self.matrix[1, 2]
        return np.asarray(2 * np.hypot(across, down) / np.hypot(self.columns, self.rows))

    def sources(self, left: int, top: int, right: int, bottom: int) -> NDArray[np.float32]:
        """The column and the row of the pinhole picture that each pixel of this box shows."""
        if self._sources is None:
            return np.array(np.meshgrid(np.arange(left, right), np.arange(top, bottom)), np.float32)
        return self._sources[:, top:bottom, left:right]

    def distort(self, plane: NDArray[np.float32]) -> NDArray[np.float32]:
        if self._sources is None:
            return plane
        import cv2  # heavy, and a pinhole does without

        return np.asarray(cv2.remap(plane, self._sources[0], self._sources[1], cv2.INTER_LINEAR), np.float32)
