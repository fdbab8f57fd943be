"""The one place where users' YAML is parsed, within limits that hold however aliases multiply it."""

import re
import warnings
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.composer import Composer
from ruamel.yaml.error import YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from clew.schemas.errors import InputError

MAX_DEPTH = 32
MAX_VALUES = 100_000
MAX_CHARACTERS = 2_000_000

# Text copied from a web page has these for spaces. Between two letters one may be part of a name.
_NO_BREAK_SPACE = re.compile(r"(?<!\w)\xa0|\xa0(?!\w)")


class Budget:
    """Counts the values of one tree as it is walked, and ends the walk at a limit."""

    def __init__(self) -> None:
        self._values = self._characters = 0

    def spend(self, depth: int, characters: int, file: str, line: int | None) -> None:
        self._values += 1
        self._characters += characters
        if depth > MAX_DEPTH or self._values > MAX_VALUES or self._characters > MAX_CHARACTERS:
            raise InputError(
                f"past the limit of {MAX_DEPTH} levels, {MAX_VALUES:,} values or {MAX_CHARACTERS:,} "
                "characters, counting what aliases and arguments repeat.",
                file,
                line,
            )


def tidied(text: str) -> str:
    """Without the invisible characters that YAML would trip over."""
    return "\n".join(line.rstrip(" \t") for line in _NO_BREAK_SPACE.sub(" ", text).split("\n"))


def compose(text: str, file: str, first_of_many: bool = False) -> Node | None:
    """The nodes of a document, with every scalar as text; None if it is empty."""
    written = Budget()
    written.spend(0, len(text), file, None)

    class BoundedComposer(Composer):
        level = 0

        def compose_node(self, parent: Any, index: Any) -> Any:
            written.spend(self.level, 0, file, self.parser.peek_event().start_mark.line + 1)
            self.level += 1
            node = super().compose_node(parent, index)
            self.level -= 1
            return node

    yaml = YAML(typ="base", pure=True)
    yaml.Composer = BoundedComposer
    try:
        with warnings.catch_warnings(action="ignore"):
            documents = yaml.compose_all(tidied(text))
            root: Node | None = next(documents, None)
            second = None if first_of_many else next((node for node in documents if node.value != ""), None)
    except InputError:
        raise
    except YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or str(error).splitlines()[0]
        raise InputError(
            f"not valid YAML: {problem}. {_hint(problem)}", file, mark and mark.line + 1
        ) from None
    except (ValueError, AssertionError, OverflowError) as error:
        raise InputError(f"not valid YAML: {error}.", file) from None
    if second is not None:
        raise InputError(
            "a second document begins here. Remove the `---` above it.", file, second.start_mark.line + 1
        )
    if root is not None:
        _follow_aliases(root, 0, Budget(), file)
    return root


def _hint(problem: str) -> str:
    if "\\t" in problem:
        return "Indent with spaces, not tabs."
    return "Remove the lines of ```." if "'`'" in problem else "Check indents, colons and brackets."


def _follow_aliases(node: Node, depth: int, budget: Budget, file: str) -> None:
    is_scalar = isinstance(node, ScalarNode)
    budget.spend(depth, len(node.value) if is_scalar else 0, file, node.start_mark.line + 1)
    for entry in () if is_scalar else node.value:
        for inner in entry if isinstance(node, MappingNode) else (entry,):
            _follow_aliases(inner, depth + 1, budget, file)
