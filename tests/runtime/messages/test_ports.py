import enum
import functools
import json
import math
import os
import subprocess
import sys
import threading
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from typing import Annotated, Any, Literal

import msgpack
import numpy as np
import pytest
from numpy.typing import ArrayLike, NDArray
from pydantic import (
    AfterValidator,
    Base64Bytes,
    ConfigDict,
    Field,
    HttpUrl,
    Json,
    PrivateAttr,
    RootModel,
    SecretStr,
    create_model,
    model_validator,
)

from clew.runtime import Actor, Output, every, on
from clew.runtime.graph.load import load_graph
from clew.runtime.messages import codec
from clew.runtime.messages.ports import Sender, receiver
from clew.runtime.reading import read_arrays, read_messages
from clew.runtime.scheduling.scheduler import Scheduler
from clew.runtime.testing import Harness, run_graph
from clew.schemas import Image, InputError, Message, Pose, PoseEstimate, RangeBearings
from tests.command import clew, clew_json

Radians = Annotated[float, AfterValidator(math.radians)]


class Go(Message):
    pass


class Halt(Message):
    pass


class Kind(enum.Enum):
    STOP = 1
    NORTH = (0, 1)


class Order(Message):
    action: Go | Halt = Go()
    turn: Radians = 0.0
    kind: Literal[Kind.STOP] | Kind | int = 0
    depth: np.ndarray | None = None


ORDER = Order(action=Halt(), turn=90, kind=Kind.NORTH, depth=np.ma.masked_equal([1.5, 0.0], 0))


class Boss(Actor):
    order = Output(Order)

    @every(0.1)
    def tick(self):
        self.order.send(ORDER)


class Hand(Actor):
    @on
    def order(self, message: Order):
        self.report(action=type(message.action).__name__, turn=message.turn)


GRAPH = {"actors": {"boss": {"use": Boss}, "hand": {"use": Hand, "inputs": {"order": "boss.order"}}}}


def there_and_back(message, declared=None):
    declared = declared or type(message)
    return receiver(declared)(*Sender(declared).encode(message))


def holder(hint, default=...):
    return create_model("Holder", __base__=Message, value=(hint, default))


def test_a_validator_runs_once_and_a_message_that_it_only_checks_keeps_its_bytes():
    calls = []

    class Checked(Message):
        n: Annotated[int, AfterValidator(lambda n: calls.append("field") or n)]

        @model_validator(mode="after")
        def check(self):
            calls.append("model")
            return self

    message = holder(list[Checked])(value=[{"n": 1}])
    assert Sender(type(message)).encode(message)[0] == msgpack.packb({"value": [{"n": 1}]})
    assert there_and_back(message) == message
    assert calls == ["field", "model"]


def test_a_subclass_arrives_as_itself_in_a_field_and_on_a_port():
    estimate = PoseEstimate(x=1, y=2, heading=3, covariance=())
    assert there_and_back(holder(Pose)(value=estimate)).value == estimate
    assert there_and_back(estimate, Pose) == estimate


def test_a_default_arrives_even_if_its_field_would_refuse_it():
    for model in (holder(int, None), holder(Pose, None), holder(Annotated[int, Field(gt=0)], 0)):
        assert there_and_back(model()) == model()


def test_private_and_cached_values_and_a_strict_model_arrive_whole():
    class Busy(Message):
        model_config = ConfigDict(strict=True)
        pair: tuple[int, int]
        _lock: Any = PrivateAttr(default_factory=threading.Lock)
        _note: str = ""

        @functools.cached_property
        def worker(self):
            return threading.Event()

    message = Busy(pair=(1, 2))
    message._note = "kept"
    message.worker.set()
    back = there_and_back(message)
    assert (back.pair, back._note, back._lock.locked(), back.worker.is_set()) == (
        (1, 2),
        "kept",
        False,
        False,
    )


def test_private_state_that_cannot_travel_is_made_again_by_its_validator():
    class Scale(Message):
        factor: float
        _apply: Any = None

        @model_validator(mode="after")
        def prepare(self):
            self._apply = lambda value: value * self.factor
            return self

    assert there_and_back(Scale(factor=2))._apply(3) == 6


@pytest.mark.parametrize(
    ("hint", "value"),
    [
        (Base64Bytes, "YQ=="),
        (Json[list[int]], "[1]"),
        (ArrayLike, np.ones(2)),
        (Any, np.str_("a")),
        (list, [(1,)]),
        (Sequence[int], (1, 2)),
        (HttpUrl, "http://localhost/a"),
        (defaultdict[str, list[int]], {"a": [1]}),
        (RootModel[list[tuple[int, int]]], [(1, 2)]),
        (Annotated[list[float], AfterValidator(np.array)], [1]),
    ],
)
def test_rarer_types_arrive_unchanged(hint, value):
    message = holder(hint)(value=value)
    assert repr(there_and_back(message)) == repr(message)


@pytest.mark.parametrize("action", [Go(), Halt()])
def test_a_jpeg_stays_a_jpeg_in_either_form(action):
    picture = Image(pixels=np.full((200, 200), 9, np.uint8)).as_jpeg(90)
    model = holder(tuple[Image, Go | Halt])
    body, blob = Sender(model).encode(model(value=(picture, action)))
    assert (blob, codec.is_tagged(body)) == (None, action == Halt())
    assert vars(receiver(model)(body, blob).value[0])["pixels"].tolist() == [[9] * 200] * 200


@pytest.mark.parametrize(
    "hint",
    [threading.Thread, Callable[[], int], type[int], Iterable[int], SecretStr, NDArray[np.str_], np.recarray],
)
def test_what_cannot_travel_is_refused_before_launch_by_its_field(hint):
    outer = create_model("Outer", __base__=Message, inner=(list[holder(hint | None)], ...))
    with pytest.raises(InputError, match=r"Outer: the field 'inner.value' holds .* cannot travel"):
        load_graph({"actors": {"one": {"use": type("One", (Actor,), {"out": Output(outer)})}}})


def test_a_value_that_no_type_foretold_fails_the_sender_by_its_field():
    model = holder(dict[str, Any])
    with pytest.raises(TypeError, match=r"'value.job' holds Thread"):
        Sender(model).encode(model(value={"job": threading.Thread()}))


@pytest.mark.parametrize(
    "fields",
    [
        {"$type": "Order", "action": {"$type": "this:Anything"}},
        {"$type": "Order", "action": {"$type": "subprocess:Popen", "$value": "true"}},
        {"$type": "Order", "action": 3},
        {"$type": "Order", "kind": {"$type": "Kind", "name": "SOUTH"}},
        {"$type": "Halt"},
        {"$type": ["Order"]},
        {"turn": "left"},
    ],
)
def test_nonsense_is_refused_and_a_tag_imports_nothing(fields):
    with pytest.raises(codec.MalformedError):
        receiver(Order)(msgpack.packb(fields), None)
    assert "this" not in sys.modules


def test_the_checks_of_built_in_messages_still_run_on_arrival():
    uneven = RangeBearings.model_construct(ranges=np.zeros(2), bearings=np.zeros(3))
    model = holder(tuple[RangeBearings, Radians, Go | Halt])
    for action in (Go(), Halt()):
        with pytest.raises(codec.MalformedError):
            there_and_back(model.model_construct(value=(uneven, 1.0, action)))


def test_a_subclass_from_the_senders_module_reaches_a_process_that_never_imports_it(tmp_path):
    head = "from clew.runtime import *\nfrom clew.schemas import Pose\n"
    (tmp_path / "sending.py").write_text(
        head + "class Named(Pose):\n name: str\n"
        "class A(Driver):\n out = Output(Pose)\n"
        " @every(0.05)\n def tick(self): self.out.send(Named(x=0, y=0, heading=0, name='dock'))\n"
    )
    (tmp_path / "taking.py").write_text(
        head
        + "class B(Actor):\n @on\n def pose(self, pose: Pose): self.report(name=pose.name); self.finish()\n"
    )
    actors = {"a": {"use": "sending:A"}, "b": {"use": "taking:B", "inputs": {"pose": "a.out"}}}
    (tmp_path / "graph.yaml").write_text(json.dumps({"actors": actors}))
    outcome = clew_json("run", tmp_path, "--for", 30, "--record", tmp_path / "run.mcap")
    assert outcome["result"] == {"name": "dock"}
    assert clew_json("replay", tmp_path / "run.mcap")["identical"]


def test_a_graph_recorded_before_exact_outputs_sends_and_receives_as_it_did():
    graph = load_graph(GRAPH)
    graph.actors["boss"].exact_outputs = []
    boss, hand = (Scheduler(graph, name, 0, defaultdict(int)) for name in ("boss", "hand"))
    boss.start(0), hand.start(0)
    assert codec.unpack(boss.wake(0.1).sent[0].body)["action"] == {}
    event = hand.deliver(0.1, "order", 0, 0.1, msgpack.packb({"action": {}, "turn": 180.0}), None)
    assert event.effects["report"] == {"action": "Go", "turn": math.pi}


def test_tools_show_a_tagged_message_as_its_fields(tmp_path):
    path = tmp_path / "run.mcap"
    assert run_graph(GRAPH, seconds=0.15, record=path).result == {"action": "Halt", "turn": math.pi / 2}
    shown = {"action": {"$type": "Halt"}, "turn": math.pi / 2, "kind": "NORTH", "depth": [1.5, None]}
    assert json.loads(clew("echo", path, "boss.order").stdout)["message"] == shown
    arrays = read_arrays(path, "boss.order")
    assert (arrays["action.$type"].tolist(), arrays["depth"].tolist()) == (["Halt"], [[1.5, None]])
    (entry,) = read_messages(path, as_type=Order)
    assert (entry.message.action, entry.message.turn, entry.message.kind) == (Halt(), math.pi / 2, Kind.NORTH)


def test_a_harness_sends_and_keeps_messages_as_a_graph_does():
    hand, boss = Harness(Hand), Harness(Boss)
    hand.send("order", ORDER)
    assert hand.result == {"action": "Halt", "turn": math.pi / 2}
    boss.advance(0.1)
    assert repr(boss.messages("order")) == repr([ORDER])


class Mount(Message):
    tilt: float

    @model_validator(mode="before")
    @classmethod
    def in_place(cls, given):
        given["tilt"] = math.radians(given["tilt"])
        return given


class Head(Actor):
    pan: Radians = 0.0
    mount: Mount | None = None


@pytest.mark.parametrize("mount", [{"tilt": 90}, Mount(tilt=90)])
def test_a_parameter_is_converted_once(mount):
    head = Harness(Head, {"pan": 90, "mount": mount})
    assert (head.actor.pan, head.actor.mount.tilt) == (math.pi / 2, math.pi / 2)
    head.set("pan", 180)
    given = {"tilt": 180}
    head.set("mount", given)
    assert (head.actor.pan, head.actor.mount.tilt, given) == (math.pi, math.pi, {"tilt": 180})


def test_a_set_of_messages_has_one_order_in_every_process():
    program = (
        "from clew.schemas import Message\n"
        "class Tag(Message):\n n: int\n side: int | None = None\n more: tuple = (None, float('nan'))\n"
        "print([tag.n for tag in {Tag(n=n) for n in range(20)}])"
    )
    orders = {subprocess.check_output([sys.executable, "-c", program], env=os.environ) for _ in range(2)}
    assert len(orders) == 1
    assert hash(Pose(x=1, y=2, heading=3)) == hash((1.0, 2.0, 3.0))


def test_an_array_is_aligned_wherever_its_blob_lies():
    depth = np.random.default_rng(0).random((240, 320))
    body, blob = codec.Encoder().encode({"depth": depth})
    shifted = np.frombuffer(b"x" + blob.tobytes(), np.uint8, offset=1)
    back = codec.unpack(body, shifted)["depth"]
    assert (back.flags.aligned, back.flags.writeable, back.sum()) == (True, False, depth.sum())
