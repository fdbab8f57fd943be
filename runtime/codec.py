"""Messages as msgpack.

A message is a map of its fields. An array is the map `{"$array": dtype, "shape": [...], "data": ...}`.
In a *body*, the data of a small array is its bytes, and that of a large one is an offset into a *blob*
that travels beside the body. `inline` turns the pair into one self-contained document, as recorded.
"""

import base64
import math
from collections.abc import Callable
from enum import Enum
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
_ARRAY = "$array"
_ARRAY_MARK = _ARRAY.encode()
_NAMES = {
    dtype: dtype.str for code in "?bBhHiIqQefdFD" for dtype in (np.dtype(code), np.dtype(code).newbyteorder())
}
_DTYPES = {name: np.dtype(name) for name in _NAMES.values()}


class MalformedError(Exception):
    """Bytes that are not a message of the expected type."""


def private_blob(size: int) -> Blob:
    return np.empty(size, np.uint8)


class Encoder:
    """Turns values into a body and a blob. `allocate` decides where blobs live. Not thread-safe."""

    def __init__(self, allocate: Callable[[int], Blob] = private_blob) -> None:
        self._allocate = allocate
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
        if isinstance(value, np.ndarray):
            return self._array(value)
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
        return {_ARRAY: name, "shape": array.shape, "data": data}


def unpack(body: bytes, blob: Blob | None = None) -> Any:
    """Plain data and read-only arrays. It needs no message class, so it runs nobody's code."""
    hook = (lambda fields: _revive(fields, blob)) if body.find(_ARRAY_MARK) >= 0 else None
    try:
        try:
            return msgpack.unpackb(body, object_hook=hook, strict_map_key=False)
        except TypeError:  # a tuple was the key of a map
            return msgpack.unpackb(body, object_hook=hook, strict_map_key=False, use_list=False)
    except (ValueError, TypeError, KeyError, OverflowError, SyntaxError) as error:
        raise MalformedError(str(error) or type(error).__name__) from None


def decode(message_type: type[M], body: bytes, blob: Blob | None = None) -> M:
    fields = unpack(body, blob)
    message: M
    try:
        message = message_type.__pydantic_validator__.validate_python(fields)
    except ValidationError:
        try:  # the sender may have used a subclass with more fields
            message = message_type.model_validate(fields, extra="ignore")
        except ValidationError as error:
            first = error.errors()[0]
            field = ".".join(map(str, first["loc"]))
            raise MalformedError(f"not a {message_type.__name__}: {field}: {first['msg']}") from None
    return message


def decoder(message_type: type[M]) -> Callable[[bytes, Blob | None], M]:
    """`decode` for one type, with a short cut for sound messages."""
    message_type.model_rebuild()
    validate: Callable[[Any], M] = message_type.__pydantic_validator__.validate_python
    unpackb, has_arrays = msgpack.unpackb, False

    def decode_one(body: bytes, blob: Blob | None) -> M:
        nonlocal has_arrays
        has_arrays = has_arrays or body.find(_ARRAY_MARK) >= 0
        try:
            return validate(unpack(body, blob) if has_arrays else unpackb(body, strict_map_key=False))
        except (ValueError, TypeError):
            return decode(message_type, body, blob)

    return decode_one


def inline(body: bytes, blob: Blob | None) -> bytes:
    if blob is None:
        return body

    def with_data(array: NDArray[Any]) -> dict[str, Any]:
        return {_ARRAY: array.dtype.str, "shape": array.shape, "data": array.reshape(-1).view(np.uint8).data}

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
    if _ARRAY not in fields:
        return fields
    dtype, data = _DTYPES[fields[_ARRAY]], fields["data"]
    if isinstance(data, bytes):
        return np.frombuffer(data, dtype).reshape(fields["shape"])
    if blob is None or data < 0:
        raise ValueError("an array without its data")
    array = np.ndarray(fields["shape"], dtype, blob, data)
    array.setflags(write=False)
    return array
