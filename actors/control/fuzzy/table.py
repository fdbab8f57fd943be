"""A fuzzy system as a user writes it: named sets for each input, and a row for each rule."""

import itertools
import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Annotated, Any, NoReturn, Self

from pydantic import AfterValidator, Field, FiniteFloat, ValidationError, model_validator

from clew.actors.control.fuzzy.engine import FuzzySet, FuzzySystem
from clew.schemas import Message
from clew.schemas.errors import suggest

_MOST_RULES = 4096
_Corners = tuple[float, ...]


def _trapezoid(corners: _Corners) -> _Corners:
    if len(corners) not in (3, 4) or list(corners) != sorted(corners):
        raise ValueError("a set is three or four numbers in rising order: a triangle or a trapezoid")
    return corners if len(corners) == 4 else (corners[0], corners[1], corners[1], corners[2])


def _without_gaps(sets: dict[str, _Corners]) -> dict[str, _Corners]:
    corners = sorted({corner for shape in sets.values() for corner in shape})
    for value in (*corners, *((low + high) / 2 for low, high in itertools.pairwise(corners))):
        if not any(a < value < d or b <= value <= c for a, b, c, d in sets.values()):
            raise ValueError(f"no set holds the value {value:g}, so no rule would fire. Widen one")
    return sets


_Shape = Annotated[tuple[Annotated[FiniteFloat, Field(ge=-1e12, le=1e12)], ...], AfterValidator(_trapezoid)]
_Sets = Annotated[dict[str, _Shape], Field(min_length=1, max_length=64), AfterValidator(_without_gaps)]


class RuleTable(Message):
    """A rule names a set of each input and then gives a number for each output.

    Every combination of sets has one rule. Beyond its outermost corners an input counts as at them.
    """

    inputs: dict[str, _Sets] = Field(min_length=1, max_length=12)
    outputs: tuple[str, ...] = Field(min_length=1)
    rules: tuple[tuple[Any, ...], ...] = Field(max_length=_MOST_RULES)

    @model_validator(mode="after")
    def _has_one_rule_for_each_case(self) -> Self:
        cases = set()
        for row, rule in enumerate(self.rules):
            if problem := self._fault_of(rule):
                self._refuse(problem, ("rules", row), rule)
            if (case := rule[: len(self.inputs)]) in cases:
                self._refuse("an earlier rule has the same sets. Keep one of them", ("rules", row), rule)
            cases.add(case)
        for case in itertools.product(*self.inputs.values()):
            if case not in cases:
                raise ValueError(f"no rule begins [{', '.join(case)}]. Add one")
        return self

    def compiled(self) -> Callable[[Mapping[str, float]], dict[str, float]]:
        """The function from inputs to outputs, both by name."""
        sets: list[FuzzySet] = []
        places = {}
        for index, shapes in enumerate(self.inputs.values()):
            least, most = min(a for a, *_ in shapes.values()), max(d for *_, d in shapes.values())
            for name, (a, b, c, d) in shapes.items():
                rising = (-math.inf, -math.inf) if b == least else (a, b)
                falling = (math.inf, math.inf) if c == most else (c, d)
                places[index, name] = len(sets)
                sets.append(FuzzySet(index, *rising, *falling))
        count = len(self.inputs)
        conditions = [[places[place] for place in enumerate(rule[:count])] for rule in self.rules]
        system = FuzzySystem(sets, conditions, [rule[count:] for rule in self.rules])
        return partial(self._infer, system)

    def _infer(self, system: FuzzySystem, values: Mapping[str, float]) -> dict[str, float]:
        outputs = system.infer([values[name] for name in self.inputs])
        return dict(zip(self.outputs, outputs.tolist(), strict=True))

    def _fault_of(self, rule: tuple[Any, ...]) -> str | None:
        if len(rule) != len(self.inputs) + len(self.outputs):
            return f"a rule has one entry for each of {', '.join([*self.inputs, *self.outputs])}"
        for (name, sets), word in zip(self.inputs.items(), rule, strict=False):
            if not isinstance(word, str) or word not in sets:
                return f"{name} has no set '{word}'. {suggest(word, sets)}"
        for name, number in zip(self.outputs, rule[len(self.inputs) :], strict=True):
            if type(number) not in (int, float) or not abs(number) <= 1e12:
                return f"{name} must be a number"
        return None

    def _refuse(self, problem: str, place: tuple[str | int, ...], found: object) -> NoReturn:
        """An error that says where, so that the user is shown the rule's own line."""
        error: Any = {
            "type": "value_error",
            "loc": place,
            "input": found,
            "ctx": {"error": ValueError(problem)},
        }
        raise ValidationError.from_exception_data(type(self).__name__, [error])
