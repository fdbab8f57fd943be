"""Parameters are kept as they were given, and validated afresh wherever they are needed.

So that no validator meets its own result, each validation works on a copy, and a message that was given as an
object, and which its validators would change again, is kept in its tagged form.
"""

from typing import Any

from pydantic import BaseModel

from clew.runtime.messages import codec
from clew.runtime.messages.ports import same
from clew.runtime.messages.tagging import tags_of
from clew.schemas import Message

_SEALED = "$message"


def as_given(model: BaseModel) -> dict[str, Any]:
    """A mapping that validates to this model."""
    if not isinstance(model, Message) or type(model).__module__.startswith("clew.") or _is_settled(model):
        return dict(model)
    return {_SEALED: codec.inline(*codec.Encoder().encode(tags_of(Message).tagged(model))).hex()}


def is_sealed(value: Any) -> bool:
    return isinstance(value, dict) and value.keys() == {_SEALED}


def to_validate(value: Any) -> Any:
    """A copy of given values, which a validator may change in place."""
    if is_sealed(value):
        try:
            return tags_of(Message).untagged(codec.unpack(bytes.fromhex(str(value[_SEALED]))))
        except codec.MalformedError as error:
            raise ValueError(str(error)) from None
    if type(value) is dict:
        return {key: to_validate(inner) for key, inner in value.items()}
    return [to_validate(inner) for inner in value] if type(value) is list else value


def _is_settled(model: Message) -> bool:
    try:
        again = type(model).model_validate(to_validate(dict(model)))
    except Exception:  # noqa: BLE001 - a validator that is given its own result may fail in any way
        return False
    return same(model, again, tags_of(Message))
