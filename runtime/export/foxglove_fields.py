"""Any message as JSON that Foxglove and Lichtblick can plot.

They read only a part of JSON Schema: no references, unions, open mappings or arrays of arrays.
So a schema is rewritten in that part, together with a function that rewrites values to match.
"""

import json
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from clew.runtime.messages.codec import jsonable

Schema = dict[str, Any]

NUMBER: Schema = {"type": "number"}
TEXT: Schema = {"type": "string"}
BYTES: Schema = {"type": "string", "contentEncoding": "base64"}


def record(**properties: Schema) -> Schema:
    return {"type": "object", "properties": properties}


def array(items: Schema) -> Schema:
    return {"type": "array", "items": items}


class Form(NamedTuple):
    schema: Schema
    convert: Callable[[Any], Any]


_AS_TEXT = Form(TEXT, lambda value: json.dumps(jsonable(value)))


def message_form(schema: Schema) -> Form:
    form = _form(schema, schema.get("$defs", {}), ())
    if form.schema["type"] == "object":
        return form
    return Form(record(json=TEXT), lambda fields: {"json": _AS_TEXT.convert(fields)})


def _form(schema: Schema, definitions: dict[str, Schema], within: tuple[str, ...]) -> Form:
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        return _AS_TEXT if name in within else _form(definitions.get(name, {}), definitions, (*within, name))
    if "anyOf" in schema:
        return _common(
            [_form(one, definitions, within) for one in schema["anyOf"] if one != {"type": "null"}]
        )
    if "$array" in schema.get("properties", ()):
        return Form(record(shape=array(NUMBER), data=array(NUMBER)), _flat_array)
    if "properties" in schema:
        return _record({name: _form(one, definitions, within) for name, one in schema["properties"].items()})
    if schema.get("type") == "array" and "enum" not in schema:
        items = schema.get("prefixItems") or [schema.get("items", {})]
        return _list(_common([_form(one, definitions, within) for one in items]))
    kind = {"integer": "number"}.get(str(schema.get("type")), schema.get("type"))
    return Form({"type": kind}, jsonable) if kind in ("number", "string", "boolean") else _AS_TEXT


def _common(forms: list[Form]) -> Form:
    """The one form that suits values of any of these."""
    return forms[0] if forms and all(form == forms[0] for form in forms) else _AS_TEXT


def _record(forms: dict[str, Form]) -> Form:
    def convert(fields: dict[str, Any]) -> dict[str, Any]:
        given = {
            name: form.convert(fields[name]) for name, form in forms.items() if fields.get(name) is not None
        }
        return {name: value for name, value in given.items() if value is not None}

    return Form(record(**{name: form.schema for name, form in forms.items()}), convert)


def _list(item: Form) -> Form:
    if item.schema["type"] == "array":
        inner = item
        item = Form(record(values=inner.schema), lambda values: {"values": inner.convert(values)})
    missing: dict[str, Any] | None = {} if item.schema["type"] == "object" else None
    return Form(
        array(item.schema), lambda values: [missing if one is None else item.convert(one) for one in values]
    )


def _flat_array(values: Any) -> dict[str, Any]:
    values = np.asanyarray(values)
    if values.dtype.kind == "c":
        values = np.stack([values.real, values.imag], axis=-1)
    numbers = values.astype(np.uint8) if values.dtype.kind == "b" else values
    return {"shape": list(values.shape), "data": jsonable(numbers.ravel())}
