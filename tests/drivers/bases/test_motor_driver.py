import math
import subprocess
import sys

import pytest

from clew.drivers import MotorDriver
from clew.runtime.api.interface import interface_of
from clew.runtime.graph import catalog
from clew.runtime.testing import Harness, run_graph
from clew.schemas import DriveCommand, InputError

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


def motion(motors):
    """The last speed and turn rate, by the geometry of the default robot: radius 37 mm, track 100 mm."""
    speeds = motors.messages("wheels")[-1]
    return 0.037 * (speeds.left + speeds.right) / 2, 0.037 * (speeds.right - speeds.left) / 0.1


@pytest.mark.parametrize(
    ("asked", "driven"),
    [
        ((200, 0), (1.5, 0)),
        ((-3, 4), (-1.5, 2)),
        ((0, -90), (0, -10)),
        ((2, 40), (0.5, 10)),
        ((1.7e308, -1.7e308), (1.5, -1.5)),
    ],
)
def test_too_fast_a_command_is_slowed_along_its_curve(motors, asked, driven):
    for _ in range(3):
        motors.send("command", DriveCommand(speed=asked[0], turn_rate=asked[1]))
    assert motion(motors) == pytest.approx(driven)
    assert motors.result["limited_commands"] == 3
    assert len(motors.logs) == 1
    assert "max_speed=1.5 or max_turn_rate=10" in motors.logs[0]


def test_a_command_at_the_limits_is_untouched(motors):
    motors.send("command", DriveCommand(speed=-1.5, turn_rate=10))
    assert motors.messages("wheels")[-1] == motors.actor.robot.wheels.speeds(-1.5, 10)
    assert (motors.logs, motors.result) == ([], {"late_commands": 0})


def test_a_limit_can_be_changed_while_running_but_not_to_nonsense(motors):
    motors.set("max_speed", 0.1)
    for bad in (0, -1, math.nan, math.inf):
        with pytest.raises(InputError, match="max_speed"):
            motors.set("max_speed", bad)
    motors.send("command", AHEAD)
    assert motion(motors) == pytest.approx((0.1, 0))


class Forgetful(MotorDriver):
    """It calls no `super()`, declares a limit without bounds, and has state under likely names."""

    max_speed: float = 1.0
    fails: bool = False

    def start(self):
        self.device = ["opened"]
        self._expires = self._check = self._watch = self._tell = self._late = None

    def set_wheels(self, speeds):
        if self.fails:
            raise OSError("the cable is out")
        self.device.append(round(speeds.left, 6))

    def stop(self):
        self.device.append("closed")


def test_a_subclass_that_never_calls_super_is_as_safe():
    motors = Harness(Forgetful)
    motors.send("command", AHEAD)
    motors.advance(1)
    motors.send("command", AHEAD)
    motors.stop()
    assert motors.actor.device == ["opened", 0, 10, 0, 10, 0, "closed"]


def test_a_subclass_that_calls_super_stops_the_wheels_once_at_each_end():
    harness = Harness(Careful)
    harness.stop()
    assert harness.actor.device == ["opened", 0, 0, "closed"]


class Careful(Forgetful):
    def start(self):
        MotorDriver.start(self)
        super().start()

    def stop(self):
        super().stop()
        MotorDriver.stop(self)


def test_the_device_is_closed_even_if_the_last_stop_fails():
    motors = Harness(Forgetful)
    motors.set("fails", True)
    with pytest.raises(AssertionError, match="cable is out"):
        motors.stop()
    assert motors.actor.device[-1] == "closed"


@pytest.mark.parametrize("limit", [0, -1, math.nan])
def test_a_senseless_limit_in_a_subclass_holds_the_wheels_still(limit):
    motors = Harness(Forgetful, {"max_speed": limit})
    motors.send("command", AHEAD)
    assert motors.actor.device == ["opened", 0, 0]


@pytest.mark.parametrize("field", ["speed", "turn_rate"])
@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf])
def test_a_command_that_is_not_finite_stops_the_wheels(field, value):
    motors = Harness(Forgetful)
    motors.send("command", AHEAD)
    motors.actor.command(AHEAD.model_copy(update={field: value}))
    motors.stop()
    assert motors.actor.device == ["opened", 0, 10, 0, 0, "closed"]
    assert "no finite wheel speeds" in motors.logs[0]


@pytest.mark.parametrize("lifetime", [60, math.inf, math.nan])
def test_no_lifetime_outlasts_a_quarter_of_a_second(lifetime):
    motors = Harness(Forgetful)
    motors.actor.command(AHEAD.model_copy(update={"lifetime": lifetime}))
    motors.advance(0.25)
    assert motors.actor.device[-1] == 0


def test_every_bundled_driver_that_takes_commands_is_a_motor_driver():
    classes = {name: catalog.actor_class(name) for name in catalog.short_names()}
    bases = {
        name: cls
        for name, cls in classes.items()
        if cls.__module__.startswith("clew.drivers.")
        and any(port.message_type is DriveCommand for port in interface_of(cls).inputs.values())
    }
    assert bases.keys() >= {"sim-motors", "arduino", "ros-arduino", "koala", "koala-book", "nxt"}
    assert all(issubclass(cls, MotorDriver) for cls in bases.values())


def test_the_simulated_robot_keeps_to_a_limit_set_from_outside():
    run = run_graph("drive", {"speed": 200, "motors.max_speed": 0.3}, seconds=2, keep=())
    assert run.result["distance"] == pytest.approx(0.6, abs=0.04)


def test_importing_the_package_loads_nothing_else():
    code = "import sys, clew.drivers; print([name for name in sys.modules if name.startswith('clew.d')])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "['clew.drivers']\n"
