"""The values of `--over KEY=VALUES` and the ranges of `--param KEY=LOW..HIGH`."""

import glob
import itertools
import math
import os
import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import NamedTuple

from clew.schemas import InputError

MAX_RUNS = 1_000_000
SEED = "seed"

_NUMBER = r"\s*([-+]?(?:\d{1,30}(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d{1,2})?)\s*"
_RANGE = re.compile(rf"{_NUMBER}\.\.{_NUMBER}(?::{_NUMBER})?")
_TOKEN = re.compile(r"""(?<![\w.])(?:"[^"]*"|'[^']*')|.""", re.DOTALL)

Axes = dict[str, list[str]]
Point = dict[str, str]


class Span(NamedTuple):
    """From `low` to `high`, both included; with a `step`, only so many steps from `low`."""

    low: Decimal
    high: Decimal
    step: Decimal | None

    def steps(self) -> int:
        return int((self.high - self.low) / (self.step or 1))

    def at(self, share: float) -> str:
        """The value that lies this share of the way along. Each step has an equal share."""
        if self.step is None:
            low, high = float(self.low), float(self.high)
            return repr(min(max(float(f"{low + share * (high - low):.12g}"), low), high))
        return f"{self.low + min(int(share * (self.steps() + 1)), self.steps()) * self.step:f}"


def read_axes(assignments: Iterable[str]) -> Axes:
    axes = {key: _values(key, text) for key, text in _split("--over", assignments, "VALUES", "seed=0..9")}
    for seed in axes.get(SEED, ()):
        if not re.fullmatch(r"[-+]?\d{1,18}", seed):
            raise InputError(f"--over seed takes whole numbers, as in seed=0..9, not '{seed}'.")
    if (runs := math.prod(map(len, axes.values()))) > MAX_RUNS:
        raise InputError(f"that makes {runs:,} runs, and the limit is {MAX_RUNS:,}. Take fewer values.")
    return axes


def read_spans(assignments: Iterable[str]) -> dict[str, Span]:
    spans = {}
    for key, text in _split("--param", assignments, "LOW..HIGH", "speed=0.1..0.8"):
        span = _span(f"--param {key}", text)
        if span is None or span.low == span.high:
            raise InputError(f"--param {key}={text} is not a range. Write LOW..HIGH or LOW..HIGH:STEP.")
        spans[key] = span
    return spans


def points(axes: Axes) -> list[Point]:
    """Every combination. The last key changes fastest."""
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def _split(flag: str, assignments: Iterable[str], form: str, example: str) -> Iterator[tuple[str, str]]:
    seen = set()
    for assignment in assignments:
        key, _, text = (part.strip() for part in assignment.partition("="))
        if not key or not text:
            raise InputError(f"{flag} {assignment} is not of the form KEY={form}, as in {example}.")
        if key in seen:
            raise InputError(f"{flag} {key} is given twice. Give it once.")
        seen.add(key)
        yield key, text


def _span(what: str, text: str) -> Span | None:
    if not (found := _RANGE.fullmatch(text)):
        return None
    span = Span(Decimal(found[1]), Decimal(found[2]), Decimal(found[3]) if found[3] else None)
    if span.low > span.high or (span.step is not None and span.step <= 0):
        raise InputError(f"{what}={text} must go from low to high, in steps above zero.")
    return span


def _values(key: str, text: str) -> list[str]:
    values = []
    for piece in _pieces(text):
        if span := _span(f"--over {key}", piece):
            values += _counted(f"--over {key}={piece}", span)
        elif re.match(rf"{_NUMBER}\.\.[^/]*$", piece):
            raise InputError(f"--over {key}={piece} is not a range. Write LOW..HIGH or LOW..HIGH:STEP.")
        elif re.search(r"[*?[]", piece) and piece[0] not in "[{\"'" and not os.path.lexists(piece):
            values += _matches(key, piece)
        elif piece:
            values.append(piece)
    if not values:
        raise InputError(f"--over {key} has no values.")
    return list(dict.fromkeys(values))


def _pieces(text: str) -> list[str]:
    """Split at the commas outside brackets and quotes."""
    pieces, depth = [""], 0
    for token in _TOKEN.findall(text):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == "," and depth == 0:
            pieces.append("")
        else:
            pieces[-1] += token
    return [piece.strip() for piece in pieces]


def _counted(what: str, span: Span) -> list[str]:
    if span.step is None and any(end != end.to_integral_value() for end in (span.low, span.high)):
        raise InputError(f"{what} needs a step, as in 0.1..0.5:0.1.")
    if span.steps() >= MAX_RUNS:
        raise InputError(f"{what} has more than {MAX_RUNS:,} values. Take a larger step.")
    return [f"{span.low + number * (span.step or 1):f}" for number in range(span.steps() + 1)]


def _matches(key: str, pattern: str) -> list[str]:
    found = glob.glob(os.path.expanduser(pattern), recursive=True)  # noqa: PTH111, PTH207 - may be absolute
    if not found:
        raise InputError(f"--over {key}: no file matches {pattern}.")
    return sorted(found, key=lambda name: (re.sub(r"\d+", lambda digits: digits[0].zfill(20), name), name))
