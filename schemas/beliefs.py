"""What filters hold besides one pose: landmarks and particles."""

from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from clew.schemas.message import Message


class Landmarks(Message):
    """Points on the floor: n rows of x, y, and optionally n covariances of 2 × 2 and n identities."""

    positions: NDArray[np.float64]
    covariances: NDArray[np.float64] | None = None
    ids: NDArray[np.int64] | None = None

    @model_validator(mode="after")
    def _shapes_agree(self) -> Self:
        count = self.positions.size // 2
        _check_shape("positions", self.positions, (count, 2))
        _check_shape("covariances", self.covariances, (count, 2, 2))
        _check_shape("ids", self.ids, (count,))
        return self


class Particles(Message):
    """Guesses at a pose: n rows of x, y, heading, and optionally n weights."""

    poses: NDArray[np.float64]
    weights: NDArray[np.float64] | None = None

    @model_validator(mode="after")
    def _shapes_agree(self) -> Self:
        count = self.poses.size // 3
        _check_shape("poses", self.poses, (count, 3))
        _check_shape("weights", self.weights, (count,))
        return self


def _check_shape(name: str, array: NDArray[np.generic] | None, shape: tuple[int, ...]) -> None:
    if array is not None and array.shape != shape:
        raise ValueError(f"{name} must have the shape {shape}, not {array.shape}")
