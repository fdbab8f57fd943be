"""Names such as `red/motors`: an include with `as:` puts its actors, arguments and results in a namespace."""

import re
from collections.abc import Container, Iterator

_WORD = r"\w[\w-]{0,63}"
# A name is also part of a file's, in a recording's parts and in exports.
NAME = re.compile(rf"(?=.{{1,200}}$){_WORD}(/{_WORD})*")


def namespace_of(name: str) -> str:
    """With its last slash, so that it is a prefix: `red/` of `red/motors`, and nothing at the top."""
    return name[: name.rfind("/") + 1]


def outwards(namespace: str) -> Iterator[str]:
    """A namespace and each one around it, ending with the top."""
    while namespace:
        yield namespace
        namespace = namespace_of(namespace[:-1])
    yield ""


def resolve(name: str, namespace: str, known: Container[str]) -> str | None:
    """The nearest known name, seen from a namespace. A leading slash starts from the top."""
    candidates = [name[1:]] if name.startswith("/") else (outer + name for outer in outwards(namespace))
    return next((candidate for candidate in candidates if candidate in known), None)
