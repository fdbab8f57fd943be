"""Nested values as the columns and cells of a table."""

import base64
import json
import unicodedata
from collections.abc import Collection, Iterable
from typing import Any

from clew.runtime.messages.codec import jsonable

# The apostrophe is among them so that taking one off always gives the text back.
_FORMULA_STARTS = ("=", "+", "-", "@", "'")


def flatten(fields: dict[Any, Any], taken: Collection[str] = (), prefix: str = "") -> dict[str, Any]:
    """Inner mappings become dotted names. A name that is `taken` gets `prefix` before it."""
    flat: dict[str, Any] = {}
    for key, value in fields.items():
        if isinstance(value, dict):
            flat |= {f"{key}.{name}": inner for name, inner in flatten(value).items()}
        else:
            flat[str(key)] = value
    return {prefix + name if name in taken else name: value for name, value in flat.items()}


def leaves(names: Iterable[str]) -> list[str]:
    """The names without those that have dotted names below them."""
    names = list(names)
    parents = {name[:end] for name in names for end, letter in enumerate(name) if letter == "."}
    return [name for name in names if name not in parents]


def cell(value: Any) -> str:
    """Numbers in full, lists as JSON, and text that no spreadsheet takes for a formula."""
    if value is None:
        return ""
    if isinstance(value, float):
        return repr(value)
    if isinstance(value, bytes):
        value = base64.b64encode(value).decode()
    if not isinstance(value, str):
        return json.dumps(jsonable(value), ensure_ascii=False, separators=(",", ":"))
    # Spreadsheets skip blanks before a formula, and some take full-width signs for plain ones.
    start = unicodedata.normalize("NFKC", value.replace("\0", "").lstrip()[:1])
    return f"'{value}" if start.startswith(_FORMULA_STARTS) or value.startswith(("\t", "\r")) else value
