"""Topics as a table, with a row for each message and a column for each field."""

import csv
import json
import tempfile
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from clew.runtime.export.cells import cell, flatten, leaves
from clew.runtime.export.entries import entries
from clew.runtime.recording.reader import Recording

_OWN_COLUMNS = ("topic", "seq", "stamp")
# About as many numbers as fit the 32,767 characters of a spreadsheet's cell.
_LARGEST_ARRAY = 1500


def write_csv(recording: Recording, topics: Collection[str], path: Path) -> tuple[int, list[str]]:
    """Returns the number of messages, and warnings."""
    filled = dict.fromkeys(_OWN_COLUMNS, True)
    warnings: dict[str, None] = {}
    count = 0
    # The columns are known only after the last message, so rows wait on disk.
    with tempfile.TemporaryFile("w+", dir=path.parent) as waiting:
        for entry in entries(recording, topics):
            row = {name: cell(getattr(entry, name)) for name in _OWN_COLUMNS}
            for name, value in flatten(entry.message, _OWN_COLUMNS, "message.").items():
                if size := _size_if_bulky(value):
                    value = size
                    warnings[
                        f"'{name}' of {entry.topic} is too large for a cell: only its size is given."
                    ] = None
                row[name] = cell(value)
                filled[name] = filled.get(name, False) or value is not None
            print(json.dumps(row), file=waiting)
            count += 1
        innermost = set(leaves(filled))
        columns = [name for name in filled if filled[name] or name in innermost]
        waiting.seek(0)
        with path.open("w", encoding="utf-8", newline="") as stream:
            table = csv.DictWriter(stream, columns, extrasaction="ignore")
            table.writerow({name: cell(name) for name in columns})
            table.writerows(map(json.loads, waiting))
    return count, list(warnings)


def _size_if_bulky(value: Any) -> str | None:
    if isinstance(value, np.ndarray) and value.size > _LARGEST_ARRAY:
        return f"{value.dtype} array {'x'.join(map(str, value.shape))}"
    return f"{len(value)} bytes" if isinstance(value, bytes) and len(value) > _LARGEST_ARRAY else None
