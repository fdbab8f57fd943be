"""From a web of Python objects to bytes, with what they share and their cycles. `loading` is the way back.

The bytes are a msgpack array of nodes, the root first. A node is its kind and then its parts. In those, None,
numbers, text, bytes and tuples stand for themselves, and all else is the number of a node.
"""

import functools
import inspect
import logging
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Callable, Collection, Iterable, Mapping
from enum import Enum
from types import (
    BuiltinMethodType,
    FunctionType,
    MemberDescriptorType,
    MethodType,
    ModuleType,
    SimpleNamespace,
)
from typing import Any

import msgpack
import numpy as np
from msgpack import ExtType
from numpy.typing import NDArray
from pydantic import BaseModel

from clew.runtime.checkpoints.names import Names
from clew.runtime.checkpoints.values import FORMS, describe_dtype, form_name

NODE, LONG_INTEGER = 0, 1
MAPPINGS: dict[str, type] = {kind.__name__: kind for kind in (dict, Counter, OrderedDict, defaultdict)}
CONTAINERS = (list, set, deque, *MAPPINGS.values())
_PLAIN = frozenset({type(None), bool, int, float, str, bytes})
_LOG_METHODS = ("debug", "info", "warning", "error", "critical", "exception", "log")
_RUNTIME_MODULES = [
    f"clew.runtime.{name}" for name in ("api.actor", "api.requests", "api.timers", "scheduling.merging")
]
_CODE = type, FunctionType, np.ufunc, ModuleType
_ITEM = "[…]"

Node = tuple[Any, ...]


class StateError(Exception):
    """State that cannot be saved or restored. The text names the attribute at fault, where there is one."""


class Saver:
    """Saves once. Objects that are `given` exist wherever it is loaded, and are saved as their names."""

    def __init__(self, names: Names, given: Mapping[str, object]) -> None:
        self.is_cancelled = False
        """Another thread may set it."""
        self._names = names
        self._given = {id(value): name for name, value in given.items()}
        self._references: dict[int, ExtType] = {}
        # Each node's object, with the node and the attribute that it was first found in.
        self._found: list[tuple[Any, int, str]] = []
        self._at = -1

    def save(self, root: object) -> bytes:
        nodes = []
        self._value(root, "")
        for value, _, _ in self._found:  # which grows meanwhile
            self._at += 1
            if self.is_cancelled:
                raise StateError("saving it takes too long")
            try:
                nodes.append(self._node(value))
            except StateError as error:
                raise StateError(f"{self._place()} {error}") from None
            except Exception as error:  # noqa: BLE001 - a hook is the user's code
                raise StateError(f"{self._place()} raises {error!r} when it is saved") from None
        packed: bytes = msgpack.packb(nodes, default=_long_integer, unicode_errors="surrogatepass")
        return packed

    def _place(self) -> str:
        path, at = "", self._at
        while at >= 0:
            _, at, label = self._found[at]
            path = label + path
        return f"`{path.lstrip('.')}`"

    def _value(self, value: Any, label: str = _ITEM) -> Any:
        kind = type(value)
        if kind in _PLAIN:
            return value
        if kind is tuple:
            return self._values(value, label + _ITEM * (label != _ITEM))
        if (reference := self._references.get(id(value))) is None:
            reference = tuple.__new__(ExtType, (NODE, len(self._found).to_bytes(4)))
            self._references[id(value)] = reference
            self._found.append((value, self._at, label))
        return reference

    def _values(self, values: Iterable[Any], label: str = _ITEM) -> tuple[Any, ...]:
        values = tuple(values)
        if _PLAIN.issuperset(map(type, values)):
            return values
        return tuple([self._value(value, label) for value in values])

    def _attributes(self, attributes: Mapping[str, Any]) -> dict[str, Any]:
        return {
            name: value if type(value) in _PLAIN else self._value(value, f".{name}")
            for name, value in attributes.items()
        }

    def _node(self, value: Any) -> Node:
        kind = type(value)
        if name := self._given.get(id(value)):
            return "given", name
        if split := _SPLITTERS.get(kind):
            return split(self, value)
        if form := FORMS.get(kind):
            return "value", form_name(kind), self._values(form.split(value))
        if isinstance(value, BaseModel):
            return self._model(value)
        if isinstance(value, np.generic) and not value.dtype.hasobject:
            return "scalar", self._value(describe_dtype(value.dtype)), value.tobytes()
        if isinstance(value, np.dtype) and not value.hasobject:
            return "dtype", self._value(describe_dtype(value))
        if isinstance(value, Enum):
            return "enum", self._name(kind), self._value(value.value)
        if isinstance(value, tuple) and hasattr(kind, "_fields") and not getattr(value, "__dict__", None):
            return "record", self._name(kind), self._values(value)
        if isinstance(value, _CODE) or kind.__module__.startswith("numba."):
            return "code", self._name(value)
        return self._object(value)

    def _name(self, code: Any) -> str:
        if name := self._names.name_of(code):
            return name
        if not isinstance(code, type):
            is_inner = "<" in getattr(code, "__qualname__", "")
            raise StateError("is a lambda or an inner function" if is_inner else "is a library's code")
        if "<locals>" in code.__qualname__:
            raise StateError(f"is of the class {code.__name__}, which is defined inside a function")
        raise StateError(f"is a {code.__module__}.{code.__qualname__}".replace("builtins.", "Python "))

    def _model(self, model: BaseModel) -> Node:
        kind, fields = type(model), model.__dict__
        if len(fields) > len(declared := kind.__pydantic_fields__):  # cached properties are made again
            fields = {name: fields[name] for name in declared}
        were_set = model.__pydantic_fields_set__
        return (
            "model",
            self._name(kind),
            self._attributes(fields),
            None if were_set == fields.keys() else tuple(sorted(were_set)),
            self._value(model.__pydantic_extra__, ""),
            self._value(model.__pydantic_private__, ""),
        )

    def _object(self, value: Any) -> Node:
        kind: type = type(value)
        name = self._name(kind)
        if not is_plain(kind):
            raise StateError(f"is a {kind.__name__}, which holds more than its attributes")
        if not has_hooks(kind):
            return "object", name, self._attributes(attributes_of(value))
        if not self._names.is_own(kind.__module__):
            raise StateError(f"is a {kind.__name__}, which only pickle can save")
        state = own_state(value)
        if hasattr(kind, "__setstate__"):
            return "hooked", name, self._value(state, "")
        return "object", name, self._attributes(state)

    def _mapping(self, mapping: dict[Any, Any]) -> Node:
        factory = self._value(getattr(mapping, "default_factory", None), ".default_factory")
        return type(mapping).__name__, self._values(mapping), self._values(mapping.values()), factory

    def _array(self, array: NDArray[Any]) -> Node:
        if array.dtype == object:
            return "objects", array.shape, self._values(array.flat)
        if array.dtype.hasobject:
            raise StateError("is an array with objects among its fields")
        dtype, flags = self._value(describe_dtype(array.dtype)), array.flags
        if (owner := _owner_of(array)) is not None:
            offset = array.__array_interface__["data"][0] - owner.__array_interface__["data"][0]
            return "view", dtype, array.shape, flags.writeable, self._value(owner, ""), offset, array.strides
        # The layout decides the order of a sum, and so its last bits.
        axes = sorted(range(array.ndim), key=lambda axis: -abs(array.strides[axis]))
        axes = list(range(array.ndim)) if flags.c_contiguous else axes
        return "array", dtype, array.shape, flags.writeable, tuple(axes), array.transpose(axes).tobytes()

    def _method(self, method: MethodType | BuiltinMethodType) -> Node:
        owner, name = method.__self__, method.__name__
        if find_method(owner, name, self._names, self._given) == method:
            return "method", self._value(owner, ".__self__"), name
        if isinstance(method, MethodType):  # as from `super()`
            return "bound", self._value(owner, ".__self__"), self._name(method.__func__)
        return "code", self._name(method)

    def _partial(self, call: "functools.partial[Any]") -> Node:
        return "partial", self._value(call.func, ""), self._values(call.args), self._attributes(call.keywords)


_SPLITTERS: dict[type, Callable[[Saver, Any], Node]] = {
    list: lambda saver, value: ("list", saver._values(value)),
    set: lambda saver, value: ("set", saver._values(value)),
    frozenset: lambda saver, value: ("frozenset", saver._values(value)),
    deque: lambda saver, value: ("deque", saver._values(value), value.maxlen),
    **dict.fromkeys(MAPPINGS.values(), Saver._mapping),
    np.ndarray: Saver._array,
    MethodType: Saver._method,
    BuiltinMethodType: Saver._method,
    functools.partial: Saver._partial,
}


def find_method(owner: Any, name: str, names: Names, given: Collection[int]) -> Any:
    """Only one of own code, of a container, of the actor's log, or of the runtime's timers and merges."""
    cls = owner if isinstance(owner, type) else type(owner)
    member = inspect.getattr_static(cls, name, None)
    if name.startswith("__") or not hasattr(member, "__get__"):
        return None
    if isinstance(owner, logging.Logger):
        is_admitted = name in _LOG_METHODS
    elif isinstance(function := getattr(member, "__func__", member), FunctionType):
        is_runtime = function.__module__ in _RUNTIME_MODULES and (id(owner) in given or name == "cancel")
        is_admitted = names.is_own(function.__module__) or is_runtime
    else:
        is_admitted = type(owner) in (*CONTAINERS, np.random.Generator)
    return member.__get__(None if owner is cls else owner, cls) if is_admitted else None


@functools.cache
def is_plain(kind: type) -> bool:
    """Whether its objects are nothing but their attributes, and making one has no effect."""
    if hasattr(kind, "__del__") or issubclass(kind, type):
        return False
    try:
        blank(kind)
    except TypeError:
        return False
    return True


def blank(kind: type) -> Any:
    return SimpleNamespace() if kind is SimpleNamespace else object.__new__(kind)


def has_hooks(kind: type) -> bool:
    return hasattr(kind, "__setstate__") or _overrides(kind, "__getstate__")


def _overrides(kind: type, method: str) -> bool:
    return getattr(kind, method) is not getattr(object, method)


def own_state(value: Any) -> Any:
    return value.__getstate__() if _overrides(type(value), "__getstate__") else attributes_of(value)


def attributes_of(value: Any) -> dict[str, Any]:
    attributes: dict[str, Any] = getattr(value, "__dict__", {})
    kind: type = type(value)
    return attributes | {name: getattr(value, name) for name in slots(kind) if hasattr(value, name)}


@functools.cache
def slots(kind: type) -> list[str]:
    return [
        name
        for base in kind.__mro__
        if "__slots__" in vars(base)
        for name, member in vars(base).items()
        if isinstance(member, MemberDescriptorType)
    ]


def _owner_of(array: NDArray[Any]) -> NDArray[Any] | None:
    """The array that it is a view of, if a change to one would show in the other.

    A message's arrays are read-only views of the bytes that they came in, which are no part of the state.
    """
    owner = array
    while type(owner.base) is np.ndarray:
        owner = owner.base
    if owner is array or not (owner.flags.writeable and array.size) or owner.dtype.hasobject:
        return None
    is_message = not array.flags.writeable and owner.dtype == np.uint8 and owner.ndim == 1
    is_dense = owner.flags.forc or owner.flags.owndata
    return owner if is_dense and not is_message else None


def _long_integer(value: int) -> ExtType:
    return ExtType(LONG_INTEGER, value.to_bytes(value.bit_length() // 8 + 1, signed=True))
