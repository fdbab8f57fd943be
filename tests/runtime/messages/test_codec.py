import enum
import math

import msgpack
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from clew.runtime.messages import codec
from clew.schemas import Image, Message, Pose, PoseEstimate


class Colour(enum.Enum):
    RED = "red"


class Everything(Message):
    pose: Pose
    colour: Colour
    names: frozenset[str]
    costs: dict[tuple[int, int], float]
    data: bytes
    maybe: float | None


class Arrays(Message):
    parts: list[np.ndarray]


def there_and_back(message):
    return codec.decode(type(message), *codec.Encoder().encode(message))


def test_every_kind_of_field_survives():
    message = Everything(
        pose=Pose(x=-0.0, y=math.inf, heading=np.float32(0.5)),
        colour=Colour.RED,
        names=frozenset({"b", "$array"}),
        costs={(1, 2): 0.1},
        data=b"\xff\x00",
        maybe=None,
    )
    assert there_and_back(message) == message


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    st.lists(
        arrays.arrays(
            arrays.integer_dtypes() | arrays.floating_dtypes() | arrays.boolean_dtypes(),
            arrays.array_shapes(min_dims=0, max_dims=2, min_side=0, max_side=3) | st.just((131, 151)),
        ),
        max_size=3,
    )
)
def test_arrays_come_back_bit_for_bit_aligned_and_read_only_whether_apart_or_inline(parts):
    parts = [part.T for part in parts]
    body, blob = codec.Encoder().encode(Arrays(parts=parts))
    for back in (codec.decode(Arrays, body, blob), codec.decode(Arrays, codec.inline(body, blob))):
        for old, new in zip(parts, back.parts, strict=True):
            assert (old.dtype, old.shape, old.tobytes()) == (new.dtype, new.shape, new.tobytes())
            assert new.flags.aligned
            assert not new.flags.writeable


def test_a_frame_stays_out_of_the_msgpack_buffer_and_is_recorded_as_plain_msgpack():
    pixels = np.random.default_rng(0).integers(0, 256, (480, 640, 3), np.uint8)
    body, blob = codec.Encoder().encode(Image(pixels=pixels))
    assert len(body) < 100
    stored = msgpack.unpackb(codec.inline(body, blob))
    assert stored == {"pixels": {"$array": "|u1", "shape": [480, 640, 3], "data": pixels.tobytes()}}


def test_the_plain_form_brings_a_subclass_in_a_field_as_the_declared_type():
    class Holder(Message):
        pose: Pose

    assert there_and_back(Holder(pose=PoseEstimate(x=1, y=2, heading=3, covariance=()))).pose == Pose(
        x=1, y=2, heading=3
    )


def test_an_array_of_objects_is_refused_both_ways():
    with pytest.raises(TypeError, match="numbers or booleans"):
        codec.Encoder().encode(Arrays(parts=[np.array([{}])]))
    with pytest.raises(codec.MalformedError):
        codec.unpack(msgpack.packb({"$array": "|O", "shape": [1], "data": bytes(8)}))


def test_mangled_bytes_end_in_a_message_or_a_refusal():
    body, blob = codec.Encoder().encode(Arrays(parts=[np.arange(4.0), np.zeros((200, 200), np.uint8)]))
    rng, refused = np.random.default_rng(1), 0
    for _ in range(3000):
        mangled = bytearray(body)
        mangled[rng.integers(len(body))] = rng.integers(256)
        try:
            assert isinstance(codec.decode(Arrays, bytes(mangled), blob), Arrays)
        except codec.MalformedError:
            refused += 1
    assert refused > 1000


def test_json_has_no_nan():
    assert codec.jsonable({1: np.array([1.0, np.nan]), "b": b"a"}) == {"1": [1.0, None], "b": "YQ=="}


def test_an_array_written_in_place_is_sent_without_a_copy_but_a_part_of_one_is_copied():
    encoder = codec.Encoder()
    whole = encoder.empty((100, 200), np.float32)
    whole[:] = np.arange(200)
    _, part = encoder.encode({"array": whole[:, ::-1]})
    body, blob = encoder.encode({"array": whole})
    assert np.shares_memory(blob, whole)
    assert not np.shares_memory(part, whole)
    assert codec.unpack(body, blob)["array"].tolist() == [list(range(200))] * 100
