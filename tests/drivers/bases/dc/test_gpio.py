import math
import time

import numpy as np
import pytest

from clew.schemas import InputError
from tests.drivers.bases.serial.bench import Bench
from tests.needs import need_modules

need_modules("gpiozero")
from tests.drivers.bases.dc.mock_pi import MockPi  # noqa: E402

RADIUS = 0.0325


def started(counts_per_turn=360, **params):
    return Bench(
        "gpio", None, robot={"wheels": {"diameter": 2 * RADIUS, "counts_per_turn": counts_per_turn}}, **params
    )


def rim_speeds(pi, seconds):
    moments, *angles = np.array(pi.history[:]).T
    return [RADIUS * (one[-1] - np.interp(moments[-1] - seconds, moments, one)) / seconds for one in angles]


@pytest.mark.parametrize(
    ("bridge", "encoders", "counts_per_turn"),
    [("l298n", "quadrature", 360), ("tb6612", "single", 40), ("drv8833", "quadrature", 1920)],
)
def test_it_holds_an_arc_both_ways_counts_it_and_lets_go_of_the_pins(bridge, encoders, counts_per_turn):
    with MockPi(counts_per_turn, bridge, channels=1 if encoders == "single" else 2) as pi:
        with started(counts_per_turn, bridge=bridge, encoders=encoders) as bench:
            for way in (1, -1):
                bench.hold(way * 0.2, way * 1.0)
                bench.wait(0.5)
                bench.until(lambda: rim_speeds(pi, 0.5) == pytest.approx([way * 0.15, way * 0.25], rel=0.05))  # noqa: B023
                bench.held = None
                bench.until(lambda: not any(motor.speed for motor in pi.motors))
                counts = bench.next("counts", 3)
                turned = [motor.angle * counts_per_turn / math.tau for motor in pi.motors]
                assert [counts.left, counts.right] == pytest.approx(turned, abs=3)
        assert {pin.function for pin in pi.pins.values()} == {"input"}
    assert bench.result["counts_guessed"] is False


def test_without_encoders_it_says_that_its_counts_are_a_guess():
    with MockPi(360) as pi, started(reverse="left") as bench:
        bench.hold(0.3)
        bench.until(lambda: pi.motors[1].angle > 5)
        counts = bench.next("counts")
    assert pi.motors[0].angle < -5
    assert counts.left == counts.right == pytest.approx(pi.motors[1].angle * 360 / math.tau, rel=0.4)
    assert bench.logged("a guess")
    assert bench.result["counts_guessed"] is True
    assert not bench.sent["duties"][-1].has_encoders


@pytest.mark.parametrize(
    ("encoders", "words"), [((1, -1), "right encoder counts against"), ((0, 1), "left wheel is driven, but")]
)
def test_a_reversed_or_dead_encoder_stops_the_wheels_with_the_reason(encoders, words):
    with MockPi(360, encoders=encoders) as pi, started(encoders="quadrature") as bench:
        bench.hold(0.1)
        bench.until(lambda: "reason" in bench.result)
        assert words in bench.result["reason"]
        assert pi.duty(0) == pi.duty(1) == 0


def test_reversed_encoders_are_mended_by_a_setting_and_the_wheels_stop_while_the_handlers_hang():
    with (
        MockPi(360, encoders=(1, -1)) as pi,
        started(encoders="quadrature", reverse_encoders="right") as bench,
    ):
        bench.hold(0.2)
        bench.until(lambda: bench.next("counts").right > 300)
        deadline = time.monotonic() + 10
        while pi.duty(0) or pi.duty(1):  # no handler or timer runs in this loop
            assert time.monotonic() < deadline
            time.sleep(0.01)
    assert "reason" not in bench.result


def test_bad_wiring_and_a_machine_without_pins_are_named(monkeypatch):
    with pytest.raises(InputError, match="GPIO12 is given two uses"):
        started(left_pins=[12, 5])
    with pytest.raises(InputError, match="need 2 pins"):
        started(encoders="quadrature", left_encoder_pins=[5])
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "absent")
    with pytest.raises(InputError, match=r"cannot be opened.*absent.*Raspberry Pi"):
        started()
