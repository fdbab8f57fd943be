"""What the user changes from outside a graph file: `--set KEY=VALUE` and `--settings FILE`."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from clew.runtime.graph import tree
from clew.runtime.graph.sources import Sources
from clew.runtime.graph.tree import Item, Place
from clew.schemas import InputError
from clew.schemas.formats.yaml_text import MAX_DEPTH


class Setting(NamedTuple):
    """`key` is an argument or `actor.parameter`, and may go on with dots into a mapping."""

    key: str
    item: Item

    def stored(self) -> tuple[str, Any, str]:
        """As plain data, for a recording."""
        return self.key, [self.item.plain(), self.item.text], str(self.item.place.folder)


def restored(key: str, value: Any, folder: str) -> Setting:
    item = tree.wrap(value[0], Place(f"--set {key}", None, Path(folder)))
    return Setting(key, Item(item.value, item.place, value[1]))


def from_text(assignments: Iterable[str]) -> list[Setting]:
    settings = []
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if not equals or not key:
            raise InputError(f"'{assignment}' is not of the form KEY=VALUE, as in step=5 or counter.step=5.")
        settings.append(Setting(key, tree.parse_value(text, Place(f"--set {key}", None, Path.cwd()))))
    return settings


def from_values(values: Mapping[str, Any]) -> list[Setting]:
    return [
        Setting(key, tree.wrap(value, Place(f"--set {key}", None, Path.cwd())))
        for key, value in values.items()
    ]


def from_file(path: Path) -> list[Setting]:
    """A YAML file of `KEY: VALUE` lines."""
    document = Sources().yaml(path.absolute(), None)
    return [Setting(key, item) for key, item in document.mapping("a settings file").items()]


def set_inside(base: Item | None, path: list[str], item: Item, sources: Sources) -> Item:
    """`base` with the value at a path of keys replaced. A file name on the way stands for its content."""
    if not path:
        return item
    if len(path) > MAX_DEPTH:
        raise item.place.error(f"the key has more than the limit of {MAX_DEPTH} levels.")
    if base is not None and isinstance(base.value, str) and base.value.lower().endswith((".yaml", ".yml")):
        base = sources.yaml(base.path("a file"), base.place)
    inner = {} if base is None or base.value is None else base.value
    if not isinstance(inner, dict):
        raise item.place.error(f"'{path[0]}' cannot be set inside {inner!r}, which is not a mapping.")
    changed = inner | {path[0]: set_inside(inner.get(path[0]), path[1:], item, sources)}
    return Item(
        changed, base.place if base else item.place, keys=(base.keys if base else {}) | {path[0]: item.place}
    )
