import math

import numpy as np
import pytest
from ruamel.yaml import YAML

from clew.actors.calibration.actors.wheels import WheelCalibrator
from clew.actors.calibration.motor_tests import MotorTests
from clew.actors.calibration.wheel_fit import fit_wheels
from clew.drivers.bases.dc.speed_loop import SpeedController, Tachometer
from clew.drivers.files.robot_writer import RobotWriter
from clew.drivers.sim.differential_drive import DifferentialDrive
from clew.drivers.sim.flaws import DriveFlaws
from clew.drivers.sim.obstacles import Obstacles
from clew.runtime.testing import Harness, run_graph
from clew.schemas import InputError, Pose, Robot, WheelCounts, Wheels
from clew.schemas.calibration import Measurements
from clew.schemas.drive import WheelDuties
from clew.schemas.robot import SpeedLoop
from tests.drivers.bases.dc.motor import MOTORS, Motor

MEASURED = Measurements(part="wheels", values={"diameter": 0.07, "track": 0.11})


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def drive(pilot, seconds, left_encoder=1, right_encoder=1, counts=None):
    """A base that does just as it is told."""
    counts = counts or [0.0, 0.0]
    for _ in range(round(seconds / 0.1)):
        pilot.send("counts", WheelCounts(left=round(counts[0]), right=round(counts[1])))
        pilot.advance(0.1)
        for command in pilot.messages("command")[-1:]:
            speeds = Wheels().speeds(command.speed, command.turn_rate)
            counts[0] += left_encoder * speeds.left * 0.1 * 2048 / math.tau
            counts[1] += right_encoder * speeds.right * 0.1 * 2048 / math.tau
    return counts


def test_the_hidden_errors_of_the_simulated_base_are_recovered():
    result = run_graph("calibrate-wheels", {"world.robot.wheels.diameter": 0.077}, keep=()).result
    assert result["diameter"] == pytest.approx(0.077, rel=0.003)
    assert abs(result["track"] / 0.1 - 1) == pytest.approx(0.02, abs=0.004)
    assert abs(result["mismatch"]) == pytest.approx(0.01, abs=0.004)
    with open(result["file"]) as stream:  # noqa: PTH123
        assert Robot(**YAML().load(stream)).wheels.track == pytest.approx(result["track"])


@pytest.mark.parametrize(("lag", "dead_band", "top_speed"), [(0.04, 0, 2), (0.18, 0.035, 0.45)])
def test_the_motors_of_the_simulated_base_are_measured_and_written_to_the_same_file(
    lag, dead_band, top_speed
):
    truth = {"errors": {"lag": lag, "dead_band": dead_band}, "world.flaws.top_speed": top_speed}
    run = run_graph("calibrate-wheels", truth | {"turns": 1}, keep=["world.truth"])
    with open(run.result["file"]) as stream:  # noqa: PTH123
        robot = Robot(**YAML().load(stream))
    assert robot.wheels.track == pytest.approx(run.result["track"])
    assert robot.motors.lag == pytest.approx(lag, abs=0.02)
    assert dead_band <= robot.motors.dead_band <= 1.5 * dead_band
    assert robot.motors.top_speed == (pytest.approx(top_speed, rel=0.03) if top_speed < 1 else None)
    assert ("top_speed_at_least" in run.result) == (top_speed > 1)
    assert all(-0.2 < pose.x < 2.2 for pose in run.messages("world.truth"))


def test_a_speed_limit_is_not_taken_for_the_top_speed():
    result = run_graph("calibrate-wheels", {"motors.max_speed": 0.3, "turns": 1}, keep=()).result
    assert result["top_speed_at_least"] == pytest.approx(0.3, rel=0.03)
    assert "top_speed" not in result


@pytest.mark.parametrize("counts_per_turn", [40, 1920])
@pytest.mark.parametrize("motor", MOTORS.values(), ids=MOTORS)
def test_a_dc_motor_is_identified_and_its_tuned_loop_is_quick(motor, counts_per_turn):
    motor, wheels = Motor(**motor), Wheels(diameter=0.065, counts_per_turn=counts_per_turn)
    controller = SpeedController(SpeedLoop(), Tachometer(counts_per_turn))
    tests, count, edge, now = MotorTests(wheels, 0.2, 1.5, 2, True, 0), 0, 0.0, 0.0
    while command := tests.command(now):
        controller.tuning = tests.motors.speed_loop or controller.tuning
        controller.tachometer.update(count, edge, 0.01)
        duty = controller.duty(command.speed / 0.0325, 0.01)
        for _ in range(10):
            motor.turn(duty, 0.001)
            now += 0.001
            if (turned := math.floor(motor.angle * counts_per_turn / math.tau)) != count:
                count, edge = turned, now
        tests.count(now, WheelCounts(left=count, right=count))
        tests.duty(now, WheelDuties(left=duty, right=duty, has_encoders=True))
    found, full = tests.motors, motor.gain * (1 - motor.friction)
    assert found.speed_loop.friction == pytest.approx(motor.friction, abs=0.02)
    assert found.speed_loop.time_constant == pytest.approx(motor.lag, rel=0.2)
    assert found.top_speed == pytest.approx(full * 0.0325, rel=0.02 if counts_per_turn > 40 else 0.07)
    assert found.lag < 0.08
    assert found.dead_band <= (0 if counts_per_turn > 40 else 0.03)


def test_with_its_mismatch_known_a_robot_drives_straight_and_knows_it():
    wheels, flawless = Wheels(mismatch=0.03), DriveFlaws(wheel_mismatch=0, slip=0, spin=0, start_turn_deg=0)

    def turns(believed):
        start = Pose(x=0, y=0, heading=0)
        base = DifferentialDrive(wheels, start, 0.1, Obstacles([]), np.random.default_rng(0), flawless)
        base.command(believed.speeds(0.1, 0))
        base.advance(10)
        return base.pose.heading, believed.travel(WheelCounts(left=0, right=0), base.counts)[1]

    assert turns(Wheels()) == pytest.approx((0.3, 0), abs=0.01)
    assert turns(wheels) == pytest.approx((0, 0), abs=0.002)


def test_a_robot_that_turns_too_far_has_a_smaller_track():
    wheels = Wheels(diameter=1 / math.pi, track=0.1, counts_per_turn=1000)
    straight, spin = WheelCounts(left=2000, right=2000), WheelCounts(left=-500, right=500)
    assert fit_wheels(wheels, straight, spin, 2, 12.5, None).track == pytest.approx(0.08)
    larger = fit_wheels(wheels, straight, spin, 2.2, 11, None)
    assert (larger.diameter, larger.track) == pytest.approx((1.1 / math.pi, 0.1))


def test_it_waits_for_each_figure_and_refuses_one_in_the_wrong_unit():
    pilot = Harness(WheelCalibrator, {"length": 0.2, "turns": 0.25})
    counts = drive(pilot, 6)
    assert "clew set distance=" in pilot.logs[-1]
    assert pilot.messages("command")[-1].speed == 0
    with pytest.raises(InputError, match="Give metres"):
        pilot.set("distance", 21)
    pilot.set("distance", 1.05 * counts[0] / 2048 * math.pi * 0.074)
    drive(pilot, 6, counts=counts)
    assert "clew set angle_deg=" in pilot.logs[-1]
    pilot.set("angle_deg", 90)
    assert pilot.finished
    assert pilot.result["diameter"] == pytest.approx(1.05 * 0.074, rel=0.001)


@pytest.mark.parametrize("encoders", [(0, 0), (-1, -1), (-1, 1), (1, 0)])
def test_dead_or_reversed_encoders_stop_the_robot(encoders):
    pilot = Harness(WheelCalibrator)
    drive(pilot, 5, *encoders)
    assert pilot.finished
    assert "encoders" in pilot.result["reason"]
    assert pilot.messages("command")[-1].speed == 0
    assert not pilot.messages("measurements")


def test_no_file_is_replaced_unasked(tmp_path):
    (tmp_path / "calibrated-robot.yaml").write_text("mine")
    writer = Harness(RobotWriter)
    writer.send("measurements", MEASURED)
    assert writer.result["file"] == "calibrated-robot-2.yaml"
    for params, words in (({}, "overwrite=true"), ({"overwrite": True}, "left alone")):
        with pytest.raises(InputError, match=words):
            Harness(RobotWriter, {"out": "calibrated-robot.yaml"} | params)
    assert (tmp_path / "calibrated-robot.yaml").read_text() == "mine"


def test_overwriting_changes_only_the_measured_figures(tmp_path):
    text = "# Bob\ncamera:\n  calibration: lens.yaml\nwheels:\n  diameter: 0.08  # worn\n  track: 0.12\n"
    (tmp_path / "bob.yaml").write_text(text)
    Harness(RobotWriter, {"out": "bob.yaml", "overwrite": True}).send("measurements", MEASURED)
    assert (tmp_path / "bob.yaml").read_text() == text.replace("0.08", "0.07").replace("0.12", "0.11")
