"""The tagged form of a message, in which every value says what it is.

None, booleans, floats, text, bytes, lists, arrays, integers of 64 bits and dicts with ordinary text keys are
as in the plain form. A model or dataclass is the map of its fields after a `$type`. Anything else is
`{"$type": name, "$value": plain data}`. A name is only ever looked up among classes that are already loaded.
"""

import contextlib
import dataclasses
import functools
import re
from collections import Counter, OrderedDict, defaultdict, deque
from collections.abc import Callable, Iterator
from datetime import date, datetime, time, timedelta
from enum import Enum, Flag
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import BaseModel, TypeAdapter

from clew.runtime.messages import codec
from clew.runtime.messages.arrival import arrival, assembled
from clew.runtime.messages.codec import TYPE, VALUE, MalformedError
from clew.runtime.messages.declared import NUMPY_SCALARS, TEXT_TYPES, CannotTravelError, declared_classes
from clew.schemas import Message

Tag = dict[str, Any]
Path = tuple[str, ...]

_PRIVATE = "$private"
_FACTORIES = {kind.__name__: kind for kind in (bool, int, float, str, list, tuple, set, dict)}
_BUILT_FROM_VALUE: tuple[Any, ...] = (tuple, set, frozenset, dict, OrderedDict, *TEXT_TYPES)
_READERS: dict[str, Callable[[Tag], Any]] = {
    **{
        kind.__name__: functools.partial(lambda kind, tag: kind(tag[VALUE]), kind)
        for kind in _BUILT_FROM_VALUE
    },
    "int": lambda tag: int(tag[VALUE], 16),
    "str": lambda tag: tag[VALUE].decode(errors="surrogatepass"),
    "bytearray": lambda tag: bytearray(memoryview(tag[VALUE])),
    "deque": lambda tag: deque(tag[VALUE], tag["maxlen"]),
    "Counter": lambda tag: Counter(dict(tag[VALUE])),
    "defaultdict": lambda tag: defaultdict(_FACTORIES.get(tag["factory"]), tag[VALUE]),
    "Pattern": lambda tag: re.compile(tag[VALUE], tag["flags"]),
    "date": lambda tag: date.fromisoformat(tag[VALUE]),
    "datetime": lambda tag: _in_zone(datetime.fromisoformat(tag[VALUE]), tag),
    "time": lambda tag: _in_zone(time.fromisoformat(tag[VALUE]), tag),
    "timedelta": lambda tag: timedelta(*tag["parts"]),
    "numpy": lambda tag: tag[VALUE].reshape(())[()],
    "matrix": lambda tag: tag[VALUE].view(np.matrix),
    "MaskedArray": codec.masked,
}


class UnknownClassError(MalformedError):
    """A tag names a class that this process has not loaded."""


class Tags:
    """The tagged form of one message type."""

    def __init__(self, message_type: type[Message]) -> None:
        self._declared = declared_classes(message_type)
        self._classes: dict[str, type] = {}
        self._names: dict[type, str] = {}
        for cls in self._declared:
            self._enter(cls, cls.__name__)

    def tagged(self, value: Any, path: Path = ()) -> Any:
        """Raises CannotTravelError."""
        kind = type(value)
        if value is None or kind in (bool, float, bytes):
            return value
        if kind is int:
            return value if -(2**63) <= value < 2**64 else {TYPE: "int", VALUE: hex(value)}
        if kind is str:
            return value if _is_unicode(value) else {TYPE: "str", VALUE: value.encode(errors="surrogatepass")}
        if kind is list:
            return [self.tagged(item, path) for item in value]
        if kind is dict and all(type(key) is str and key[:1] != "$" and _is_unicode(key) for key in value):
            return self._each(value, path)
        if isinstance(value, np.ndarray) or kind in NUMPY_SCALARS:
            return _tagged_array(value, path)
        if content := self._standard(value, path):
            return {TYPE: kind.__name__} | content
        return {TYPE: self._name_of(kind, path)} | self._content(value, path)

    def sendable_private(self, model: BaseModel) -> dict[str, Any]:
        """Other private attributes are left for `model_post_init` to make again."""
        kept = {}
        for name, value in (model.__pydantic_private__ or {}).items():
            with contextlib.suppress(CannotTravelError):
                self.tagged(value)
                kept[name] = value
        return kept

    def untagged(self, value: Any) -> Any:
        """Raises MalformedError."""
        try:
            return self._untagged(value)
        except MalformedError:
            raise
        except Exception as error:  # noqa: BLE001 - each class has its own way to refuse a value
            raise MalformedError(f"a tagged value makes no sense: {error!r:.200}") from None

    def _each(self, fields: dict[str, Any], path: Path) -> Tag:
        return {name: self.tagged(value, (*path, name)) for name, value in fields.items()}

    def _standard(self, value: Any, path: Path) -> Tag | None:
        kind = type(value)
        if kind in (tuple, deque):
            items = {VALUE: self.tagged(list(value), path)}
            return items | {"maxlen": value.maxlen} if kind is deque else items
        if kind in (set, frozenset):
            return {VALUE: sorted(self.tagged(list(value), path), key=repr)}
        if kind in (dict, OrderedDict, Counter, defaultdict):
            pairs = {VALUE: self.tagged([list(pair) for pair in value.items()], path)}
            if kind is defaultdict:
                return pairs | {"factory": getattr(value.default_factory, "__name__", None)}
            return pairs
        return _tagged_scalar(value)

    def _content(self, value: Any, path: Path) -> Tag:
        if isinstance(value, Flag):
            return {VALUE: self.tagged(value.value, path)}
        if isinstance(value, Enum):
            shown = value.value if type(value.value) in (str, float) else value.name
            return {VALUE: value.value if type(value.value) is int else shown, "name": value.name}
        if isinstance(value, BaseModel):
            private = self.sendable_private(value)
            return self._each(state_of(value) | ({_PRIVATE: private} if private else {}), path)
        if dataclasses.is_dataclass(value):
            return self._each(state_of(value), path)
        if isinstance(value, tuple):
            return {VALUE: self.tagged(list(value), path)}
        try:
            return {VALUE: self.tagged(_adapter(type(value)).dump_python(value, mode="json"), path)}
        except (TypeError, ValueError):
            raise CannotTravelError(type(value).__name__, path) from None

    def _untagged(self, value: Any) -> Any:
        if isinstance(value, list):
            return [self._untagged(item) for item in value]
        if not isinstance(value, dict):
            return value
        fields = {name: self._untagged(inner) for name, inner in value.items()}
        if TYPE not in fields:
            return fields
        name = fields.pop(TYPE)
        return _READERS[name](fields) if name in _READERS else _instance(self._class_named(name), fields)

    def _enter(self, cls: type, name: str) -> None:
        while name in self._classes or name in _READERS:
            name += "'"
        self._classes[name], self._names[cls] = cls, name

    def _name_of(self, cls: type, path: Path) -> str:
        if cls not in self._names:
            if not issubclass(cls, self._roots()):
                raise CannotTravelError(cls.__name__, path)
            self._enter(cls, _full_name(cls))
        return self._names[cls]

    def _class_named(self, name: str) -> type:
        if name not in self._classes:
            roots = self._roots()
            loaded = {cls for root in roots for cls in _family(root) if _full_name(cls) == name}
            if len(loaded) > 1:
                raise MalformedError(f"it holds a {name}, and several classes have that name. Rename them")
            if not loaded:
                raise UnknownClassError(
                    f"it holds a {name!s:.200}, which is unknown here. Import it in the receiver's module"
                )
            self._enter(loaded.pop(), name)
        return self._classes[name]

    def _roots(self) -> tuple[type, ...]:
        """The classes whose subclasses may travel. A TypedDict has no instances."""
        others = [cls for cls in self._declared if not issubclass(cls, Message | Enum)]
        return Message, Enum, *(cls for cls in others if not hasattr(cls, "__required_keys__"))


@functools.cache
def tags_of(message_type: type[Message]) -> Tags:
    return Tags(message_type)


def state_of(record: Any) -> dict[str, Any]:
    """The values that a model or a dataclass holds, without those of its cached properties."""
    if isinstance(record, BaseModel):
        state = vars(record) | (record.__pydantic_extra__ or {})
        if state.keys() == record.__pydantic_fields__.keys():
            return state
    else:
        state = {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}
        state |= getattr(record, "__dict__", {})
    return {
        name: value
        for name, value in state.items()
        if not isinstance(getattr(type(record), name, None), functools.cached_property)
    }


def _instance(cls: type, fields: Tag) -> Any:
    if issubclass(cls, Enum):
        return cls(fields[VALUE]) if issubclass(cls, Flag) else cls[fields["name"]]
    if issubclass(cls, BaseModel):
        return _model(cls, fields)
    if dataclasses.is_dataclass(cls):
        if missing := {field.name for field in dataclasses.fields(cls)} - fields.keys():
            raise MalformedError(f"not a {cls.__name__}: {min(missing)}: Field required")
        record = object.__new__(cls)
        for name, value in fields.items():
            if name.startswith("__"):
                raise MalformedError(f"not a {cls.__name__}: {name}: no such field")
            object.__setattr__(record, name, value)
        return record
    if issubclass(cls, tuple):
        return cls._make(fields[VALUE])  # type: ignore[attr-defined]
    return _adapter(cls).validate_python(fields[VALUE])


def _model(cls: type[BaseModel], fields: Tag) -> BaseModel:
    private, names = fields.pop(_PRIVATE, {}), cls.__pydantic_fields__
    given = fields["root"] if cls.__pydantic_root_model__ else dict(fields)
    checked = codec.validated(cls, arrival(cls, True).validate, given)
    values = (vars(checked) if isinstance(checked, cls) else {}) | fields
    extra = {name: value for name, value in fields.items() if name not in names}
    allows_extra = cls.model_config.get("extra") == "allow"
    model = assembled(cls, {name: values[name] for name in names}, extra if allows_extra else None)
    for name in private.keys() & cls.__private_attributes__.keys():
        setattr(model, name, private[name])
    return model


def _tagged_array(value: Any, path: Path) -> Any:
    if value.dtype.str not in codec.DTYPES:
        raise CannotTravelError(f"an array of {value.dtype}", path)
    if type(value) in (np.ndarray, np.memmap):
        return value if type(value) is np.ndarray else np.asarray(value)
    if isinstance(value, np.generic):
        return {TYPE: "numpy", VALUE: np.asarray(value)}
    if type(value) is np.matrix:
        return {TYPE: "matrix", VALUE: np.asarray(value)}
    if type(value) is not np.ma.MaskedArray:
        raise CannotTravelError(type(value).__name__, path)
    mask, fill = np.ma.getmaskarray(value), np.asarray(value.fill_value)
    is_default = fill == np.ma.default_fill_value(value)  # which a small type cannot hold
    more = {"mask": mask, "fill": None if is_default else fill, "hard": bool(value.hardmask)}
    return {TYPE: "MaskedArray", VALUE: np.asarray(value.data)} | more


def _tagged_scalar(value: Any) -> Tag | None:
    kind = type(value)
    if kind in TEXT_TYPES or kind is date:
        return {VALUE: str(value)}
    if kind in (datetime, time):
        return {VALUE: value.isoformat(), "zone": getattr(value.tzinfo, "key", None), "fold": value.fold}
    if kind is timedelta:
        return {VALUE: value.total_seconds(), "parts": [value.days, value.seconds, value.microseconds]}
    if kind is re.Pattern:
        return {VALUE: value.pattern, "flags": value.flags}
    return {VALUE: bytes(value)} if kind is bytearray else None


def _in_zone(moment: datetime | time, tag: Tag) -> datetime | time:
    return moment.replace(tzinfo=ZoneInfo(tag["zone"]) if tag["zone"] else moment.tzinfo, fold=tag["fold"])


def _is_unicode(text: str) -> bool:
    """A file name that is not UTF-8 has lone surrogates, which msgpack refuses."""
    return text.isascii() or not re.search("[\ud800-\udfff]", text)


def _full_name(cls: type) -> str:
    return f"{cls.__module__}:{cls.__qualname__}"


def _family(cls: Any) -> Iterator[type]:
    yield cls
    for subclass in cls.__subclasses__():
        yield from _family(subclass)


_adapter: Callable[[Any], TypeAdapter[Any]] = functools.cache(TypeAdapter)
