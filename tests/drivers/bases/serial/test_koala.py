import math

import pytest

from clew.schemas import InputError
from clew.schemas.sensors import HeadAngles, WheelMove
from tests.drivers.bases.serial.bench import Bench
from tests.drivers.bases.serial.devices import BookKoala, StockKoala

ROBOT = {"wheels": {"diameter": 0.085, "track": 0.285, "counts_per_turn": 5934}}
BOTH = pytest.mark.parametrize(("use", "kind"), [("koala", StockKoala), ("koala-book", BookKoala)])


@BOTH
def test_it_reads_the_infrared_ring_the_sonars_and_the_speeds(use, kind, tmp_path):
    sonars = {"sonar_channels": [0, 1]} if use == "koala" else {}
    with (
        kind(tmp_path) as koala,
        Bench(use, koala, robot=ROBOT, ambient_rate=20, speeds_rate=20, **sonars) as bench,
    ):
        bench.hold(0.09)
        assert bench.next("proximity").levels == pytest.approx([value / 1023 for value in koala.reflected])
        assert bench.next("ambient").levels == (0, 1) * 8
        assert bench.next("sonar").distances == pytest.approx((1, 2), abs=0.01)
        bench.until(lambda: bench.sent["speeds"] and bench.sent["speeds"][-1].left)
    assert bench.sent["speeds"][-1].left == pytest.approx(0.09 / 0.0425, rel=0.001)


@BOTH
def test_a_move_runs_to_its_end_and_the_counts_survive_the_zeroing(use, kind, tmp_path):
    with kind(tmp_path) as koala:
        koala.positions = [50_000, 60_000]
        with Bench(use, koala, robot=ROBOT) as bench:
            bench.send("move", WheelMove(left=1, right=1), age=1)
            bench.until(lambda: bench.logged("too late"))
            bench.send("move", WheelMove(left=1000, right=0))
            bench.until(lambda: bench.logged("can name"))
            bench.send("move", WheelMove(left=0.045, right=-0.009))
            bench.until(lambda: bench.sent["counts"] and bench.sent["counts"][-1].left == 1000)
            bench.until(lambda: koala.target is None)
    assert koala.heard(b"C,1000,-200" if use == "koala" else b"C+1000-0200")
    assert sum(request.startswith(b"C") for _, request in koala.requests) == 1
    assert bench.sent["counts"][-1].right == -200


@pytest.mark.parametrize(("limit", "right"), [("max_speed", 100), ("max_turn_rate", -100)])
def test_a_move_that_the_robot_makes_too_fast_is_stopped(limit, right, tmp_path):
    with StockKoala(tmp_path) as koala, Bench("koala", koala, robot=ROBOT, **{limit: 0.005}) as bench:
        bench.send("move", WheelMove(left=100, right=right))
        bench.until(lambda: bench.logged("A move was stopped"))
        assert koala.target is None


def test_too_fast_a_command_keeps_its_curve(tmp_path):
    with StockKoala(tmp_path) as koala, Bench("koala", koala, robot=ROBOT) as bench:
        bench.hold(1.5, 1 / 0.285)  # rims at 1 and 2 m/s
        bench.until(lambda: any(koala.speeds) and bench.logged("at most 0.572 m/s"))
        assert koala.speeds in ((63, 127), (64, 127))


def test_later_models_are_refused_before_a_letter_can_mean_something_else(tmp_path):
    with StockKoala(tmp_path) as koala:
        koala.version = b"b,A-02"
        with pytest.raises(InputError, match=r"Koala 2\.5"):
            Bench("koala", koala)
        assert {request for _, request in koala.requests} == {b"B"}
        koala.version, koala.reflected = b"b,2,3", tuple(range(12))  # a Khepera III
        with pytest.raises(InputError, match="is not a Koala"):
            Bench("koala", koala, patience=0.05)
        assert {request for _, request in koala.requests} == {b"B", b"N"}


def test_the_books_driver_knows_a_stock_koala(tmp_path):
    with StockKoala(tmp_path) as koala, pytest.raises(InputError, match="rig=koala"):
        Bench("koala-book", koala)


def test_the_head_gets_the_books_strings_and_is_moving_until_the_slowest_servo_can_be_there(tmp_path):
    servos = {
        "left_vergence": {"channel": 1, "speed_deg": 900, "offset_deg": 2},
        "right_vergence": {"channel": 2, "speed_deg": 900, "scale": -1},
        "pan": {"channel": 3, "speed_deg": 600},
        "tilt": {"channel": 4, "speed_deg": 900},
    }
    turn = math.radians(5)
    with BookKoala(tmp_path) as koala, Bench("koala-book", koala, servos=servos) as bench:
        asked = bench.read_clock()
        bench.send("aim", HeadAngles(pan=math.radians(45), tilt=-2, left_vergence=-turn, right_vergence=turn))
        bench.until(lambda: bench.sent["head"] and not bench.sent["head"][-1].moving)
        bench.until(lambda: koala.heard(b"Z4-90"))
    assert [request for _, request in koala.requests if request[:1] == b"Z"] == [
        b"Z1-03",
        b"Z2-05",
        b"Z3+45",
        b"Z4-90",
    ]
    head = bench.sent["head"][-1]
    assert (head.pan, head.tilt, head.left_vergence) == pytest.approx((math.pi / 4, -math.pi / 2, -turn))
    assert bench.stamps["head"][-1] - asked > 180 / 600  # it might have stood anywhere


def test_two_joints_cannot_share_a_servo():
    with pytest.raises(InputError, match="channel of its own"):
        Bench("koala-book", "unused", servos={"pan": {"channel": 1}, "tilt": {"channel": 1}})
