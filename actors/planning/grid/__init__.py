"""Routes over a `Grid`, by five planners behind one interface. Everything is in metres.

    planner = GridPlanner("dstar-lite", radius=0.06)    # once, in an actor's `start`: it compiles here
    plan = planner.plan(grid, start=(0.1, 0.1), goal=(1.4, 0.9))
    if plan.path is None:
        print(plan.reason)                              # a `Refusal`, which is a string: "no route ..."

`plan.path` is a `Path` from exactly `start` to exactly `goal`, with a point only where it turns.
`plan.expanded` counts the cells that this call worked on.

Planners (`PlannerName`):
    astar         the shortest route from cell to cell, never cutting a corner
    astar-pruned  Minesweeper's: 4 neighbours, random ties, then only the waypoints that are needed
    dstar-lite    as short as `astar`. Call the same planner again with a changed grid or a moved start and it
                  repairs its last search. Another goal cell or grid shape begins afresh, so keep a planner
                  for each goal that you ask about often
    diffusion     the book's algorithm 3.1: a smooth curve, with a point every half cell
    any-angle     straight lines between the corners of obstacles

Settings of `GridPlanner`, all optional:
    radius        every point of a path is at least this far from every part of every occupied cell. Whole
                  cells are blocked, so up to a cell more may be kept. The grid's edge is no obstacle: only
                  the robot's centre stays on the grid
    unknown       "blocked" (the default: as if occupied) or "free"
    neighbours    4 or 8, for `astar`, `astar-pruned` and `dstar-lite`
    escape        a start that is nearer than `radius` to an obstacle is refused, unless an open cell lies
                  within this distance. The path then begins with a straight line to the nearest one
    rng           the generator that breaks the ties of `astar-pruned`: pass the actor's `self.rng`

With the same radius and `unknown`:
    planner.is_clear(grid, points)              whether a path still avoids all that is blocked
    planner.nearest_open(grid, point, within)   the nearest place where the robot fits, or None
    planner.blocked(grid)                       booleans shaped like `grid.cells`: obstacles with clearance

A grid may be a new object on each call, or the same one with its cells changed. Importing this package loads
neither numba nor OpenCV.
"""

from clew.actors.planning.grid.planner import GridPlanner, Plan, PlannerName, Refusal, Unknown

__all__ = ["GridPlanner", "Plan", "PlannerName", "Refusal", "Unknown"]
