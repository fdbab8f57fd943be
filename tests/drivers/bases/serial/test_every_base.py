"""What each base must do, whatever its protocol. The Arduino's turn comes in ../firmware."""

import itertools
import os
import random
import time
from pathlib import Path
from typing import NamedTuple

import pytest

from clew.schemas import InputError, WheelCounts
from tests.drivers.bases.serial.bench import Bench
from tests.drivers.bases.serial.devices import BookKoala, Device, NxtBrick, RosBridge, StockKoala


class Base(NamedTuple):
    use: str
    device: type
    params: dict
    arc: bytes  # the request for 0.2 m/s while turning left at 0.4 rad/s, worked out by hand


BASES = [
    # Rims at 0.18 and 0.22 m/s, 8809 counts a metre, 33 ms a frame.
    Base("ros-arduino", RosBridge, {}, b"m 52 64"),
    # 0.143 and 0.257 m/s, in steps of 4.5 mm/s.
    Base("koala", StockKoala, {"robot": "graphs/robots/koala.yaml"}, b"D,32,57"),
    Base("koala-book", BookKoala, {"robot": "graphs/robots/koala-book.yaml"}, b"D+032+057"),
    # Motor C at 456 degrees a second is power 46 (2E), which goes 184 degrees (B8) in 0.4 s.
    Base(
        "nxt",
        NxtBrick,
        {"robot": "graphs/robots/nxt.yaml", "queries": 100, "counts_rate": 40, "reply_seconds": 0.1},
        bytes.fromhex("80 04 02 2E 07 01 00 20 B8000000"),
    ),
]


@pytest.fixture(params=BASES, ids=lambda base: base.use)
def base(request, monkeypatch):
    monkeypatch.chdir(Path(__file__).parents[4])
    return request.param


@pytest.fixture
def device(base, tmp_path):
    with base.device(tmp_path) as device:
        yield device


def started(base, device, **params):
    return Bench(base.use, device, **base.params | params)


def come_to_rest(bench, device):
    bench.held = None
    bench.until(device.is_still)
    bench.wait(0.02)
    return bench.next("counts", 4)


def never_backwards(counts):
    # The NXT's right wheel is dated back to the left one's moment, which may take a count or two off.
    return all(b.left >= a.left and b.right >= a.right - 20 for a, b in itertools.pairwise(counts))


def test_it_drives_counts_across_the_wrap_and_stops_when_commands_run_out(base, device):
    start = 2**31 - 30, 2**31 - 60
    device.positions, device.speeds = list(start), (0, 0)
    with started(base, device) as bench:
        assert bench.next("counts") == WheelCounts(left=0, right=0)
        bench.hold(0.2, 0.4)
        bench.until(lambda: bench.sent["counts"][-1].left > 80)
        assert device.heard(base.arc)
        counts = come_to_rest(bench, device)
    assert device.counters()[0] < 0
    assert [counts.left, counts.right] == pytest.approx(
        [now - then for now, then in zip(device.positions, start, strict=True)], abs=1
    )
    assert bench.stamps["counts"] == sorted(bench.stamps["counts"])


def test_it_stops_wheels_that_it_finds_turning_and_again_when_it_ends(base, device):
    device.speeds = 20, 20
    with started(base, device) as bench:
        assert device.speeds == (0, 0)
        bench.hold(0.2)
        bench.until(lambda: any(device.speeds))
        device.requests.clear()
    deadline = time.monotonic() + 10
    while any(device.speeds) or not device.heard(device.stop):
        assert time.monotonic() < deadline
        time.sleep(0.01)


def test_a_reversed_wheel_is_driven_and_counted_backwards(base, device):
    with started(base, device, reverse="left") as bench:
        bench.hold(0.2)
        bench.until(lambda: bench.sent["counts"] and bench.sent["counts"][-1].left > 20)
    assert device.positions[0] < -20 < 0 < device.positions[1]


def test_unplugged_in_mid_reply_it_reconnects_stopped_and_the_counts_go_on(base, device):
    with started(base, device) as bench:
        bench.hold(0.4)
        bench.until(lambda: bench.sent["counts"] and bench.sent["counts"][-1].left > 100)
        device.unplug_in_reply = True
        bench.until(lambda: bench.logged("unplugged"))
        bench.held, before = None, bench.sent["counts"][-1]
        device.unplug()
        device.reset()
        device.requests.clear()
        device.plug()
        bench.until(lambda: bench.logged("connected again"))
        after = bench.next("counts", 3)
        assert device.heard(device.stop)
        assert after.left == before.left
        bench.hold(0.2)
        bench.until(lambda: bench.sent["counts"][-1].left > after.left + 10)
    assert bench.result["reconnects"] == 1


def test_noise_and_torn_replies_never_make_the_counts_jump(base, device):
    chance = random.Random(5)

    def mangle(reply):
        cut, noise = chance.randrange(len(reply)), bytes(chance.choices(range(128, 256), k=4))
        return chance.choices(
            [[reply[:cut], reply[cut:]], [noise, reply], [reply[:cut]], [b"\r\n", reply]], [12, 1, 1, 2]
        )[0]

    device.positions = [123_456, -234_567]
    with started(base, device, reply_seconds=0.03) as bench:
        device.mangle = mangle
        bench.hold(0.2)
        bench.next("counts", 15)
        device.mangle = None
        counts = come_to_rest(bench, device)
    assert bench.result["missed_replies"] > 0
    assert never_backwards(bench.sent["counts"])
    assert counts.left == pytest.approx(device.positions[0] - 123_456, abs=1)


class Gps(Device):
    request_end = b"(?<=.)"
    counts_per_unit = 0

    def answer(self, request):
        return b"$GPGGA,123519,4807.038,N*47\r\n"


def test_a_wrong_device_is_named_and_gets_no_motor_command(base, tmp_path):
    with Gps(tmp_path) as gps, pytest.raises(InputError, match=r"what answers is not .*GPGGA"):
        started(base, gps, patience=0.05, reply_seconds=0.1)
    assert set(b"".join(request for _, request in gps.requests)) <= set(b"bBN\r\n\x02\x00\x0b")


def test_a_silent_port_is_named(tmp_path):
    with RosBridge(tmp_path) as device:
        device.mangle = lambda reply: []
        with pytest.raises(InputError, match=r"nothing answered in 0\.05 s.*57600 baud"):
            Bench("ros-arduino", device, patience=0.05)


def test_a_port_that_cannot_be_used_is_named_with_its_cause(tmp_path):
    (tmp_path / "notes.txt").write_text("not a robot")
    for port, cause in {
        "": "--set port=",
        str(tmp_path / "ttyUSB9"): "ttyUSB9: there is no such port",
        str(tmp_path / "notes.txt"): "not a serial port",
        str(tmp_path): "not a serial port",
        "carrier-pigeon://x": "cannot be opened",
    }.items():
        with pytest.raises(InputError, match=cause):
            Bench("ros-arduino", port)
    assert (tmp_path / "notes.txt").read_text() == "not a robot"


def test_a_port_in_use_or_forbidden_is_named(tmp_path):
    with RosBridge(tmp_path) as device:
        with Bench("ros-arduino", device), pytest.raises(InputError, match="another program"):
            Bench("ros-arduino", device)
        terminal, user = Path(device.port).resolve(), os.geteuid()
        terminal.chmod(0)
        os.seteuid(user or 65534)  # root may open anything
        try:
            with pytest.raises(InputError, match=r"permission denied.*usermod -aG"):
                Bench("ros-arduino", str(terminal))
        finally:
            os.seteuid(user)


def test_the_wheels_stop_while_the_handlers_hang(tmp_path):
    with StockKoala(tmp_path) as device, Bench("koala", device) as bench:
        bench.hold(0.05)
        bench.until(lambda: any(device.speeds))
        deadline = time.monotonic() + 10
        while any(device.speeds):  # no handler or timer runs in this loop
            assert time.monotonic() < deadline
            time.sleep(0.01)


def test_a_device_that_falls_silent_is_still_told_to_stop_and_is_waited_for(tmp_path):
    with RosBridge(tmp_path) as device, Bench("ros-arduino", device, reply_seconds=0.03) as bench:
        bench.hold(0.1)
        bench.until(lambda: any(device.speeds))
        device.mangle = lambda reply: []
        bench.until(lambda: bench.logged("stopped answering") and not any(device.speeds))
        device.mangle = None
        bench.until(lambda: any(device.speeds))


def test_a_restarted_driver_waits_for_a_missing_port(tmp_path):
    device = RosBridge(tmp_path)
    with Bench("ros-arduino", device, restarts=1) as bench:
        bench.until(lambda: bench.logged("no such port"))
        with device:
            assert bench.next("counts") == WheelCounts(left=0, right=0)
