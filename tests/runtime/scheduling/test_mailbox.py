import math
import random

import numpy as np
import pytest

from clew.runtime.graph.spec import InputSpec
from clew.runtime.scheduling.mailbox import MAX_QUEUE_BYTES, Mailbox


@pytest.mark.parametrize("seed", range(20))
def test_it_gives_what_a_sorted_list_with_the_same_bounds_gives(seed):
    rng = random.Random(seed)
    inputs = {
        port: InputSpec(
            topic="a.b", keep=rng.choice(["all", "latest"]), queue=3, delay=rng.choice([0, 0, 2.5])
        )
        for port in "xyz"
    }
    mailbox, waiting = Mailbox(inputs), []
    for now in range(300):
        if rng.random() < 0.6:
            port = rng.choice("xyz")
            mailbox.put(port, now, 0.0, float(now), b"", None)
            waiting.append((now + inputs[port].delay, now, port))
            continue
        for port, spec in inputs.items():
            for message in [one for one in waiting if one[2] == port and one[0] <= now][: -spec.capacity]:
                waiting.remove(message)
        assert (mailbox.due <= now) == (min(waiting, default=[math.inf])[0] <= now)
        if mailbox.due <= now:
            _, seq, port = min(waiting)
            waiting.remove(min(waiting))
            assert mailbox.take(now)[2:4] == (port, seq)


def test_frames_are_bounded_by_bytes_and_the_oldest_go():
    mailbox, blob = Mailbox({"x": InputSpec(topic="a.b")}), np.empty(MAX_QUEUE_BYTES // 4, np.uint8)
    for seq in range(10):
        mailbox.put("x", seq, 0.0, 0.0, b"", blob)
    assert [mailbox.take(0)[3] for _ in range(len(mailbox))] == [6, 7, 8, 9]
