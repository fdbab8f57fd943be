"""Pieces of MuJoCo's model files."""

from xml.sax.saxutils import quoteattr

import numpy as np


def tag(kind: str, /, *children: str, **attributes: object) -> str:
    """An element. A value is text, a number, or numbers nested to any depth."""
    texts = (
        f" {name}={quoteattr(value if isinstance(value, str) else _numbers(value))}"
        for name, value in attributes.items()
    )
    return f"<{kind}{''.join(texts)}>{''.join(children)}</{kind}>"


def _numbers(value: object) -> str:
    return " ".join(f"{number:.9g}" for number in np.asarray(value, float).ravel().tolist())
