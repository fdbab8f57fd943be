"""Message types and values made at random from a seed, and actors that send and describe them."""

import collections
import dataclasses
import datetime
import decimal
import enum
import fractions
import ipaddress
import itertools
import math
import pathlib
import random
import uuid
import zoneinfo
from typing import Annotated, Any, Literal, NamedTuple, Optional, Union

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    WrapValidator,
    create_model,
    model_validator,
)
from typing_extensions import TypedDict

from clew.runtime import Actor, Output, on
from clew.schemas import Message, Pose, PoseEstimate


class Go(Message):
    pass


class Halt(Message):
    pass


class Gear(enum.IntEnum):
    LOW, HIGH = 1, 2


class Word(enum.StrEnum):
    YES, NO = "yes", "no"


class Step(enum.Enum):
    NORTH, NOWHERE, ONE, ODD = (0, 1), None, 1, object()


class Lamp(enum.Flag):
    RED, GREEN = 1, 2


class Cell(NamedTuple):
    column: int
    row: int


class Reading(TypedDict):
    at: tuple[int, int]


@dataclasses.dataclass(frozen=True)
class Span:
    length: float

    def __post_init__(self):
        object.__setattr__(self, "length", self.length / 2)


class Tree(Message):
    leaf: Go | Halt
    branches: tuple["Tree", ...] = ()


class Doubled(Message):
    n: int

    @model_validator(mode="before")
    @classmethod
    def double(cls, given):
        return {"n": given["n"] * 2} if isinstance(given, dict) and "n" in given else given


def an_array(chance):
    dtype = chance.choice(["?", "u1", "<i2", ">i4", "<u8", "<f2", ">f8", "<c8"])
    shape = chance.choice([(), (0,), (3,), (4, 5), (131, 151)])
    array = np.arange(math.prod(shape)).astype(dtype).reshape(shape)
    if shape:
        array = chance.choice([array, array.T, array[::-2]])
    return np.ma.masked_array(array, array == 1) if chance.random() < 0.3 else array


def one_of(*values):
    return lambda chance: chance.choice(values)


NUMBERS = itertools.count()
MOMENT = datetime.datetime(2024, 10, 27, 2, 30, 0, 5)
ZONES = [None, datetime.UTC, *map(zoneinfo.ZoneInfo, zoneinfo.available_timezones() & {"Europe/Oslo"})]
KEYS = [
    (int, one_of(0, -7, 2**63, 2**64, -(10**40))),
    (str, one_of("", "1", "yes", "Ünï", "$array", "$type", "$value")),
    (bytes, one_of(b"", b"1", b"\xff")),
    (bool, one_of(True, False)),
    (Gear, one_of(*Gear)),
    (Word, one_of(*Word)),
    (Step, one_of(*Step)),
    (Lamp, one_of(Lamp(0), Lamp.RED, Lamp.RED | Lamp.GREEN)),
    (Literal[Step.ONE, "one", 2], one_of(Step.ONE, "one", 2)),
    (Go, one_of(Go())),
    (Halt, one_of(Halt())),
    (Cell, one_of(Cell(1, 2))),
    (tuple[int, int], one_of((1, 2), (3, 4))),
    (Pose, one_of(Pose(x=1, y=2, heading=3), PoseEstimate(x=1, y=2, heading=3, covariance=(0.5,) * 9))),
    (datetime.date, one_of(MOMENT.date())),
    (uuid.UUID, one_of(uuid.UUID(int=5))),
]
LEAVES = [
    *KEYS,
    *[(float, one_of(0.1, -0.0, 1.0, math.nan, -math.inf))] * 3,
    *[(np.ndarray, an_array)] * 3,
    (np.float32, one_of(np.float32(0.1))),
    (complex, one_of(1 - 0.1j)),
    (decimal.Decimal, one_of(decimal.Decimal("1.10"))),
    (fractions.Fraction, one_of(fractions.Fraction(1, 3))),
    (pathlib.Path, one_of(pathlib.Path("a/b"))),
    (ipaddress.IPv4Address, one_of(ipaddress.IPv4Address("127.0.0.1"))),
    (datetime.datetime, lambda chance: MOMENT.replace(tzinfo=chance.choice(ZONES), fold=chance.randrange(2))),
    (datetime.time, one_of(MOMENT.time())),
    (datetime.timedelta, one_of(datetime.timedelta(-3, 4, 5), datetime.timedelta.max)),
    (Reading, one_of({"at": (1, 2)})),
    (Span, one_of(Span(3.0))),
    (Tree, one_of(Tree(leaf=Go()), Tree(leaf=Go(), branches=(Tree(leaf=Halt()),)))),
    (Doubled, one_of(Doubled(n=2))),
    (Annotated[float, AfterValidator(math.radians)], one_of(90.0)),
    (Annotated[float, Field(le=1), AfterValidator(lambda metres: round(metres * 1000))], one_of(0.5)),
    (
        Annotated[str, BeforeValidator(lambda text: f"<{text}>" if isinstance(text, str) else text)],
        one_of("a"),
    ),
    (Annotated[int, WrapValidator(lambda n, handler: handler(n) + 1)], one_of(1)),
    (
        Any,
        one_of(None, 1, (1, [2.0]), {1: {2}}, Halt(), Gear.LOW, np.int16(3), np.float64(1), MOMENT, "\udcff"),
    ),
]


def a_type(chance, depth):
    """An annotation, and a function that makes values of it."""
    if depth == 0 or chance.random() < 0.3:
        return chance.choice(LEAVES)
    (hint, make), (other, make_other) = a_type(chance, depth - 1), a_type(chance, depth - 1)
    key, make_key = chance.choice(KEYS)

    def some(maker, chance):
        return [maker(chance) for _ in range(chance.randrange(3))]

    def either(chance):
        return chance.choice([make, make_other])(chance)

    if chance.random() < 0.25:
        seed = chance.random()
        model, make_model = a_message(random.Random(seed), depth - 1, f"One{next(NUMBERS)}")
        twin, make_twin = a_message(random.Random(seed), depth - 1, f"Twin{next(NUMBERS)}")
        return model | twin, lambda chance: chance.choice([make_model, make_twin])(chance)
    return chance.choice(
        [
            *[(Union[hint, other], either)] * 3,  # noqa: UP007
            (Optional[hint], lambda chance: chance.choice([None, make(chance)])),  # noqa: UP045
            (list[hint], lambda chance: some(make, chance)),
            (collections.deque[hint], lambda chance: collections.deque(some(make, chance))),
            (tuple[hint, ...], lambda chance: tuple(some(make, chance))),
            (tuple[hint, other], lambda chance: (make(chance), make_other(chance))),
            (list[hint] | tuple[hint, ...], lambda chance: chance.choice([list, tuple])(some(make, chance))),
            (set[key], lambda chance: set(some(make_key, chance))),
            (frozenset[key] | list[key], lambda chance: frozenset(some(make_key, chance))),
            (dict[key, hint], lambda chance: {one: make(chance) for one in some(make_key, chance)}),
        ]
    )


def a_message(chance, depth, name):
    """A message class, and a function that makes messages of it or of a subclass."""
    kinds = {f"field{number}": a_type(chance, depth) for number in range(chance.randint(1, 3))}
    prefix = chance.choice(["", "", "", "alias_"])
    fields = {key: (hint, Field(alias=prefix + key) if prefix else ...) for key, (hint, _) in kinds.items()}
    config = chance.choice([{}, {}, {}, ConfigDict(extra="allow")])
    base = type("Base", (Message,), {"model_config": config, "__module__": __name__})
    model = create_model(name, __base__=base, __module__=__name__, **fields)
    child = create_model(f"{name}Child", __base__=model, __module__=__name__, more=(int, 1))
    globals()[name] = model

    def make_message(chance):
        values = {prefix + key: make(chance) for key, (_, make) in kinds.items()}
        return (child if chance.random() < 0.15 else model)(**values, **({"spare": (1,)} if config else {}))

    return model, make_message


def messages(seed, count=4):
    chance = random.Random(seed)
    model, make = a_message(chance, 3, f"Random{seed}")
    return model, [make(chance) for _ in range(count)]


def described(value):
    """Every type and every value in it, by none of the codec's means."""
    name = type(value).__name__
    if isinstance(value, np.ndarray):
        mask = np.ma.getmaskarray(value).tobytes().hex() if name == "MaskedArray" else ""
        return f"{name}({value.dtype.str} {value.shape} {np.asarray(value).tobytes().hex()} {mask})"
    if isinstance(value, BaseModel) or dataclasses.is_dataclass(value):
        return f"{name}({described(dict(value) if isinstance(value, BaseModel) else vars(value))})"
    if isinstance(value, dict):
        return f"{name}({[(described(key), described(inner)) for key, inner in value.items()]})".replace(
            "\\", ""
        )
    if isinstance(value, set | frozenset):
        return f"{name}({' '.join(sorted(map(described, value)))})"
    if isinstance(value, list | tuple | collections.deque):
        return f"{name}({' '.join(map(described, value))})"
    if isinstance(value, datetime.datetime):
        return f"{value.isoformat()} {value.fold} {getattr(value.tzinfo, 'key', '')}"
    return f"{name}({value.name if isinstance(value, enum.Enum) else value!a})"


def actors(seeds):
    """Sender has a port for each seed. Relay sends on what it gets, and Checker counts what is unchanged."""
    cases = {f"port{seed}": messages(seed) for seed in seeds}

    def send_all(self):
        for port, (_, sent) in cases.items():
            for message in sent:
                getattr(self, port).send(message)

    def handlers(handle):
        def handler(port, model):
            def method(self, message):
                handle(self, port, message)

            method.__annotations__["message"] = model
            return on(method)

        return {port: handler(port, model) for port, (model, _) in cases.items()}

    def relay(self, port, message):
        getattr(self, f"{port}_again").send(message)

    def check(self, port, message):
        seen = vars(self).setdefault("seen", collections.Counter())
        assert described(message) == described(cases[port][1][seen[port]]), port
        seen[port] += 1
        self.report(unchanged=seen.total())
        if seen.total() == sum(len(sent) for _, sent in cases.values()):
            self.finish()

    def outputs(suffix):
        return {port + suffix: Output(model) for port, (model, _) in cases.items()}

    here = {"__module__": __name__}
    return (
        type(
            "Sender",
            (Actor,),
            here | outputs("") | {"start": lambda self: self.call_later(0.01, send_all, self)},
        ),
        type("Relay", (Actor,), here | outputs("_again") | handlers(relay)),
        type("Checker", (Actor,), here | handlers(check)),
    )


GRAPH_SEEDS = range(1000, 1040)
Sender, Relay, Checker = actors(GRAPH_SEEDS)
