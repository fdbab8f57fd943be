"""JSON Schemas of messages and parameters, with arrays described as they are stored."""

import functools
from typing import Any, ClassVar

import numpy as np
from pydantic import BaseModel
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, JsonSchemaWarningKind
from pydantic_core import core_schema

from clew.runtime.messages.codec import jsonable


class _WithArrays(GenerateJsonSchema):
    ignored_warning_kinds: ClassVar[set[JsonSchemaWarningKind]] = {  # type: ignore[misc]
        "skipped-choice",
        "non-serializable-default",
    }

    def handle_invalid_for_json_schema(self, schema: Any, error_info: str) -> JsonSchemaValue:
        return {}

    def enum_schema(self, schema: core_schema.EnumSchema) -> JsonSchemaValue:
        try:
            return super().enum_schema(schema)
        except ValueError:  # JSON cannot hold a member's value
            return {"title": schema["cls"].__name__}

    def literal_schema(self, schema: core_schema.LiteralSchema) -> JsonSchemaValue:
        try:
            return super().literal_schema(schema)
        except ValueError:
            return {}

    def is_instance_schema(self, schema: core_schema.IsInstanceSchema) -> JsonSchemaValue:
        if not issubclass(schema["cls"], np.ndarray):
            return {"type": "number"} if issubclass(schema["cls"], np.integer | np.floating) else {}
        return {
            "title": "Array",
            "type": "object",
            "properties": {
                "$array": {"type": "string", "description": "numpy type string, such as <f8"},
                "shape": {"type": "array", "items": {"type": "integer"}},
                "data": {"description": "the elements as msgpack bin, in C order"},
            },
        }


@functools.cache
def json_schema(model: type[BaseModel]) -> dict[str, Any]:
    schema: dict[str, Any] = jsonable(model.model_json_schema(by_alias=False, schema_generator=_WithArrays))
    return schema
