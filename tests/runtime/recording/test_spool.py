import numpy as np
import pytest

from clew.runtime.recording import spool
from clew.runtime.recording.parts import to_frame
from clew.runtime.scheduling.events import Event, Sent


def frame(number, size):
    blob = np.full(size, number % 251 + 1, np.uint8)
    return to_frame(Event("a", "timer", float(number), None, [Sent("out", number, 0.0, b"", blob)], {}))


@pytest.mark.parametrize("largest", [3000, 3 * 2**19])
def test_all_that_the_ring_takes_comes_out_whole_however_far_the_reader_lags(monkeypatch, largest):
    monkeypatch.setattr(spool, "LIMIT_BYTES", 2**16 if largest < 2**16 else 2**22)
    monkeypatch.setattr(spool, "_WARM_BYTES", 2**14)
    ring, rng = spool.Spool("a.0.part"), np.random.default_rng(0)
    waiting, offset, refusals = bytearray(), 0, 0
    for number in range(10 * ring.capacity * 4 // largest):
        if ring.append(pieces := frame(number, rng.integers(1, largest))):
            waiting += b"".join(pieces)
        else:
            refusals += 1
            assert len(waiting) > ring.capacity - 2 * largest - 2**16
        if rng.random() < largest / ring.capacity / 2 + 0.02:
            frames = ring.read_frames(offset)
            if ring.append(pieces := frame(number, 1)):  # so that it is not empty, and has to go round
                waiting += b"".join(pieces)
            assert frames
            assert waiting.startswith(frames)
            del waiting[: len(frames)]
            ring.release(offset := offset + len(frames))
    assert refusals
    assert offset > 3 * ring.capacity
