"""What a launcher tells its supervisors, and they their workers."""

import math
from typing import Any

from clew.runtime.live.notes import Order
from clew.runtime.live.plan import Crossing, LinkKeys


class Launch(Order):
    crossings: list[Crossing] = []
    keys: LinkKeys | None = None


class Begin(Order):
    """From a supervisor to a new process. A rescue only stops the device of a driver that has died."""

    restarts: int
    changes: dict[str, Any]
    is_rescue: bool = False


class AllBound(Order):
    """Every actor on every host has opened its sockets, so a link that is still not made is at fault."""


class Epoch(Order):
    """When the run's clock reads 0, by the host's monotonic clock."""

    epoch: float


class Go(Order):
    """Each host ends the run by itself when the run's clock reads `until`."""

    until: float = math.inf


class Halt(Order):
    """Motors stop and timers halt."""


class Exit(Order):
    pass


class ActorOrder(Order):
    actor: str


class Stop(ActorOrder):
    """First it may spend `patience` seconds on what waits, and on each topic up to the count in `expect`."""

    expect: dict[str, int] = {}
    patience: float = 0.0


class Kill(ActorOrder):
    pass


class Tap(ActorOrder):
    """From now on, copy every message of these outputs and of no others."""

    ports: list[str]


class Peek(ActorOrder):
    """Copy the newest message of that output, if its number is beyond `after`."""

    port: str
    after: int


class Change(ActorOrder):
    ticket: int
    param: str
    value: Any


class Tell(ActorOrder):
    """For a driver's `take_request`."""

    fields: dict[str, Any]
