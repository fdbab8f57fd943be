"""The neuro-fuzzy supervisor that corrects a filter's idea of its sensor's noise.

Algorithm 7.1 and equations 7.30 to 7.37 of Chatterjee, Rakshit and Singh, "Vision Based Autonomous Robot
Navigation" (2013): three rules turn the mismatch between actual and expected innovations into a change of
the variance.
"""

from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from clew.schemas import Message

_Finite = Annotated[float, Field(allow_inf_nan=False)]


class Supervisor(Message):
    """The twelve parameters of figure 7.3: corners of the sets negative, zero and positive, then outputs."""

    n_vertex: _Finite = -1.0
    n_base: _Finite = 0.0
    z_base_left: _Finite = -0.5
    z_vertex_left: _Finite = 0.0
    z_vertex_right: _Finite = 0.0
    z_base_right: _Finite = 0.5
    p_base: _Finite = 0.0
    p_vertex: _Finite = 1.0
    n_weight: _Finite = -1.0
    z_weight: _Finite = 0.0
    p_weight: _Finite = 1.0
    gain: _Finite = 0.5
    step: Literal["relative", "absolute"] = "relative"
    """An output of u multiplies the variance by exp(u), or, as in the book, is added to it."""

    @model_validator(mode="before")
    @classmethod
    def _take_tuned_keys(cls, values: Any) -> Any:
        """`clew tune` writes `supervisor.gain`, and its file should serve as it is."""
        if not isinstance(values, dict):
            return values
        return {str(key).rpartition("supervisor.")[2]: value for key, value in values.items()}

    def constrained(self) -> Self:
        """With corners in order, neighbouring sets that meet, and no negative gain."""
        z_vertex_left = max(self.z_vertex_left, self.z_base_left)
        z_vertex_right = max(self.z_vertex_right, z_vertex_left)
        return self.model_copy(
            update={
                "n_base": max(self.n_base, self.n_vertex, self.z_base_left),
                "z_vertex_left": z_vertex_left,
                "z_vertex_right": z_vertex_right,
                "z_base_right": max(self.z_base_right, z_vertex_right, self.p_base),
                "p_vertex": max(self.p_vertex, self.p_base),
                "gain": max(self.gain, 0.0),
            }
        )

    def infer(self, mismatch: NDArray[np.float64]) -> NDArray[np.float64]:
        """The output for each input from -1 to 1. The parameters must be `constrained`."""
        negative = _ramp(self.n_base - mismatch, self.n_base - self.n_vertex)
        zero = np.minimum(
            _ramp(mismatch - self.z_base_left, self.z_vertex_left - self.z_base_left),
            _ramp(self.z_base_right - mismatch, self.z_base_right - self.z_vertex_right),
        )
        positive = _ramp(mismatch - self.p_base, self.p_vertex - self.p_base)
        weighted = self.n_weight * negative + self.z_weight * zero + self.p_weight * positive
        # Where two sets only touch, no rule fires.
        return self.gain * weighted / np.maximum(negative + zero + positive, 1e-12)

    def adapt(self, variances: NDArray[np.float64], mismatch: NDArray[np.float64]) -> NDArray[np.float64]:
        """New variances of range and bearing, from a row of their mismatches for each sighting."""
        largest = np.maximum(np.abs(mismatch).max(axis=0), 1e-300)
        change: NDArray[np.float64] = self.infer(mismatch / largest).sum(axis=0) / len(mismatch)
        return variances + change if self.step == "absolute" else variances * np.exp(np.minimum(change, 50))


def _ramp(rise: NDArray[np.float64], width: float) -> NDArray[np.float64]:
    return np.minimum(np.maximum(rise / width, 0.0), 1.0) if width else (rise >= 0).astype(np.float64)
