"""The real firmware under simavr, against the real driver."""

import functools
import itertools
import math
import random
import statistics
import struct
import subprocess
import time
from pathlib import Path

import pytest

import clew.drivers.firmware
from clew.schemas import InputError
from clew.schemas.sensors import HeadAngles
from tests.drivers.bases.serial.bench import Bench
from tests.drivers.bases.serial.devices import Device
from tests.drivers.firmware.packets import packet
from tests.drivers.firmware.uno import Uno
from tests.needs import need_programs, skip_or_fail

LEFT, RIGHT, LEFT_DIRECTION, PAN, TILT = 9, 10, 7, 6, 11
# A wheel of this size rolls 0.1 m/s at 30 turns a minute, and a count is a millimetre.
ROBOT = {"wheels": {"diameter": 0.2 / math.pi, "track": 0.1, "counts_per_turn": 200}}


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    need_programs("avr-g++", "make", "cc")
    for path, package in {
        "/usr/share/arduino/hardware/arduino/avr": "arduino-core-avr",
        "/usr/include/simavr": "libsimavr-dev",
    }.items():
        if not Path(path).is_dir():
            skip_or_fail(f"needs the package {package}")
    out = tmp_path_factory.mktemp("firmware")
    subprocess.run(
        ["cc", "-O1", Path(__file__).with_name("uno.c"), "-lsimavr", "-lm", "-o", out / "uno"], check=True
    )

    @functools.cache
    def compiled(options):
        folder = Path(clew.drivers.firmware.__file__).parent
        subprocess.run(["make", "-s", "-C", folder, f"OUT={out}", f"OPTIONS={options}"], check=True)
        return out / "uno", (out / "clew_base.elf").rename(out / f"firmware{options}.elf")

    return compiled


def command(left, right):
    return packet(b"C" + struct.pack("<6h", left, right, 0, 0, 0, 0))


def reports(uno):
    """Read from the wire without the driver."""
    said = uno.said
    frames = (said[at : at + 28] for at in range(len(said)) if said.startswith(b"\xff\xffR", at))
    return [struct.unpack("<IhhiihHBB", frame[3:25]) for frame in frames if frame == packet(frame[2:25])]


def await_reports(uno, count):
    wanted, deadline = len(uno.said) + 28 * count, time.monotonic() + 15
    while len(uno.said) < wanted:
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return reports(uno)[-1]


def near(microseconds):
    return pytest.approx(microseconds, abs=3)


def usual_width(uno, pin):
    """Another interrupt can lengthen a single pulse by some microseconds."""
    return statistics.median([fall - rise for rise, fall in uno.pulses[pin][-5:]] or [0])


@pytest.mark.parametrize("options", ["", "-DWHEELS=STEPPER_WHEELS"], ids=["servos", "steppers"])
def test_every_output_stops_250_ms_after_the_host_goes_silent(build, tmp_path, options):
    with Uno(tmp_path, *build(options)) as uno, Bench("arduino", uno) as bench:
        bench.hold(0.1)
        bench.until(lambda: len(uno.pulses[LEFT]) > 5 and uno.pulses[PAN])
        uno.deaf = True
        await_reports(uno, 22)
        for pin in (LEFT, RIGHT, PAN):
            assert 225_000 < uno.pulses[pin][-1][1] - uno.heard_at[-1] < 256_000
        assert reports(uno)[-1][1:3] == (0, 0)


def test_corrupt_packets_move_nothing_and_feed_no_watchdog(build, tmp_path):
    good, chance = command(1700, 1300), random.Random(1)
    flipped = [good[:at] + bytes([good[at] ^ 1 << at % 8]) + good[at + 1 :] for at in range(len(good))]
    swapped = good[:3] + good[5:7] + good[3:5] + good[7:]  # its XOR is still right
    corrupt = [*flipped, swapped, good[:9], chance.randbytes(30), command(3000, -1)[:-2], b"\xff" * 20]
    with Uno(tmp_path, *build("")) as uno:
        await_reports(uno, 1)
        for bad in corrupt:
            uno.uart.sendall(bad + b"\0\0")
            await_reports(uno, 1)
        assert not uno.pulses[LEFT] + uno.pulses[RIGHT]
        assert reports(uno)[-1][-1] >= len(flipped) - 3

        uno.uart.sendall(good[:11] + command(1600, -1))  # a torn packet, then one with FF FF inside
        await_reports(uno, 3)
        obeyed = uno.heard_at[-1]
        for bad in itertools.islice(itertools.cycle(flipped[3:]), 17):
            uno.uart.sendall(bad)
            await_reports(uno, 1)
    assert usual_width(uno, LEFT) == near(1600)
    assert uno.pulses[LEFT][-1][1] - obeyed < 256_000
    assert not uno.pulses[RIGHT]


def test_servo_wheels_head_gyro_and_ranger(build, tmp_path):
    servos = {"pan": {"channel": 1, "speed_deg": 900}, "tilt": {"channel": 2, "speed_deg": 900, "scale": -1}}
    with Uno(tmp_path, *build("")) as uno:
        uno.tell("gyro -120", "ranger 890")
        await_reports(uno, 3)
        with Bench("arduino", uno, robot=ROBOT, servo_rpm=60, trim_us=[7, -4], servos=servos) as bench:
            assert bench.next("gyro").turn_rate == 0
            assert bench.next("ranger").distances[0] == pytest.approx(0.3, abs=0.005)
            bench.send("aim", HeadAngles(pan=math.radians(45), tilt=math.radians(18)))
            bench.hold(0.1)
            uno.tell("gyro 880", "ranger 200")
            bench.until(lambda: bench.sent["counts"][-1].left >= 30 and not bench.sent["head"][-1].moving)
            widths = [usual_width(uno, pin) for pin in (LEFT, RIGHT, PAN, TILT)]
            assert widths == [near(1607), near(1396), near(2000), near(1300)]
            assert uno.pulses[PAN][-1][0] - uno.pulses[PAN][-2][0] == pytest.approx(20_000, abs=100)
            assert math.degrees(bench.sent["gyro"][-1].turn_rate) == pytest.approx(17.5)
            assert bench.sent["ranger"][-1].distances == (None,)
            bench.hold(0)
            bench.until(lambda: reports(uno)[-1][1] == 0)
            counts = bench.next("counts", 3)
    # Without encoders the counts are the pulses' worth: 2 mm for each frame of 20 ms.
    assert [counts.left, counts.right] == pytest.approx([2 * len(uno.pulses[LEFT])] * 2, abs=5)


def test_steppers_count_each_step_across_unplugging_and_a_reset(build, tmp_path):
    def drive_and_rest(speed):
        steps = len(uno.pulses[LEFT])
        bench.hold(speed)
        bench.until(lambda: len(uno.pulses[LEFT]) > steps + 100)
        period = statistics.median(b[0] - a[0] for a, b in itertools.pairwise(uno.pulses[LEFT][-20:]))
        assert period == pytest.approx(1000 / abs(speed), abs=50)
        bench.hold(0)
        bench.until(lambda: len({report[3] for report in reports(uno)[-4:]}) == 1)
        counts = bench.next("counts", 2)
        assert counts.right == pytest.approx(counts.left, abs=2)
        return counts.left, len(uno.pulses[LEFT]) - steps

    with Uno(tmp_path, *build("-DWHEELS=STEPPER_WHEELS")) as uno, Bench("arduino", uno, robot=ROBOT) as bench:
        total, forwards = drive_and_rest(0.5)
        assert total == forwards
        uno.unplug_in_reply = True
        bench.until(lambda: bench.logged("unplugged"))
        uno.plug()
        bench.until(lambda: bench.logged("connected again"))
        uno.tell("reset")
        bench.until(lambda: bench.logged("was reset"))
        total, backwards = drive_and_rest(-0.8)
        assert total == forwards - backwards
        assert len(uno.pulses[LEFT_DIRECTION]) == 1
    assert bench.stamps["counts"] == sorted(bench.stamps["counts"])


def test_encoders_count_every_edge_with_its_sign(build, tmp_path):
    with Uno(tmp_path, *build("-DENCODERS=1")) as uno:
        await_reports(uno, 1)
        uno.tell(*(f"pin {pin} 0" for pin in (2, 3, 4, 5)))
        await_reports(uno, 3)
        with Bench("arduino", uno, reverse_encoders="left", reverse="none") as bench:
            uno.tell(
                *["pin 2 1", "pin 3 1", "pin 2 0", "pin 3 0"] * 3,
                *["pin 5 1", "pin 4 1", "pin 5 0", "pin 4 0"] * 2,
            )
            bench.until(lambda: bench.next("counts").right == -8)
            assert bench.sent["counts"][-1].left == -12


DC_ROBOT = {"wheels": {"diameter": 0.065, "track": 0.14, "counts_per_turn": 360}}


def rim_speeds(uno, steps):
    """Over so many 20 ms of the board's time. The right motor faces the other way."""
    (then, *before), (now, *after) = uno.wheels[-1 - steps :][::steps]
    return [way * 0.0325e6 * (b - a) / (now - then) for way, a, b in zip((1, -1), before, after, strict=True)]


def run_for(bench, uno, steps):
    end = len(uno.wheels) + steps
    bench.until(lambda: len(uno.wheels) >= end)


def held_speeds(bench, uno, speed):
    """A second after the command. A stretch in which a starved host let it expire is taken again."""
    bench.hold(speed)
    for _ in range(4):
        began = len(uno.heard_at)
        run_for(bench, uno, 75)
        if max(b - a for a, b in itertools.pairwise(uno.heard_at[began:])) < 200_000 and all(
            told.left for told in bench.sent["wheels"][-20:]
        ):
            break
    return rim_speeds(uno, 25)


def test_dc_motors_hold_speeds_from_3_cm_a_second_and_stop_250_ms_after_silence(build, tmp_path):
    with Uno(tmp_path, *build("-DWHEELS=DC_WHEELS -DENCODERS=1")) as uno:
        uno.tell("motors 360 -1")
        with Bench("arduino", uno, robot=DC_ROBOT, reverse_encoders="both") as bench:
            for speed in (0.03, 0.1, -0.05, 0.5):
                assert held_speeds(bench, uno, speed) == pytest.approx([speed, speed], rel=0.05)
            assert bench.sent["duties"][-1].left == pytest.approx(0.2 + 0.8 * 0.5 / 0.0325 / 21, abs=0.06)
            uno.deaf = True
            run_for(bench, uno, 30)
            counts = bench.next("counts", 2)
    # A pulse drives by taking one input low, so the last one ended when that rose for good.
    last_driven = max(uno.pulses[pin][-1][1] for pin in (7, 8, 9, 10) if uno.pulses[pin])
    assert 225_000 < last_driven - uno.heard_at[-1] < 256_000
    assert rim_speeds(uno, 3) == [0, 0]
    assert counts.left == pytest.approx(uno.wheels[-1][1] * 360 / math.tau, abs=2)


@pytest.mark.parametrize(("encoders", "edges", "tolerance"), [(2, 720, 0.05), (0, 360, 0.3)])
def test_dc_motors_run_with_one_channel_or_none(build, tmp_path, encoders, edges, tolerance):
    with Uno(tmp_path, *build(f"-DWHEELS=DC_WHEELS -DENCODERS={encoders}")) as uno:
        uno.tell(f"motors {edges} 1")
        with Bench("arduino", uno, robot=DC_ROBOT) as bench:
            assert held_speeds(bench, uno, 0.3) == pytest.approx([0.3, 0.3], rel=tolerance)
            turned = uno.wheels[-1][1] * 360 / math.tau
            assert bench.sent["counts"][-1].right == pytest.approx(turned, rel=0.3)
    assert bench.result["counts_guessed"] == (not encoders)


def test_a_dc_motor_whose_encoder_is_reversed_is_stopped(build, tmp_path):
    with Uno(tmp_path, *build("-DWHEELS=DC_WHEELS -DENCODERS=1")) as uno:
        uno.tell("motors 360 -1")
        with Bench("arduino", uno, robot=DC_ROBOT) as bench:
            bench.hold(0.1)
            bench.until(lambda: "reverse_encoders" in bench.result.get("reason", ""))
            bench.held = None
            bench.until(lambda: rim_speeds(uno, 2) == [0, 0])


def test_other_firmware_is_named(tmp_path):
    class Newer(Device):
        request_end = b"(?<=H)"
        counts_per_unit = 0

        def answer(self, request):
            return packet(b"ICLEW\x03\x00\x00")

    with Newer(tmp_path) as board, pytest.raises(InputError, match=r"version 3 of the link.*Flash"):
        Bench("arduino", board)
