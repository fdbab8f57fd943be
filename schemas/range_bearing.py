"""Landmarks as a robot sees them."""

from typing import Self

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from clew.schemas.message import Message


class RangeBearings(Message):
    """The n landmarks seen at one moment, from the robot's pose: metres away, and radians to the left.

    `ids` name them, if the sensor can tell them apart. `covariances` are n matrices of 2 × 2, of range and
    bearing, if it knows its noise.
    """

    ranges: NDArray[np.float64]
    bearings: NDArray[np.float64]
    ids: NDArray[np.int64] | None = None
    covariances: NDArray[np.float64] | None = None

    @model_validator(mode="after")
    def _shapes_agree(self) -> Self:
        count = self.ranges.size
        shapes = {"ranges": (count,), "bearings": (count,), "ids": (count,), "covariances": (count, 2, 2)}
        for name, shape in shapes.items():
            if (array := getattr(self, name)) is not None and array.shape != shape:
                raise ValueError(f"{name} must have the shape {shape}, not {array.shape}")
        return self

    def select(self, wanted: NDArray[np.bool_]) -> Self:
        return self.model_copy(update={name: array[wanted] for name, array in self if array is not None})

    @classmethod
    def from_points(
        cls,
        points: NDArray[np.float64],
        ids: NDArray[np.int64] | None = None,
        covariances: NDArray[np.float64] | None = None,
    ) -> Self:
        """From rows of x, y in the robot's frame, and their covariances in that frame."""
        x, y = points.T
        ranges = np.hypot(x, y)
        if covariances is not None:
            jacobians = np.array([[x / ranges, y / ranges], [-y / ranges**2, x / ranges**2]])
            covariances = np.einsum("ijn,njk,lkn->nil", jacobians, covariances, jacobians)
        return cls(ranges=ranges, bearings=np.arctan2(y, x), ids=ids, covariances=covariances)
