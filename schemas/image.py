"""Pictures."""

import numpy as np
from numpy.typing import NDArray
from pydantic import field_validator

from clew.schemas.message import Message


class Image(Message):
    """One picture, top row first: rows × columns for grey, rows × columns × 3 for blue, green, red."""

    pixels: NDArray[np.uint8]

    @field_validator("pixels")
    @classmethod
    def _is_a_picture(cls, pixels: NDArray[np.uint8]) -> NDArray[np.uint8]:
        if pixels.dtype != np.uint8:
            raise ValueError(f"pixels must be uint8, not {pixels.dtype}")
        return pixels
