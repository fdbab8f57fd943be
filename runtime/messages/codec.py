"""Messages as msgpack.

A message is a map of its fields. An array is the map `{"$array": dtype, "shape": [...], "data": ...}`.
In a *body*, the data of a small array is its bytes, and that of a large one is an offset into a *blob*
that travels beside the body. `inline` turns the pair into one self-contained document, as recorded.

That is the *plain* form. A message that it would change takes the *tagged* form of `tagging`, which opens
with the key `$type`. `exact` chooses between them.
"""

import base64
import math
from collections.abc import Callable, Collection
from enum import Enum
from functools import partial
from typing import Any, TypeVar

import msgpack
import numpy as np
from numpy.typing import DTypeLike, NDArray
from pydantic import BaseModel, ValidationError
from pydantic_core import to_jsonable_python

from clew.schemas import Message

M = TypeVar("M", bound=Message)
Blob = NDArray[np.uint8]

# Below this, copying an array through msgpack is cheaper than sending it apart.
LARGE_ARRAY_BYTES = 16 * 1024
MAX_DEPTH = 64
_ALIGNMENT = 64
ARRAY, TYPE, VALUE = "$array", "$type", "$value"
_ARRAY_MARK = ARRAY.encode()
_TYPE_MARK = msgpack.packb(TYPE)
# A float holds such a number, so every tool can plot or print it.
_SHOWN_BITS = 1000
_NAMES = {
    dtype: dtype.str for code in "?bBhHiIqQefdFD" for dtype in (np.dtype(code), np.dtype(code).newbyteorder())
}
DTYPES = {name: np.dtype(name) for name in _NAMES.values()}


class MalformedError(Exception):
    """Bytes that are not a message of the expected type."""


class NotPlainError(TypeError):
    """A value that the plain form would change."""


def private_blob(size: int) -> Blob:
    return np.empty(size, np.uint8)


class Encoder:
    """Turns values into a body and a blob. `allocate` decides where blobs live. Not thread-safe.

    Given `models`, it raises NotPlainError for a model of any other class, and for a subclass of ndarray.
    """

    def __init__(
        self, allocate: Callable[[int], Blob] = private_blob, models: Collection[type] | None = None
    ) -> None:
        self._allocate, self._models = allocate, models
        self._pack = msgpack.Packer(default=self._simplify).pack
        self._large: list[tuple[int, NDArray[Any]]] = []
        self._size = 0
        self._lent: tuple[NDArray[Any], Blob] | None = None

    def encode(self, fields: Any) -> tuple[bytes, Blob | None]:
        try:
            return self._pack(fields), self._gather() if self._large else None
        finally:
            if self._large:
                self._large, self._size = [], 0

    def empty(self, shape: tuple[int, ...], dtype: DTypeLike = np.uint8) -> NDArray[Any]:
        """An array that already lies in a blob."""
        size = math.prod(shape) * np.dtype(dtype).itemsize
        if size < LARGE_ARRAY_BYTES:
            return np.empty(shape, dtype)
        self._lent = None
        blob = self._allocate(size)
        self._lent = np.ndarray(shape, dtype, blob), blob
        return self._lent[0]

    def _gather(self) -> Blob:
        if self._lent and len(self._large) == 1 and self._large[0][1] is self._lent[0]:
            (array, blob), self._lent = self._lent, None
            array.setflags(write=False)
            return blob
        blob = self._allocate(self._size)
        for offset, array in self._large:
            np.ndarray(array.shape, array.dtype, blob, offset)[...] = array
        return blob

    def _simplify(self, value: Any) -> Any:
        if type(value) is np.ndarray:
            return self._array(value)
        if self._models is not None:
            if type(value) in self._models:
                return value.__dict__
            if isinstance(value, BaseModel | np.ndarray):
                raise NotPlainError
        return self._array(value) if isinstance(value, np.ndarray) else simplified(value)

    def _array(self, array: NDArray[Any]) -> dict[str, Any]:
        if (name := _NAMES.get(array.dtype)) is None:
            raise TypeError(f"an array in a message must hold numbers or booleans, not {array.dtype}")
        data: bytes | int
        if array.nbytes < LARGE_ARRAY_BYTES:
            data = array.tobytes()
        else:
            data = self._size + -self._size % _ALIGNMENT
            self._large.append((data, array))
            self._size = data + array.nbytes
        return {ARRAY: name, "shape": array.shape, "data": data}


def simplified(value: Any) -> Any:
    """The plain form of a value, other than an array, that msgpack does not know."""
    if isinstance(value, BaseModel):
        return value.__dict__
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Enum):
        return value.value
    if isinstance(value, set | frozenset):
        return sorted(value, key=repr)
    if isinstance(value, int):
        raise OverflowError(f"{value} does not fit the 64 bits of a message's integer")
    return to_jsonable_python(value)


def is_tagged(body: bytes) -> bool:
    """Whether the first key is `$type`. It follows a map's header, of one byte or three."""
    return body.startswith(_TYPE_MARK, 3 if body.startswith(b"\xde") else 1)


def unpack(body: bytes, blob: Blob | None = None) -> Any:
    """Plain data and read-only arrays. It needs no message class, so it runs nobody's code."""
    hook = (lambda fields: _revive(fields, blob)) if body.find(_ARRAY_MARK) >= 0 else None
    return unpack_with(body, hook)


def unpack_with(body: bytes, hook: Callable[[dict[Any, Any]], Any] | None) -> Any:
    try:
        try:
            return msgpack.unpackb(body, object_hook=hook, strict_map_key=False)
        except TypeError:  # a tuple was the key of a map
            return msgpack.unpackb(body, object_hook=hook, strict_map_key=False, use_list=False)
    except (ValueError, TypeError, LookupError, OverflowError, SyntaxError) as error:
        raise MalformedError(str(error) or type(error).__name__) from None


def readable(body: bytes, blob: Blob | None = None) -> Any:
    """`unpack` for people and tables: of the tags, only the `$type` of each inner message is left."""
    if not is_tagged(body):
        return unpack(body, blob)
    fields = unpack_with(body, lambda inner: _without_tag(_revive(inner, blob)))
    if isinstance(fields, dict):
        fields.pop(TYPE, None)
    return fields


def _without_tag(fields: Any) -> Any:
    if not isinstance(fields, dict) or VALUE not in fields:
        return fields
    value = fields[VALUE]
    match fields[TYPE]:
        case "dict" | "OrderedDict" | "Counter" | "defaultdict":
            return {
                key if isinstance(key, str | int | float) else str(jsonable(key)): inner
                for key, inner in value
            }
        case "MaskedArray":
            return masked(fields)
        case "int" if (number := int(value, 16)).bit_length() <= _SHOWN_BITS:
            return number
        case "numpy":
            return np.asarray(value).item()
    return value


def masked(fields: dict[str, Any]) -> NDArray[Any]:
    mask = np.broadcast_to(fields["mask"], np.shape(fields[VALUE]))
    return np.ma.MaskedArray(fields[VALUE], mask, fill_value=fields["fill"], hard_mask=fields["hard"])


def decode(message_type: type[M], body: bytes, blob: Blob | None = None) -> M:
    """The declared types and no others, through all of their validators."""
    message: M = validated(message_type, message_type.model_validate, readable(body, blob))
    return message


def validated(message_type: type, validate: Callable[..., Any], fields: Any) -> Any:
    try:
        try:
            return validate(fields)
        except ValidationError:  # the sender may have used a subclass with more fields
            return validate(fields, extra="ignore")
    except ValidationError as error:
        first = error.errors()[0]
        field = ".".join(map(str, first["loc"]))
        raise MalformedError(f"not a {message_type.__name__}: {field}: {first['msg']}") from None


def decoder(message_type: type[M]) -> Callable[[bytes, Blob | None], M]:
    """`decode` for one type."""
    message_type.model_rebuild()
    return with_short_cut(message_type.__pydantic_validator__.validate_python, partial(decode, message_type))


def with_short_cut(
    validate: Callable[[Any], M], in_full: Callable[[bytes, Blob | None], M]
) -> Callable[[bytes, Blob | None], M]:
    """A decoder that leaves to `in_full` all but sound messages in the plain form."""
    unpackb, has_arrays = msgpack.unpackb, False

    def decode_one(body: bytes, blob: Blob | None) -> M:
        nonlocal has_arrays
        has_arrays = has_arrays or body.find(_ARRAY_MARK) >= 0
        try:
            return validate(unpack(body, blob) if has_arrays else unpackb(body, strict_map_key=False))
        except (ValueError, TypeError):
            return in_full(body, blob)

    return decode_one


def inline(body: bytes, blob: Blob | None) -> bytes:
    if blob is None:
        return body

    def with_data(array: NDArray[Any]) -> dict[str, Any]:
        return {ARRAY: array.dtype.str, "shape": array.shape, "data": array.reshape(-1).view(np.uint8).data}

    document: bytes = msgpack.packb(unpack(body, blob), default=with_data)
    return document


def check_depth(value: Any) -> None:
    level = [value]
    for _ in range(MAX_DEPTH + 1):
        level = [
            inner
            for outer in level
            if isinstance(outer, dict | list | tuple)
            for inner in (outer.values() if isinstance(outer, dict) else outer)
        ]
        if not level:
            return
    raise MalformedError(f"nested more than {MAX_DEPTH} deep")


def plain(value: Any) -> Any:
    """A copy of a value made of dicts, lists and scalars alone."""
    return _rebuilt(unpack(*Encoder().encode(value)), lambda key: key, lambda scalar: scalar)


def jsonable(value: Any) -> Any:
    """Unpacked data as strict JSON has it: arrays as lists, bytes in base64, NaN and infinity as null."""
    return _rebuilt(value, str, _json_scalar)


def _json_scalar(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, bytes):
        return base64.b64encode(value).decode()
    return value if value is None or isinstance(value, int | str) else str(value)


def _rebuilt(value: Any, key: Callable[[Any], Any], scalar: Callable[[Any], Any]) -> Any:
    if isinstance(value, np.ndarray):
        return value.tolist() if value.dtype.kind in "biu" else _rebuilt(value.tolist(), key, scalar)
    if isinstance(value, dict):
        return {key(name): _rebuilt(inner, key, scalar) for name, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_rebuilt(inner, key, scalar) for inner in value]
    return scalar(value)


def _revive(fields: dict[Any, Any], blob: Blob | None) -> Any:
    if ARRAY not in fields:
        return fields
    dtype, data = DTYPES[fields[ARRAY]], fields["data"]
    if isinstance(data, bytes):
        return np.frombuffer(data, dtype).reshape(fields["shape"])
    if blob is None or data < 0:
        raise ValueError("an array without its data")
    array = np.ndarray(fields["shape"], dtype, blob, data)
    if not array.flags.aligned:  # numpy would sum it in another order, and so round differently
        array = array.copy()
    array.setflags(write=False)
    return array
