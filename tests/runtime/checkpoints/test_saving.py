"""What comes back from a checkpoint's bytes, and what they cannot be made to do."""

import array
import collections
import dataclasses
import datetime
import decimal
import enum
import fractions
import functools
import itertools
import math
import pathlib
import pickle
import random
import re
import sys
import threading
import types
import typing

import msgpack
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clew.runtime import Actor
from clew.runtime.checkpoints.comparing import first_difference
from clew.runtime.checkpoints.loading import load
from clew.runtime.checkpoints.names import Names
from clew.runtime.checkpoints.saving import Saver, StateError
from clew.schemas import Image, Pose


class Owner(Actor):
    pass


class Plain:
    def __init__(self, **attributes):
        vars(self).update(attributes)

    def double(self):
        return 2 * self.number


class Slotted:
    __slots__ = ("__hidden", "one", "unset")

    def __init__(self):
        self.one, self.__hidden = 1, [2]

    def hidden(self):
        return self.__hidden


class Hooked:
    def __init__(self, items):
        self.items, self.lock = items, threading.Lock()

    def __getstate__(self):
        return self.items

    def __setstate__(self, items):
        self.__init__(items)
        self.total = sum(items)


@dataclasses.dataclass(frozen=True)
class Key:
    cell: tuple
    pose: Pose


class Pair(typing.NamedTuple):
    left: int
    right: list


class Side(enum.IntFlag):
    LEFT = 1
    RIGHT = 2


def saved(value):
    return Saver(Names(Owner), {}).save(Plain(value=value))


def again(value):
    return load(saved(value), Names(Owner), {}).value


VALUES = [
    *(-0.0, math.inf, 2**64, -(2**200), "\udc80", b"\0", 1j, range(3, 9, 2), slice(1, None), bytearray(b"a")),
    *(collections.deque([1, [2]], 5), collections.Counter("abb"), collections.OrderedDict(b=1, a=2)),
    *(frozenset({(1, 2)}), {(1, None): {3}}, Pair(1, [2]), Side.LEFT | Side.RIGHT, array.array("d", [1.5])),
    *(datetime.datetime(2020, 1, 2, tzinfo=datetime.UTC), datetime.timedelta(1, 2), pathlib.Path("a/b")),
    *(decimal.Decimal("1.10"), fractions.Fraction(1, 3), re.compile("a+", re.I), types.SimpleNamespace(a=1)),
    *(np.float32(1.5), np.float64(2), np.bool_(True), np.str_("ab"), np.dtype(">i2"), np.uint8, np.hypot),
    *(np.array(3), np.empty((0, 2)), np.array(["a", "bc"]), np.array([None, [1]], object)),
    *(np.zeros(2, [("a", "f4"), ("b", "i2", 3)]), np.ma.masked_array([1, 2], [True, False])),
    *(Pose(x=1, y=2, heading=3), {Key((1, 2), Pose(x=1, y=2, heading=3)): 4}, Plain, math.sin),
]


@pytest.mark.parametrize("value", VALUES, ids=lambda value: type(value).__name__)
def test_a_value_comes_back_as_pickle_would_bring_it(value):
    ours, theirs = again(value), pickle.loads(pickle.dumps(value))
    assert (type(ours), repr(ours)) == (type(theirs), repr(theirs))


@settings(max_examples=100, deadline=None, database=None)
@given(st.data())
def test_any_web_of_containers_and_objects_keeps_its_sharing_and_its_cycles(data):
    makers = st.sampled_from([list, dict, collections.deque, Plain])
    web = [make() for make in data.draw(st.lists(makers, min_size=1, max_size=8))]
    index = st.integers(0, len(web) - 1)
    for number, (source, target, in_tuple) in enumerate(
        data.draw(st.lists(st.tuples(index, index, st.booleans())))
    ):
        item, holder = (number, web[target]) if in_tuple else web[target], web[source]
        if isinstance(holder, dict | Plain):
            getattr(holder, "__dict__", holder)[sys.intern(f"a{number}")] = item
        else:
            holder.append(item)

    def links(web):
        place = {id(one): number for number, one in enumerate(web)}
        holders = [getattr(one, "__dict__", one) for one in web]
        contents = [one.values() if isinstance(one, dict) else one for one in holders]
        return [[place[id(item[1] if type(item) is tuple else item)] for item in items] for items in contents]

    copy = again(web)
    assert list(map(type, copy)) == list(map(type, web))
    assert links(copy) == links(web)


def test_a_chain_longer_than_the_stack_is_deep_comes_back():
    chain = None
    for number in range(5000):
        chain = Plain(number=number, before=chain)
    chain, count = again(chain), 0
    while chain:
        chain, count = chain.before, count + 1
    assert count == 5000


def test_arrays_keep_their_layout_and_views_still_share_their_memory():
    whole = np.asfortranarray(np.arange(12.0).reshape(3, 4))
    pixels = np.frombuffer(bytes(4), np.uint8).reshape(2, 2)
    whole, row, backwards, image = again((whole, whole[1], whole[::-1, 2], Image(pixels=pixels)))
    row += 100
    assert whole.flags.f_contiguous
    assert whole[1].tolist() == [104, 105, 106, 107]
    assert backwards.tolist() == [10, 106, 2]
    assert not image.pixels.flags.writeable


def test_generators_and_counters_go_on_where_they_were():
    def draw(numpy, python, legacy, count):
        return numpy.random(), numpy.spawn(1)[0].random(), python.gauss(0, 1), legacy.randn(), next(count)

    sources = np.random.default_rng(1), random.Random(2), np.random.RandomState(3), itertools.count(5, 2)
    draw(*sources)
    assert draw(*again(sources)) == draw(*sources)


def test_methods_stay_bound_to_their_objects():
    plain, items = Plain(number=2), []
    plain, items, double, add, table = again(
        (plain, items, plain.double, functools.partial(items.append, 7), collections.defaultdict(list))
    )
    plain.number = 5
    add()
    assert (double(), items, table["new"]) == (10, [7], [])


def test_slots_and_hooks():
    slotted, hooked = again((Slotted(), Hooked([1, 2])))
    assert (slotted.one, slotted.hidden(), hasattr(slotted, "unset")) == (1, [2], False)
    assert (hooked.items, hooked.total, hooked.lock.locked()) == ([1, 2], 3, False)


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ((number for number in [1]), "is a Python generator"),
        (lambda: 1, "is a lambda"),
        (threading.Lock(), "is a _thread.lock"),
        (iter([1]), "is a Python list_iterator"),
        (print, "is a library's code"),
    ],
)
def test_what_cannot_be_saved_is_named_with_the_way_to_it(value, words):
    with pytest.raises(StateError, match=re.escape(f"`value.tracks[…].source` {words}")):
        saved(Plain(tracks=[1, Plain(source=value)]))


@pytest.mark.parametrize(
    "nodes",
    [
        [("code", "colorsys:rgb_to_hsv")],
        [("code", "os:getcwd")],
        [("code", "builtins:eval")],
        [("code", "numpy:save")],
        [("code", f"{__name__}:pickle.loads")],
        [("code", "os")],
        [("object", "threading:Thread", {})],
        [("object", "clew.runtime.recording.claim:Claim", {})],
        [("method", msgpack.ExtType(0, b"\1"), "touch"), ("value", "Path", ("file",))],
        [("method", msgpack.ExtType(0, b"\1"), "__init__"), ("object", f"{__name__}:Plain", {})],
        [("array", "O", (1,), True, (0,), bytes(8))],
        [("list", (msgpack.ExtType(0, b"\7"),))],
        [],
    ],
    ids=str,
)
def test_a_checkpoint_reaches_no_code_but_the_actors_own_and_imports_nothing(nodes, monkeypatch):
    monkeypatch.delitem(sys.modules, "colorsys", raising=False)
    with pytest.raises(StateError):
        load(msgpack.packb(nodes), Names(Owner), {})
    assert "colorsys" not in sys.modules


def test_states_are_compared_by_value_and_the_difference_is_named():
    pose = Pose(x=1, y=2, heading=3)
    assert first_difference(saved([pose, pose, math.nan]), saved([pose, pose.model_copy(), math.nan])) is None
    assert (
        first_difference(saved(Plain(at=[pose])), saved(Plain(at=[Pose(x=1, y=0, heading=3)])))
        == "value.at.y"
    )
