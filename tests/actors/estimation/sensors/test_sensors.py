import itertools

import numpy as np
import pytest

from clew.actors.estimation.actors.sensors import BurstRanger, ProximityDetector
from clew.drivers.sim.sensors.optics import REFLECTIVITY, InfraredRanger
from clew.runtime.testing import Harness
from clew.schemas.raw_sensors import Echoes, LightSamples
from tests.actors.estimation.sensors.bench import ranger_volts, trip_distance


def test_the_second_emitter_brings_the_dead_zone_from_25_cm_to_under_10():
    centimetres = 10, 13, 16, 20, 25, 30, 35, 40, 45, 50
    enhanced, plain = ([ranger_volts(cm / 100, both, 40) for cm in centimetres] for both in (True, False))
    assert (np.diff(enhanced) < 0).all()
    assert (np.diff(plain[4:]) < 0).all()
    assert max(plain[:4]) < plain[4]


@pytest.mark.parametrize(("enhanced", "distances"), [(True, (0.11, 0.22, 0.33, 0.47)), (False, (0.33, 0.47))])
def test_the_ranger_measures_a_wall_and_nothing_where_there_is_none(enhanced, distances):
    ranger, rng = Harness(BurstRanger, {"enhanced": enhanced}), np.random.default_rng(0)
    device = InfraredRanger(ranger.messages("sweep")[0])
    for distance in (*distances, np.inf):
        for _ in range(10):
            ranger.send("echoes", Echoes(heard=device.listen(distance, REFLECTIVITY, rng)))
        expected = pytest.approx(distance, rel=0.1) if distance < 1 else None
        assert ranger.messages("ranges")[-1].distances == (expected,)


def test_the_rangers_output_closes_on_a_step_exponentially():
    ranger = Harness(BurstRanger, {"weight": 0.5})
    for heard in b"\0\0", b"\1\1", b"\1\1", b"\1\1":
        ranger.send("echoes", Echoes(heard=heard))
    assert [ranges.raw[0] for ranges in ranger.messages("ranges")] == [0, 512, 767, 895]


def test_the_trip_distance_follows_reflectivity_and_not_the_ambient_light():
    distances = [trip_distance(lux, 0.33, seed=1, approaches=3) for lux in (10, 100, 1000)]
    assert np.ptp(distances) < 0.1 * min(distances)
    assert trip_distance(100, 0.16, seed=1, approaches=1) < 0.7 * distances[1]


def tripped(readings, **params):
    """Cycle by cycle, for rows of three lit readings and three dark ones."""
    detector = Harness(ProximityDetector, params)
    for row in readings.tolist():
        detector.send("samples", LightSamples(lit=[row[:3]], dark=[row[3:]]))
    return [proximity.near[0] for proximity in detector.messages("proximity")]


def test_no_single_spike_trips_it_even_with_no_hold():
    readings = np.full((12, 6), 300)
    for cycle, (place, spike) in enumerate(itertools.product(range(6), (0, 1023))):
        readings[cycle, place] = spike
    assert not any(tripped(readings, hold=1))


def test_a_flash_that_beats_the_median_is_held_off_but_a_wall_is_not():
    readings = np.full((12, 6), 300)
    readings[[0, 1, 4, 5, 6, 8], :3] = 600
    assert tripped(readings) == [False] * 6 + [True] * 5 + [False]


def test_a_detector_in_the_sun_says_once_that_it_is_blind():
    detector = Harness(ProximityDetector)
    for _ in range(9):
        detector.send("samples", LightSamples(lit=[[1023] * 3], dark=[[1010] * 3]))
    assert len(detector.logs) == 1
    assert "dazzled" in str(detector.logs[0])
