import numpy as np
import pytest

from clew.actors.estimation.slam.fuzzy import Supervision, Supervisor
from tests.benchmarks.slam_table import trained

NAMES = list(Supervisor.model_fields)[:12]


def supervisor(numbers, **more):
    return Supervisor(**dict(zip(NAMES, numbers, strict=True)), **more)


def test_the_constraints_put_any_corners_in_order():
    for numbers in np.random.default_rng(0).uniform(-1, 1, (200, 12)):
        one = supervisor(numbers).constrained()
        assert one.n_vertex <= one.n_base >= one.z_base_left
        assert one.z_base_left <= one.z_vertex_left <= one.z_vertex_right <= one.z_base_right
        assert one.z_base_right >= one.p_base <= one.p_vertex
        assert one.gain >= 0
        assert one.constrained() == one


@pytest.mark.parametrize("step", ["absolute", "relative"])
def test_range_and_bearing_are_normalised_apart_and_their_outputs_averaged(step):
    one = supervisor([-1, 0, -1, 0, 0, 1, 0, 1, -1, 0.2, 2, 0.1], step=step)
    # As inputs: ranges 1 and -0.25, bearings -1 and 0.5.
    mismatch, variances = np.array([[8, -0.002], [-2, 0.001]]), np.array([3.0, 1.0])
    change = 0.1 * np.array([2 + (-0.25 + 0.75 * 0.2), -1 + (0.5 * 0.2 + 0.5 * 2)]) / 2
    expected = variances + change if step == "absolute" else variances * np.exp(change)
    assert Supervision(one).adapt(variances, mismatch) == pytest.approx(expected)


def test_the_default_is_what_the_swarm_found():
    assert Supervisor() == trained("pso")
