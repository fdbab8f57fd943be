import numpy as np
import pytest
from pydantic import ValidationError

from clew.schemas.beliefs import Landmarks, Particles
from clew.schemas.range_bearing import RangeBearings


def test_points_become_ranges_and_bearings_with_the_spread_that_samples_have():
    point, covariance = np.array([-3.0, 4.0]), np.array([[4e-4, 1e-4], [1e-4, 2e-4]])
    seen = RangeBearings.from_points(point[None], covariances=covariance[None])
    samples = np.random.default_rng(0).multivariate_normal(point, covariance, 20_000) @ (1, 1j)
    assert (seen.ranges[0], seen.bearings[0]) == pytest.approx((5, np.angle(-3 + 4j)))
    assert seen.covariances[0] == pytest.approx(np.cov(abs(samples), np.angle(samples)), rel=0.1)


@pytest.mark.parametrize(
    ("kind", "arrays"),
    [
        (RangeBearings, {"ranges": np.ones(2), "bearings": np.ones(3)}),
        (Landmarks, {"positions": np.ones((2, 2)), "covariances": np.ones((2, 2))}),
        (Particles, {"poses": np.ones((3, 2))}),
    ],
)
def test_arrays_that_do_not_fit_each_other_are_refused(kind, arrays):
    with pytest.raises(ValidationError, match="must have the shape"):
        kind(**arrays)
