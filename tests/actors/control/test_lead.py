import math

import pytest

from clew.actors.control.drive_model import Motors
from clew.actors.control.lead import Lead
from clew.schemas import DriveCommand


def step_response(wanted, most):
    """The speeds of a motor with a lag of 0.2 s, each 20 ms, and the commands."""
    lead, speeds, commands = Lead(), [0.0], []
    for tick in range(40):
        command = lead(
            DriveCommand(speed=wanted, turn_rate=0), 0.02 * tick, Motors(0.2, 100), 0.04, (most, 9)
        )
        commands.append(command.speed)
        speeds.append(command.speed + (speeds[-1] - command.speed) * math.exp(-0.02 / 0.2))
    return speeds, commands


def test_a_sluggish_motor_answers_as_a_quick_one_and_does_not_overshoot():
    speeds, _ = step_response(0.2, most=5)
    assert speeds[6] == pytest.approx(0.2 * (1 - math.exp(-0.12 / 0.04)), abs=0.01)
    assert max(speeds) <= 0.2


def test_no_command_passes_the_limit():
    speeds, commands = step_response(0.5, most=1)
    assert max(commands) == 1
    assert speeds[-1] == pytest.approx(0.5, abs=0.005)
