import math

import numpy as np
import pytest

from clew.actors.missions.minesweeper.triangulation import fixes, triangulate
from clew.schemas import Pose, wrap_angle

SQUARE = (0, 0), (1.55, 0), (1.55, 1.55), (0, 1.55)


def bearings_from(x, y, heading, beacons):
    return [math.atan2(north - y, east - x) - heading for east, north in beacons]


def published(beacons, bearings):
    """The six steps of Pierlot et al."""
    (x1, y1), _, (x3, y3) = np.subtract(beacons, beacons[1])
    t12, t23 = 1 / np.tan(np.diff(bearings))
    t31 = (1 - t12 * t23) / (t12 + t23)
    x12, y12, x23, y23 = x1 + t12 * y1, y1 - t12 * x1, x3 - t23 * y3, y3 + t23 * x3
    x31, y31 = x3 + x1 + t31 * (y3 - y1), y3 + y1 - t31 * (x3 - x1)
    k31 = x1 * x3 + y1 * y3 + t31 * (x1 * y3 - x3 * y1)
    d = (x12 - x23) * (y23 - y31) - (y12 - y23) * (x23 - x31)
    return beacons[1] + k31 / d * np.array([y12 - y23, x23 - x12])


def test_clean_bearings_give_the_exact_pose_and_the_published_answer():
    rng = np.random.default_rng(0)
    for _ in range(300):
        beacons, (x, y, heading) = rng.uniform(-3, 3, (3, 2)), rng.uniform(-3, 3, 3)
        bearings = bearings_from(x, y, heading, beacons)
        pose = triangulate(beacons, bearings)
        assert (pose.x, pose.y, pose.heading) == pytest.approx((x, y, heading), abs=1e-9)
        assert (pose.x, pose.y) == pytest.approx(published(beacons, bearings), abs=1e-7)


@pytest.mark.parametrize("place", [(0.5, 0), (-1, 0), (0.775, 0.775), (1.55, 0.4), (2, 2)])
def test_it_is_exact_in_line_with_two_beacons(place):
    pose = triangulate(SQUARE[:3], bearings_from(*place, 0.3, SQUARE[:3]))
    assert (pose.x, pose.y, pose.heading) == pytest.approx((*place, 0.3), abs=1e-12)


def test_a_point_on_the_beacons_circle_is_refused():
    for angle in np.arange(0.1, math.tau, 0.2):
        x, y = 0.775 + 0.775 * math.sqrt(2) * np.array([math.cos(angle), math.sin(angle)])
        bearings = bearings_from(x, y, 1, SQUARE)
        assert triangulate(SQUARE[:3], bearings[:3]) is None
        assert fixes(SQUARE, dict(enumerate(bearings)), 0.01, 0) == []


def test_bearings_that_no_pose_has_are_refused():
    first, second, third = bearings_from(0.6, 0.5, 0, SQUARE[:3])
    assert triangulate(SQUARE[:3], [first + math.pi, second, third]) is None
    assert triangulate(SQUARE[:3], [1, 1, 1]) is None
    assert triangulate([(0, 0), (1, 0), (2, 0)], [0, math.pi, math.pi]) is None


def test_triples_are_ranked_by_the_scatter_that_noise_brings():
    rng, truth = np.random.default_rng(1), Pose(x=0.4, y=0.25, heading=2)
    bearings = np.array(bearings_from(truth.x, truth.y, truth.heading, SQUARE))
    offered = fixes(SQUARE, dict(enumerate(bearings)), 0.003, 0)
    scatters = []
    for fix in offered:
        triple = list(fix.triple)
        poses = [
            triangulate(np.take(SQUARE, triple, 0), rng.normal(bearings[triple], 0.003)) for _ in range(300)
        ]
        errors = [(pose.x - truth.x, pose.y - truth.y, wrap_angle(pose.heading - 2)) for pose in poses]
        assert np.std(errors, axis=0) == pytest.approx(np.sqrt(fix.covariance.diagonal()), rel=0.15)
        scatters.append(math.hypot(*np.std(errors, axis=0)[:2]))
    assert scatters == sorted(scatters)
    assert len(scatters) == 4
