"""Lens distortion, as a resampling of a pinhole picture large enough to hold all that the lens takes in."""

import numpy as np
from numpy.typing import NDArray

from clew.schemas import Camera, InputError

_LARGEST_GROWTH = 4
_SAMPLES = 200  # across a picture. Between so many, a lens is straight to a hundredth of a pixel


class Lens:
    """`matrix`, `columns` and `rows` describe the pinhole picture, with its top left corner at (0, 0)."""

    def __init__(self, camera: Camera) -> None:
        self.matrix = camera.matrix()
        self.columns, self.rows = camera.columns, camera.rows
        self._sources: NDArray[np.float32] | None = None
        if camera.is_distorted:
            sources = _undistorted(camera)
            corner = np.floor(np.nanmin(sources, axis=(1, 2))) - 1
            size = np.ceil(np.nanmax(sources, axis=(1, 2))) + 2 - corner
            if not (size <= (_LARGEST_GROWTH * camera.columns, _LARGEST_GROWTH * camera.rows)).all():
                raise InputError("the camera's distortion is too strong to simulate. Check its coefficients.")
            self.columns, self.rows = map(int, size)
            self.matrix[:2, 2] -= corner
            # The picture is black where a fitted distortion has no inverse, as in a wide lens's corners.
            self._sources = np.nan_to_num((sources - corner[:, None, None]).astype(np.float32, "C"), nan=-2.0)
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


def _undistorted(camera: Camera) -> NDArray[np.float64]:
    """Two planes: the column and the row at which a pinhole would show what each pixel sees."""
    import cv2

    step = max(camera.columns // _SAMPLES, 1)
    # With a sample beyond each edge, every pixel lies between four.
    across, down = (
        (np.arange(-1, size // step + 2) + 0.5) * step - 0.5 for size in (camera.columns, camera.rows)
    )
    pixels = np.stack(np.meshgrid(across, down), axis=-1).reshape(-1, 2)
    coarse = (
        (camera.rays(pixels) @ camera.axes().T @ camera.matrix().T).T[:2].reshape(2, len(down), len(across))
    )
    fine = np.array([cv2.resize(plane, None, fx=step, fy=step) for plane in coarse], np.float64)
    return fine[:, step : step + camera.rows, step : step + camera.columns]
