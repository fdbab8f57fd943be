"""Searching for the parameters that give a graph its best result."""

import json
import math
import re
import statistics
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from clew.runtime.batch.jobs import Planner, Report
from clew.runtime.batch.optimisers import Optimiser
from clew.runtime.batch.pool import Pool
from clew.runtime.batch.values import SEED, Axes, Point, Span, points
from clew.runtime.export.cells import flatten
from clew.schemas import InputError
from clew.schemas.arrays import Floats
from clew.schemas.errors import suggest

Candidate = tuple[str, ...]

# It sets nothing, so it gives the result of the graph as it stands.
_UNTUNED: Candidate = ()


@dataclass(frozen=True)
class Goal:
    key: str
    maximise: bool = False

    def cost(self, value: float | None) -> float:
        return math.inf if value is None else -value if self.maximise else value


class Tuning:
    """A candidate's value is the mean of the goal's key over its runs, and None if any run gives none."""

    def __init__(
        self, planner: Planner, spans: dict[str, Span], axes: Axes, goal: Goal, optimiser: Optimiser
    ) -> None:
        self.best: Point = {}
        self.best_value: float | None = None
        self.history: list[float | None] = []
        self.runs = self.failed = 0
        self.trials = points(axes)
        self.goal = goal
        self._planner, self._spans, self._optimiser = planner, spans, optimiser
        self._values: dict[Candidate, float | None] = {}
        self._reported: set[str] = set()
        self._problem = ""
        for key in spans.keys() & {SEED, *axes}:
            raise InputError(
                f"'{key}' cannot be tuned: it is the seed, or in --over. Leave it out of --param."
            )
        first = [self._candidate(row) for row in optimiser.candidates]
        planner.check([trial | self._point(one) for one in first for trial in self.trials], [*spans, *axes])

    @property
    def untuned_value(self) -> float | None:
        return self._values.get(_UNTUNED)

    def iterate(self, pool: Pool) -> Iterator[None]:
        """One iteration. Yields after each run."""
        candidates = [self._candidate(row) for row in self._optimiser.candidates]
        new = [one for one in dict.fromkeys([_UNTUNED, *candidates]) if one not in self._values]
        found: dict[Candidate, list[float | None]] = {one: [] for one in new}
        jobs = ((one, self._planner.job(trial | self._point(one))) for one in new for trial in self.trials)
        for one, report in pool.play(jobs):
            found[one].append(self._measure(report, counts=one != _UNTUNED))
            yield
        for one, values in found.items():
            known = [value for value in values if value is not None]
            # `mean` is exact, so the order in which runs ended does not show.
            self._values[one] = statistics.mean(known) if len(known) == len(values) else None
        costs = np.array([self.goal.cost(self._values[one]) for one in candidates])
        if costs.min() < self.goal.cost(self.best_value):
            winner = candidates[costs.argmin()]
            self.best, self.best_value = self._point(winner), self._values[winner]
        self.history.append(self.best_value)
        self._optimiser.tell(costs)
        if self._reported and self.goal.key not in self._reported:
            raise InputError(f"no run reports '{self.goal.key}'. {suggest(self.goal.key, self._reported)}")

    def check_found(self) -> None:
        if self.best_value is None:
            raise InputError(
                f"no candidate gave '{self.goal.key}' in all of its runs. The last: {self._problem}"
            )

    def settings_file(self, command: str) -> str:
        outcome = (
            f"{self.goal.key}: {self.best_value} after {len(self.history)} iterations and {self.runs} runs"
        )
        comments = [f"# {' '.join(line.splitlines())}" for line in (command, outcome)]
        plain = {key: key if re.fullmatch(r"\w[\w.-]*", key) else json.dumps(key) for key in self.best}
        return "".join(
            f"{line}\n" for line in [*comments, *(f"{plain[key]}: {self.best[key]}" for key in plain)]
        )

    def _candidate(self, shares: Floats) -> Candidate:
        return tuple(
            span.at(share) for span, share in zip(self._spans.values(), shares.tolist(), strict=True)
        )

    def _point(self, candidate: Candidate) -> Point:
        return dict(zip(self._spans, candidate, strict=False))

    def _measure(self, report: Report, counts: bool) -> float | None:
        result = flatten(report.result) if report.status == "ok" else {}
        self._reported.update(result)
        value = result.get(self.goal.key)
        self.runs += counts
        if isinstance(value, int | float) and math.isfinite(value):
            return float(value)
        if counts:
            self.failed += 1
            self._problem = report.error or f"it was {value!r}, which is not a finite number."
        return None
