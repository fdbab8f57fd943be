import pytest

from clew.drivers.motors.base import MotorDriver
from clew.runtime.testing import Harness
from clew.schemas import DriveCommand

AHEAD = DriveCommand(speed=0.37, turn_rate=0)


@pytest.fixture
def motors():
    harness = Harness(MotorDriver)
    harness.advance(1)
    return harness


def told(motors):
    """When the left wheel was told what, after the stop with which every driver begins."""
    pairs = zip(motors.stamps("wheels"), motors.messages("wheels"), strict=True)
    first, *rest = [(round(stamp, 6), round(speeds.left, 6)) for stamp, speeds in pairs]
    assert first == (0, 0)
    return rest


def test_a_command_lasts_a_quarter_of_a_second_from_its_stamp(motors):
    motors.send("command", AHEAD, stamp=0.9)
    motors.advance(1)
    assert told(motors) == [(1, 10), (1.15, 0)]


def test_fresh_commands_keep_the_wheels_turning(motors):
    for _ in range(10):
        motors.send("command", AHEAD)
        motors.advance(0.2)
    motors.advance(1)
    assert [stamp for stamp, speed in told(motors) if speed == 0] == [3.05]


def test_a_short_command_cuts_a_long_one_short(motors):
    motors.send("command", AHEAD)
    motors.send("command", DriveCommand(speed=-0.37, turn_rate=0, lifetime=0.05))
    motors.advance(1)
    assert told(motors) == [(1, 10), (1, -10), (1.05, 0)]


def test_a_late_command_is_counted_and_never_obeyed(motors):
    motors.send("command", AHEAD, stamp=0.75)
    motors.advance(1)
    assert told(motors) == []
    assert motors.result == {"late_commands": 1}


def test_a_stamp_from_the_future_buys_no_time(motors):
    motors.send("command", AHEAD, stamp=3600)
    motors.advance(1)
    assert told(motors) == [(1, 10), (1.25, 0)]


def test_stopping_the_driver_stops_the_wheels(motors):
    motors.send("command", AHEAD)
    motors.stop()
    assert told(motors) == [(1, 10), (1, 0)]
