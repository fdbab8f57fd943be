"""What a launcher and an agent agree on."""

import re

from clew.runtime.graph.code_bundle import Bundle
from clew.runtime.live.notes import News, Order
from clew.schemas import InputError

PROTOCOL = 2
DEFAULT_PORT = 7460
# The ports after the agent's own, for the links between actors.
DATA_PORTS = 39
MAX_CONTROL_BYTES = 64 * 2**20
PING_SECONDS = 0.25
# Either side gives the other up after this much silence. TCP tries again 12.6 s into a cut, and next at 25 s.
PATIENCE_SECONDS = 15.0


# What a launcher asks of an agent itself, each with its answer. `Hello`, `Ping` and those about parts are as
# in protocol 1, so that any release can tell which it faces and fetch the parts that it left.


class Hello(Order):
    pass


class Greeting(News, op="hello"):
    protocol: int
    versions: dict[str, str]
    runs: int
    stored: int
    refused: int
    accepts_code: bool = False


class Ping(Order):
    """`received` is the number of bytes that have come from the agent since the last."""

    asked: float
    received: int


class Pong(News, op="ping"):
    asked: float
    clock: float
    wall: float


class Offer(Order):
    bundle: Bundle


class Put(Order):
    """The next bytes of some files of the bundle that was offered. None ends it."""

    pieces: list[tuple[str, bytes]]


class Wanted(News):
    more: bool


class Open(Order):
    """`bundles` are those that the agent has been given for this run."""

    key: str
    header: str
    host: str
    record: bool
    ports: int
    bundles: list[Bundle] = []


class Opened(News):
    disk_error: str | None


class Admit(Order):
    """From the agent to the process that it has started for a run. Each bundle comes with its folder."""

    header: str
    host: str
    parts: str | None
    listen: str
    ports: list[int]
    bundles: list[tuple[Bundle, str]]


class Admitted(News):
    """`code` has a hash of each module that its actors use."""

    code: dict[str, str]
    ports: list[int]


class ListParts(Order, op="parts"):
    key: str


class PartSizes(News, op="parts"):
    """None while the run is still going."""

    sizes: dict[str, int] | None


class Read(Order):
    key: str
    name: str
    offset: int


class Piece(News, op="read"):
    data: bytes


class Discard(Order):
    key: str


class Discarded(News, op="discard"):
    pass


class Probe(Order):
    """Listen briefly on a data port, so that `clew doctor` can see whether a firewall is in the way."""


class Listening(News):
    port: int


class Beat(News):
    """A send is how a closed connection shows."""


class Leaving(News):
    """The agent is stopping."""


class Closed(News):
    """The run's supervisor has ended."""


def split_address(address: str, default_port: int = DEFAULT_PORT) -> tuple[str, int]:
    found = re.fullmatch(r"(?:tcp://)?([\w.-]+)(?::(\d{1,5}))?", address, re.ASCII)
    port = int(found[2] or default_port) if found else 0
    if found is None or not 0 < port < 2**16:
        raise InputError(
            f"'{address}' is not an address. Give a name or an IPv4 address, "
            f"as in robot.local:{DEFAULT_PORT}."
        )
    return found[1], port
