"""Seeded properties: any cutting of a stream gives the same pieces, and noise costs only what it touches."""

import functools
import itertools
import mmap
import operator
import random
import struct

import pytest

from clew.drivers.bases.serial import arduino_packets
from clew.drivers.bases.serial.firmware_clock import FirmwareClock
from clew.drivers.bases.serial.koala import read_book, read_stock
from clew.drivers.bases.serial.lines import LineSplitter
from clew.drivers.bases.serial.nxt_telegrams import ReplySplitter
from clew.drivers.bases.serial.ros_arduino import read_counts
from clew.drivers.bases.wheel_totals import WheelTotals
from clew.schemas import WheelCounts, Wheels
from tests.drivers.bases.serial.devices import signed32
from tests.drivers.firmware.packets import packet

SEEDS = range(40)


def fed(splitter, stream, chance):
    cuts = sorted(chance.choices(range(len(stream) + 1), k=chance.randrange(60)))
    return [
        piece for a, b in itertools.pairwise([0, *cuts, len(stream)]) for piece in splitter.feed(stream[a:b])
    ]


def test_packets_are_the_bytes_that_the_manual_prints():
    assert arduino_packets.HELLO == packet(b"H") == bytes.fromhex("FF FF 48 3C 28 5C")
    assert arduino_packets.command(1600, 1400, (1500, 0, 0, 0)) == bytes.fromhex(
        "FF FF 43 40 06 78 05 DC 05 00 00 00 00 00 00 3E 2D B2"
    )
    assert functools.reduce(operator.xor, arduino_packets.HELLO) == 0


def test_every_whole_report_is_found_among_torn_ones_and_false_starts():
    for chance in map(random.Random, SEEDS):
        stream, whole = b"", []
        for _ in range(20):
            fields = bytes(chance.choices([0xFF, 0xFF, ord("R"), chance.randrange(256)], k=22))
            good = packet(b"R" + fields)
            flipped = bytearray(good)
            flipped[chance.randrange(len(good))] ^= 1 << chance.randrange(8)
            stream += (
                chance.choice([b"", good[: chance.randrange(len(good) - 3)], flipped, b"\xff\xffI"]) + good
            )
            whole.append(struct.unpack("<IhhiihHBB", fields))
        assert fed(arduino_packets.PacketSplitter(), stream, chance) == whole


def test_every_nxt_reply_is_found_among_noise():
    for chance in map(random.Random, SEEDS):
        stream, whole = b"", []
        for _ in range(20):
            opcode, status, size = chance.choice(
                [(6, 0, 22), (0x0E, 0x20, 1), (0x10, 0, 17), (0x10, 0xDD, 0)]
            )
            whole.append((opcode, status, data := chance.randbytes(size)))
            stream += chance.randbytes(chance.randrange(8)) + bytes([size + 3, 0, 2, opcode, status]) + data
        assert fed(ReplySplitter(), stream, chance) == whole


def test_lines_come_whole_with_any_ending_and_endless_ones_are_dropped():
    for chance in map(random.Random, SEEDS):
        lines = [bytes(chance.choices(range(32, 256), k=chance.choice([1, 9, 80, 900]))) for _ in range(10)]
        stream = b"".join(line + chance.choice([b"\r", b"\n", b"\r\n"]) for line in lines)
        assert fed(LineSplitter(), stream, chance) == [line for line in lines if len(line) < 900]


def test_the_tail_of_a_stale_line_is_no_reply():
    lines = LineSplitter()
    lines.feed(b"12")
    lines.spoil()
    assert lines.feed(b"34 56\r\n1240 60\r\n") == [b"1240 60"]


def test_numbers_read_back_as_written_and_a_foreign_byte_spoils_a_line():
    for chance in map(random.Random, SEEDS):
        pair = chance.randrange(-(2**31), 2**31), chance.randrange(-999, 999)
        for read, forms in {
            read_counts: [b"%d %d"],
            functools.partial(read_stock, letter="H"): [b"h,%d,%d"],
            functools.partial(read_book, letter="H"): [b"%d,%d", b"h,%d,%d", b"H%+011d%+05d", b"%d %d "],
        }.items():
            for line in (form % pair for form in forms):
                assert read(line) == pair
                at = chance.randrange(len(line))
                assert read(line[:at] + chance.choice([b"\0", b"\xff", b"n", b"."]) + line[at:]) is None
            read(bytes(chance.choices(b"h0123456789,+- ", k=12)))


def tally(memory=None, **options):
    return WheelTotals(Wheels(), memory or mmap.mmap(-1, 64), **options)


def test_totals_follow_the_wheels_through_wraps_resets_and_misreadings():
    for chance in map(random.Random, SEEDS):
        totals, speeds, true, resets = tally(), [0, 0], [0, 0], 0
        origin = [chance.choice([0, 2**31 - 2000, -(2**31) + 2000])] * 2
        for tick in range(300):
            speeds = [max(-90, min(90, speed + chance.randint(-9, 9))) if tick else 0 for speed in speeds]
            mishap = chance.choice(["reset", "digit"]) if tick % 40 == 20 else None
            if mishap == "reset" and max(abs(a + b) for a, b in zip(origin, true, strict=True)) > 1000:
                origin, resets = [-true[0], -true[1]], resets + 1
            true = [position + speed for position, speed in zip(true, speeds, strict=True)]
            left, right = (signed32(a + b) for a, b in zip(origin, true, strict=True))
            if totals.read((left + 70_000 * (mishap == "digit"), right), tick * 0.02):
                assert totals.counts == WheelCounts(left=true[0], right=true[1])
        assert totals.counts == WheelCounts(left=true[0], right=true[1])


@pytest.mark.parametrize(("reading", "total"), [(1500, 1400), (0, 900)], ids=["rolled on", "was reset"])
def test_a_new_tally_takes_up_where_the_last_one_died(reading, total):
    memory = mmap.mmap(-1, 64)
    first = tally(memory)
    first.read((100, 100), 0)
    first.read((1000, 1000), 1)
    second = tally(memory, resume=True)
    for moment in (3, 3.02):
        second.read((reading, reading), moment)
    assert second.counts.left == total
    assert tally(memory).counts.left == 0


def test_board_time_sees_through_delay_drift_and_the_wrap():
    for chance in map(random.Random, range(10)):
        clock, pace = FirmwareClock(), chance.uniform(0.995, 1.005)
        for tick in range(1000):
            delay = chance.choice([0.001, chance.uniform(0, 0.3)])
            moment = clock.read(round(2**32 - 5000 + tick * 20 * pace) % 2**32, tick * 0.02 + delay)
            assert not clock.was_reset
            assert tick < 20 or moment == pytest.approx(tick * 0.02, abs=0.008)


@pytest.mark.parametrize(
    ("millis", "arrival", "was_reset"),
    [(20, 1.5, True), (9000, 12, True), (15_000, 11, False), (5020, 9, False)],
)
def test_a_reset_is_told_from_a_gap(millis, arrival, was_reset):
    clock = FirmwareClock()
    clock.read(5000, 1)
    clock.read(millis, arrival)
    assert clock.was_reset == was_reset
