"""From the bytes that `saving` makes back to objects. It imports nothing, and calls no constructor."""

import functools
from collections import defaultdict, deque
from collections.abc import Callable, Mapping
from enum import Enum
from types import FunctionType, MethodType
from typing import Any, NamedTuple

import msgpack
import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from clew.runtime.checkpoints.names import Names
from clew.runtime.checkpoints.saving import (
    MAPPINGS,
    NODE,
    Node,
    StateError,
    blank,
    find_method,
    is_plain,
    slots,
)
from clew.runtime.checkpoints.values import BY_NAME, make_dtype


class Reference(NamedTuple):
    number: int


def unpack(data: bytes) -> tuple[Node, ...]:
    def extension(code: int, content: bytes) -> Any:
        number = int.from_bytes(content, signed=True)
        return Reference(number) if code == NODE else number

    nodes: tuple[Node, ...] = msgpack.unpackb(
        data, use_list=False, ext_hook=extension, unicode_errors="surrogatepass"
    )
    return nodes


def load(data: bytes, names: Names, given: Mapping[str, object]) -> Any:
    try:
        return _Loader(unpack(data), names, given).load()
    except StateError:
        raise
    except Exception as error:  # noqa: BLE001 - damage, changed code and hooks fail in many ways
        raise StateError(f"loading it raises {error!r}") from None


class _Loader:
    """What can change is made empty and filled later, so cycles close and long chains need no deep stack."""

    def __init__(self, nodes: tuple[Node, ...], names: Names, given: Mapping[str, object]) -> None:
        self._nodes, self._names, self._given = nodes, names, given
        self._given_ids = set(map(id, given.values()))
        self._made: dict[int, Any] = {}
        self._unfilled: dict[int, Callable[[bool], None]] = {}
        self._hooks: list[tuple[int, Any, Any]] = []

    def load(self) -> Any:
        root = self._value(Reference(0))
        while self._unfilled:
            self._unfilled.popitem()[1](False)
        for _, target, state in sorted(self._hooks, key=lambda hook: -hook[0]):  # the innermost first
            target.__setstate__(state)
        return root

    def _value(self, value: Any, at_once: bool = False) -> Any:
        """`at_once` for what is about to be used, as a key is."""
        if type(value) is tuple:
            return tuple([self._value(item, at_once) for item in value])
        if type(value) is not Reference:
            return value
        if (number := value.number) not in self._made:
            self._made[number] = self._make(number, at_once)
        if at_once and number in self._unfilled and not _hashes_by_identity(self._made[number]):
            self._unfilled.pop(number)(True)
        return self._made[number]

    def _attributes(self, attributes: dict[str, Any], at_once: bool) -> dict[str, Any]:
        return {name: self._value(value, at_once) for name, value in attributes.items()}

    def _make(self, number: int, at_once: bool) -> Any:
        match self._nodes[number]:
            case "given", name:
                if name not in self._given:
                    raise StateError(f"the actor no longer has its {name}")
                return self._given[name]
            case "code", name:
                return self._find(name)
            case "value", name, parts:
                return BY_NAME[name].join(*self._value(parts, True))
            case "frozenset", items:
                return frozenset(self._value(items, True))
            case "record", name, items:
                return tuple.__new__(self._class(name, tuple), self._value(items, at_once))
            case "enum", name, value:
                return self._class(name, Enum)(self._value(value, True))
            case "dtype", dtype:
                return make_dtype(self._value(dtype, True))
            case "scalar", dtype, data:
                return np.ndarray((), make_dtype(self._value(dtype, True)), bytearray(data))[()]
            case "array" | "view", *_:
                return self._array(*self._nodes[number])
            case "method", owner, name:
                if method := find_method(self._value(owner), name, self._names, self._given_ids):
                    return method
                raise StateError(f"it names the method {name}, which the actor's code does not have")
            case "bound", owner, name if isinstance(function := self._find(name), FunctionType):
                return MethodType(function, self._value(owner))
            case "partial", function, args, keywords:
                keywords = self._attributes(keywords, False)
                return functools.partial(self._value(function), *self._value(args), **keywords)
        empty = self._empty(self._nodes[number])
        self._unfilled[number] = functools.partial(self._fill, number, empty)
        return empty

    def _empty(self, node: Node) -> Any:
        match node:
            case "list", _:
                return []
            case "set", _:
                return set()
            case "deque", _, longest:
                return deque(maxlen=longest)
            case "objects", shape, _:
                return np.empty(shape, object)
            case "model", name, *_:
                return object.__new__(self._class(name, BaseModel))
            case "object" | "hooked", name, _ if is_plain(kind := self._class(name, object)):
                if node[0] == "object" or self._names.is_own(kind.__module__):
                    return blank(kind)
            case name, *_ if name in MAPPINGS:
                return MAPPINGS[name]()
        raise StateError("it holds something that no checkpoint can")

    def _fill(self, number: int, target: Any, at_once: bool) -> None:
        match self._nodes[number]:
            case "list" | "deque", items, *_:
                target.extend(self._value(items, at_once))
            case "set", items:
                target.update(self._value(items, True))
            case "objects", _, items:
                for index, item in enumerate(self._value(items)):
                    target.reshape(-1)[index] = item
            case "model", _, fields, were_set, extra, private:
                object.__setattr__(target, "__dict__", self._attributes(fields, at_once))
                object.__setattr__(
                    target, "__pydantic_fields_set__", set(fields if were_set is None else were_set)
                )
                object.__setattr__(target, "__pydantic_extra__", self._value(extra, at_once))
                object.__setattr__(target, "__pydantic_private__", self._value(private, at_once))
                _add_new_fields(target)
            case "object", _, attributes:
                kind: type = type(target)
                for name, value in self._attributes(attributes, at_once).items():
                    if name in slots(kind):
                        object.__setattr__(target, name, value)
                    else:
                        vars(target)[name] = value
            case "hooked", _, state if at_once:
                target.__setstate__(self._value(state, True))
            case "hooked", _, state:
                self._hooks.append((number, target, self._value(state)))
            case _, keys, values, factory:
                for key, value in zip(self._value(keys, True), self._value(values, at_once), strict=True):
                    target[key] = value
                if isinstance(target, defaultdict):
                    target.default_factory = self._value(factory)

    def _array(
        self, kind: str, dtype: Any, shape: tuple[int, ...], writeable: bool, *rest: Any
    ) -> NDArray[Any]:
        dtype = make_dtype(self._value(dtype, True))
        array: NDArray[Any]
        if kind == "view":
            owner, offset, strides = rest
            if (owner := self._value(owner)).dtype.hasobject:
                raise StateError("it holds a view of objects")
            array = np.ndarray(shape, dtype, owner.ravel("K"), offset, strides)
        else:
            axes, data = rest
            stored = np.ndarray([shape[axis] for axis in axes], dtype, data)
            array = stored.transpose(np.argsort(axes)).copy("K")
        array.flags.writeable = writeable
        return array

    def _find(self, name: str) -> Any:
        if (found := self._names.find(name)) is None:
            raise StateError(f"it names {name}, which the actor's code has not loaded")
        return found

    def _class(self, name: str, base: type) -> Any:
        if not (isinstance(found := self._find(name), type) and issubclass(found, base)):
            raise StateError(f"{name} is not the kind of class that it was")
        return found


def _hashes_by_identity(value: object) -> bool:
    return next(base for base in type(value).__mro__ if "__hash__" in vars(base)) is object


def _add_new_fields(model: BaseModel) -> None:
    """A field that the class has gained since is given its default, as it is in a recorded message."""
    for name, field in type(model).__pydantic_fields__.items():
        if name not in model.__dict__ and not field.is_required():
            model.__dict__[name] = field.get_default(call_default_factory=True, validated_data=model.__dict__)
