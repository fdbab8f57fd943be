"""The actor of the `plan` graph."""

from typing import Annotated, Literal

from pydantic import Field

from clew.actors.planning.grid import GridPlanner, PlannerName, Unknown
from clew.runtime import Actor, Output, on
from clew.schemas.maps import Map, MapPath, Trip, Trips
from clew.schemas.path import Path

_PAUSE = 0.001  # seconds between trips, in which the run can be stopped


class TripPlanner(Actor):
    """Plans each trip across a map in turn, then ends the run."""

    planner: PlannerName = "astar"
    radius: Annotated[float, Field(ge=0, allow_inf_nan=False, description="in the map's units")] = 0.0
    unknown: Annotated[Unknown, Field(description="how unknown cells count")] = "blocked"
    neighbours: Annotated[Literal[4, 8] | None, Field(description="by default 8, but 4 for astar-pruned")] = (
        None
    )

    path = Output(MapPath)

    def start(self) -> None:
        self._planner = GridPlanner(
            self.planner, radius=self.radius, unknown=self.unknown, neighbours=self.neighbours, rng=self.rng
        )
        self._map: Map | None = None
        self._trips: tuple[Trip, ...] | None = None
        self._solved = self._expanded = 0
        self._length = self._listed_length = 0.0

    @on
    def map(self, grid: Map) -> None:
        self._map = grid
        self._plan_trip(0)

    @on
    def trips(self, message: Trips) -> None:
        self._trips = message.trips
        self._plan_trip(0)

    def _plan_trip(self, index: int) -> None:
        if self._map is None or self._trips is None:
            return
        if index >= len(self._trips):
            self.finish()
            return
        answer = self._answer(self._map, self._trips[index])
        self.path.send(answer, self.now)
        self._tally(answer, index + 1)
        self.call_later(_PAUSE, self._plan_trip, index + 1)

    def _answer(self, grid: Map, trip: Trip) -> MapPath:
        axes = grid.axes
        plan = self._planner.plan(grid, axes.to_grid(trip.start), axes.to_grid(trip.goal))
        path = plan.path or Path.through([])
        return MapPath(
            points=(trip.start, *map(axes.to_map, path.points[1:-1]), trip.goal) if plan.path else (),
            length=path.length,
            trip=trip,
            reason=plan.reason.value if plan.reason else None,
            expanded=plan.expanded,
            axes=axes,
        )

    def _tally(self, answer: MapPath, queries: int) -> None:
        self._solved += answer.reason is None
        self._length += answer.length
        self._expanded += answer.expanded
        self.report(queries=queries, solved=self._solved, total_length=self._length, expanded=self._expanded)
        if answer.reason:
            self.report(reason=answer.reason)
        elif answer.trip.listed_length is not None:
            self._listed_length += answer.trip.listed_length
            self.report(listed_length=self._listed_length)
