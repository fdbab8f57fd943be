import numpy as np
import pytest

from clew.actors.control.actors.watch import Watcher
from clew.actors.control.dead_band import DeadBandPulser
from clew.actors.control.watch import doubt_of_arrival
from clew.runtime.testing import Harness
from clew.schemas import DriveCommand, Image, PoseEstimate, WheelCounts
from clew.schemas.calibration import FloorMotion


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ({}, None),
        ({"verdict": "unseen"}, None),
        ({"speed": 0.01, "counts": 0}, None),
        ({"counts": 0}, "do not turn as told"),
        ({"verdict": "still"}, "stuck on something"),
        ({"verdict": "differs"}, "camera is loose"),
        ({"grey": 5}, "covered"),
        ({"grey": None}, "sends no picture"),
        ({"counts": None}, "no counts"),
    ],
)
def test_each_lasting_fault_ends_the_run_with_its_cause(fault, reason):
    watch, total = Harness(Watcher), 0
    for step in range(120):
        now = {"speed": 0.2, "counts": 176, "verdict": "agrees", "grey": 100} | (fault if step > 10 else {})
        watch.advance(0.1)
        watch.send("command", DriveCommand(speed=now["speed"], turn_rate=0))
        watch.send("motion", FloorMotion(seconds=0.1, verdict=now["verdict"]))
        if now["counts"] is not None:
            total += now["counts"]
            watch.send("counts", WheelCounts(left=total, right=total))
        if now["grey"] is not None:
            watch.send("frames", Image(pixels=np.full((24, 32), now["grey"], np.uint8)))
    assert watch.finished == (reason is not None)
    assert reason is None or reason in watch.result["reason"]


def test_an_arrival_is_believed_only_if_nearly_all_likely_places_are_at_the_goal():
    covariance = np.array([[4, 3, 0], [3, 4, 0], [0, 0, 1]]) * 1e-4
    pose = PoseEstimate(x=0.01, y=0, heading=0, covariance=covariance.ravel().tolist())
    places = np.random.default_rng(0).multivariate_normal((0.01, 0), covariance[:2, :2], 5000)
    for radius in np.arange(0.02, 0.12, 0.005):
        assert doubt_of_arrival(pose, (0, 0), radius) or np.mean(np.hypot(*places.T) < radius) > 0.98
    assert doubt_of_arrival(pose, (0, 0), 0.1) is None
    assert "2.6 cm" in doubt_of_arrival(pose, (0, 0), 0.05)
    assert "stopped 49.0 cm" in doubt_of_arrival(pose, (0.5, 0), 0.1)


def test_pulses_carry_a_slow_command_through_a_dead_band():
    pulser, wanted = DeadBandPulser(0.2), DriveCommand(speed=0.004, turn_rate=0.1)
    sent = [pulser(wanted, step / 50, 0.03, 1.0) for step in range(500)]
    wheels = np.array([[one.speed - 0.1 * one.turn_rate, one.speed + 0.1 * one.turn_rate] for one in sent])
    assert (wheels * (abs(wheels) > 0.029)).mean(axis=0) == pytest.approx([-0.006, 0.014], abs=2e-4)
