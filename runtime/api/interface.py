"""What an actor class declares: parameters, ports and periodic handlers."""

import inspect
import types
import typing
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

from pydantic import (
    BaseModel,
    ConfigDict,
    PydanticUndefinedAnnotation,
    PydanticUserError,
    create_model,
    model_validator,
)

from clew.runtime.api.actor import Actor, InputOptions, Output
from clew.runtime.messages.declared import CannotTravelError, declared_classes
from clew.runtime.messages.parameters import to_validate
from clew.schemas import InputError, Message
from clew.schemas.errors import suggest

_RESERVED = frozenset(
    {"now", "stamp", "rng", "log", "start", "stop", "check_params", "on_silence", "on_change"}
)
# Every actor has these too, but may take the names for its own parameters.
_YIELDING = frozenset({"revision", "source", "on_timeout", "on_cancel", "not_saved"})


@dataclass(frozen=True)
class InputPort:
    message_type: type[Message]
    handler: str
    options: InputOptions


@dataclass(frozen=True)
class Interface:
    params: type[BaseModel]
    inputs: dict[str, InputPort]
    outputs: dict[str, type[Message]]
    periods: dict[str, float | str]

    def durations(self) -> list[float | str]:
        """Every setting that must be a positive number of seconds, or a parameter that holds one."""
        waits = [
            wait for port in self.inputs.values() for wait in (port.options.silence, port.options.ordered)
        ]
        return [*self.periods.values(), *(wait for wait in waits if wait is not None)]


_interfaces: dict[type[Actor], Interface] = {}


def interface_of(cls: type[Actor]) -> Interface:
    if cls not in _interfaces:
        _interfaces[cls] = _read_interface(cls)
    return _interfaces[cls]


def _read_interface(cls: type[Actor]) -> Interface:
    members = {
        name: member
        for base in reversed(cls.__mro__)
        for name, member in vars(base).items()
        if base is not Actor or name not in _YIELDING
    }
    inputs: dict[str, InputPort] = {}
    outputs: dict[str, type[Message]] = {}
    periods: dict[str, float | str] = {}
    for name, member in members.items():
        if isinstance(member, Output):
            outputs[name] = _message_type(cls, f"output '{name}'", member.message_type)
        if options := _mark(cls, name, "clew_input"):
            for port, message_type in _inputs(cls, name, member).items():
                if port in inputs:
                    raise _mistake(cls, f"two handlers take the input '{port}'. Rename one.")
                inputs[port] = InputPort(message_type, name, options)
        if (period := _mark(cls, name, "clew_period")) is not None:
            periods[name] = period
    interface = Interface(_params(cls, members), inputs, outputs, periods)
    _check_names(cls, interface)
    return interface


def create(cls: type[Actor], params: dict[str, Any]) -> Actor:
    """An actor with its parameters set, not yet started. Raises pydantic's ValidationError."""
    actor = cls()
    vars(actor).update(dict(interface_of(cls).params.model_validate(params)))
    return actor


def revision_of(cls: type[Actor]) -> int:
    """An actor is free to have a parameter, a port or anything else of its own called `revision`."""
    is_taken = "revision" in interface_of(cls).params.model_fields or type(cls.revision) is not int
    return 1 if is_taken else cls.revision


def exact_outputs(cls: type[Actor]) -> list[str]:
    """All but those of Clew's own actors, which send just the types that they declare.

    A world can so send itself as the errand that it extends, and tell a brain nothing more.
    """
    owners = {name: base for base in reversed(cls.__mro__) for name in vars(base)}
    return [port for port in interface_of(cls).outputs if not owners[port].__module__.startswith("clew.")]


def can_finish(cls: type[Actor]) -> bool:
    """Whether one of its methods names `finish`."""

    def names_it(code: types.CodeType) -> bool:
        inner = (constant for constant in code.co_consts if isinstance(constant, types.CodeType))
        return "finish" in code.co_names or any(map(names_it, inner))

    members = (member for base in cls.__mro__ if base is not Actor for member in vars(base).values())
    return any(names_it(inspect.unwrap(member).__code__) for member in members if inspect.isfunction(member))


def handler_of(actor: Actor, name: str) -> Callable[..., None]:
    """Taken from the class, since an actor may keep state under its handler's name."""
    handler: Callable[..., None] = getattr(type(actor), name).__get__(actor)
    return handler


def seconds(actor: Actor, duration: float | str) -> float:
    return float(getattr(actor, duration) if isinstance(duration, str) else duration)


def check_values(actor: Actor) -> None:
    """Raise InputError unless the actor can run with its parameters."""
    for duration in interface_of(type(actor)).durations():
        value = getattr(actor, duration) if isinstance(duration, str) else duration
        if not isinstance(value, int | float) or not value >= 1e-6:
            what = f"'{duration}'" if isinstance(duration, str) else "a period or wait"
            raise InputError(f"{what} must be a positive number of seconds, not {value}")
    actor.check_params()


def _mark(cls: type[Actor], name: str, mark: str) -> Any:
    """A method that overrides a handler is a handler too."""
    if not inspect.isfunction(inspect.getattr_static(cls, name)):
        return None
    marks = (getattr(vars(base).get(name), mark, None) for base in cls.__mro__)
    return next((found for found in marks if found is not None), None)


def _inputs(cls: type[Actor], name: str, handler: Any) -> dict[str, type[Message]]:
    arguments = list(inspect.signature(handler).parameters)[1:]
    if not arguments:
        raise _mistake(
            cls, f"the handler '{name}' takes no message. Write `def {name}(self, message: Type)`."
        )
    hints = _hints(cls, handler)
    ports = [name] if len(arguments) == 1 else arguments
    return {
        port: _message_type(cls, f"input '{port}'", hints.get(argument))
        for port, argument in zip(ports, arguments, strict=True)
    }


def _params(cls: type[Actor], members: dict[str, Any]) -> type[BaseModel]:
    fields: dict[str, Any] = {}
    for base in reversed(cls.__mro__):
        public = {
            name: hint for name, hint in inspect.get_annotations(base).items() if not name.startswith("_")
        }
        # Only public annotations are evaluated: private ones may name types imported for mypy alone.
        holder = type(base.__name__, (), {"__annotations__": public, "__module__": base.__module__})
        for name, hint in _hints(cls, holder).items():
            if ClassVar not in (hint, typing.get_origin(hint)) and not isinstance(members.get(name), Output):
                default = members.get(name, ...)
                if name in _RESERVED or inspect.isfunction(default):
                    if name in _RESERVED or inspect.isfunction(vars(base).get(name)):
                        raise _mistake(cls, f"'{name}' cannot name a parameter: it is taken. Rename it.")
                    default = ...
                fields[name] = (hint, default)
    config = ConfigDict(extra="forbid", arbitrary_types_allowed=True, protected_namespaces=())
    on_a_copy: dict[str, Any] = {"_on_a_copy": model_validator(mode="before")(staticmethod(to_validate))}
    model: type[BaseModel] = create_model(cls.__name__, __config__=config, __validators__=on_a_copy, **fields)
    return model


def _check_names(cls: type[Actor], interface: Interface) -> None:
    handlers = {port.handler for port in interface.inputs.values()} | set(interface.periods)
    if taken := sorted(_RESERVED & (handlers | set(interface.outputs))):
        raise _mistake(cls, f"'{taken[0]}' cannot name a port or handler: every actor has it. Rename it.")
    params = interface.params.model_fields
    for duration in [*interface.durations(), *(port.options.within for port in interface.inputs.values())]:
        if isinstance(duration, str) and duration not in params:
            raise _mistake(cls, f"it has no parameter '{duration}' to time by. {suggest(duration, params)}")


def _hints(cls: type[Actor], annotated: Any) -> dict[str, Any]:
    try:
        return typing.get_type_hints(annotated, include_extras=True)
    except NameError as error:
        raise _mistake(cls, f"an annotation cannot be read: {error}. Import it at the top.") from None


def _message_type(cls: type[Actor], what: str, candidate: Any) -> type[Message]:
    if not (isinstance(candidate, type) and issubclass(candidate, Message)):
        raise _mistake(
            cls, f"its {what} must be typed as a subclass of clew.schemas.Message, not {candidate}."
        )
    try:
        candidate.model_rebuild()
        declared_classes(candidate)
    except CannotTravelError as error:
        hint = "Use plain data, an array of numbers or another Message."
        raise _mistake(candidate, f"{error}. {hint} It is the {what} of {cls.__name__}.") from None
    except (PydanticUndefinedAnnotation, PydanticUserError) as error:
        raise _mistake(candidate, f"a field's type cannot be read: {error.message}.") from None
    return candidate


def _mistake(cls: type, problem: str) -> InputError:
    try:
        return InputError(f"{cls.__name__}: {problem}", inspect.getfile(cls), inspect.getsourcelines(cls)[1])
    except (OSError, TypeError):
        return InputError(f"{cls.__name__}: {problem}")
