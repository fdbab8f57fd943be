"""An actor's vital signs, in memory that it shares with its supervisor.

Writing a number here costs no system call, and it can be read when the actor is hung or dead.
"""

import math
import time
from typing import Any

from clew.runtime.graph.spec import ActorSpec
from clew.runtime.platform.memory import LASTING_BYTES, SharedMemory

# Places in `Counters.times`.
EPOCH, BUSY_SINCE, BUSY_TOTAL = range(3)
# Places in `Counters.numbers`. LIFE follows RESTARTS once the new inbox is open.
INPUT_IN_HAND, REFUSED, RESTARTS, LIFE = range(4)


class Counters:
    """`times[EPOCH]` is this host's monotonic time when the run's clock reads 0, and infinite until then."""

    def __init__(self, spec: ActorSpec, shared: SharedMemory | None = None) -> None:
        self._spec, self._inputs, self._outputs = spec, list(spec.inputs), list(spec.outputs)
        inputs = len(self._inputs)
        self._shared = shared or SharedMemory(LASTING_BYTES + 8 * (7 + 4 * inputs + len(self._outputs)))
        memory = memoryview(self._shared.memory)
        self.lasting, memory = memory[:LASTING_BYTES], memory[LASTING_BYTES:]
        floats, integers = memory.cast("d"), memory.cast("q")
        self.times = floats[:3]
        self.numbers = integers[3:7]
        self.latency = floats[7 : 7 + inputs]
        self.handled = integers[7 + inputs : 7 + 2 * inputs]
        self.next_seq = integers[7 + 2 * inputs : 7 + 3 * inputs]
        self.waited = floats[7 + 3 * inputs : 7 + 4 * inputs]
        self.sent = integers[7 + 4 * inputs :]
        if shared is None:
            self.times[EPOCH] = math.inf

    def __reduce__(self) -> tuple[object, ...]:
        return Counters, (self._spec, self._shared)

    def begin_life(self, restarts: int) -> None:
        """A message whose handler never returned is in no journal, so it counts as dropped."""
        if self.times[BUSY_SINCE] and (index := self.numbers[INPUT_IN_HAND]) >= 0:
            self.handled[index] -= 1
        else:
            self.numbers[INPUT_IN_HAND] = -1
        self.times[BUSY_SINCE] = 0
        self.numbers[RESTARTS] = restarts

    def first_unhandled(self, ports: list[str]) -> int:
        """The lowest seq that one of these inputs has neither begun to handle nor passed over."""
        return min(self.next_seq[self._inputs.index(port)] for port in ports)

    def busy_for(self) -> float:
        since = self.times[BUSY_SINCE]
        return time.monotonic() - since if since else 0.0

    def in_hand(self) -> str:
        if not self.times[BUSY_SINCE] or (index := self.numbers[INPUT_IN_HAND]) < 0:
            return ""
        return f" while handling message {self.next_seq[index] - 1} of its input '{self._inputs[index]}'"

    def read(self) -> dict[str, Any]:
        """Totals so far. `latency` sums the messages' ages since capture, and `waited` since sending."""
        inputs = {
            port: {
                "handled": self.handled[number],
                "dropped": max(self.next_seq[number] - self.handled[number], 0),
                "latency": self.latency[number],
                "waited": self.waited[number],
            }
            for number, port in enumerate(self._inputs)
        }
        return {
            "inputs": inputs,
            "sent": dict(zip(self._outputs, self.sent, strict=True)),
            "dropped": sum(counts["dropped"] for counts in inputs.values()),
            "refused": self.numbers[REFUSED],
            "busy": self.times[BUSY_TOTAL],
        }
