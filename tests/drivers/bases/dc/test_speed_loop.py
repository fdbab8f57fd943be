import math

import numpy as np
import pytest

from clew.drivers.bases.dc.speed_loop import SpeedController, Tachometer
from clew.schemas.robot import SpeedLoop
from tests.drivers.bases.dc.motor import MOTORS, Motor

RADIUS = 0.0325


def speeds(motor, tuning, counts_per_turn, target, seconds):
    """The true speed in each 10 ms."""
    controller, count, edge, seen = SpeedController(tuning, Tachometer(counts_per_turn)), 0, 0.0, []
    for step in range(round(seconds * 100)):
        controller.tachometer.update(count, edge, 0.01)
        duty = controller.duty(target, 0.01)
        for part in range(20):
            motor.turn(duty, 0.0005)
            if (now := math.floor(motor.angle * counts_per_turn / math.tau)) != count:
                count, edge = now, step * 0.01 + part * 0.0005
        seen.append(motor.speed)
    return np.array(seen)


@pytest.mark.parametrize("counts_per_turn", [40, 360, 1920])
@pytest.mark.parametrize("motor", MOTORS)
def test_untuned_it_holds_every_speed_from_3_cm_a_second(motor, counts_per_turn):
    for speed in (0.03, -0.1, 0.4):
        held = speeds(Motor(**MOTORS[motor]), SpeedLoop(), counts_per_turn, speed / RADIUS, 10)[-300:]
        assert held.mean() * RADIUS == pytest.approx(speed, rel=0.03)
        assert held.std() * RADIUS < 0.1 * abs(speed)


def test_tuned_it_answers_a_step_as_a_first_order_lag():
    tuning = SpeedLoop(friction=0.2, full_speed=21, time_constant=0.07, proportional=1, integral=20)
    step = speeds(Motor(), tuning, 1920, 6.0, 1)
    assert step.max() < 6.0 * 1.08
    assert (1 - step / 6.0).sum() * 0.01 == pytest.approx(0.035, abs=0.012)
