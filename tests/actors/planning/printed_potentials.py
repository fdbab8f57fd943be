"""The potential solvers as their paper prints them, with no mends, and a search for mazes that defeat them.

It shares no code with the product. A maze here is a dict from each cell to the neighbours that it opens on.
"""

from itertools import product

STEPS = (1, 0), (0, 1), (-1, 0), (0, -1)


def printed_walk(ways, start, goal, improved=False, ceiling=255):
    """The cells passed, and "reached", "boxed in" or "circling". Doubling stops at `ceiling`; 255 is a barrier."""
    potential = {cell: abs(cell[0] - goal[0]) + abs(cell[1] - goal[1]) for cell in ways}
    number, decisions = {}, 0
    path, facing, states = [start], (0, 1), set()
    while (cell := path[-1]) != goal:
        options = [other for other in ways[cell] if potential[other] < 255]
        if not options:
            return path, "boxed in"
        if len(path) > 100:
            state = cell, facing, tuple(potential.values()), len(number)
            if state in states:
                return path, "circling"
            states.add(state)
        ranks = [
            (other in number, potential[other], -(other[0] - cell[0]) * facing[0] - (other[1] - cell[1]) * facing[1])
            for other in options
        ]
        chosen = options[ranks.index(min(ranks))]
        if len(options) == 1 or potential[cell] == 255:
            potential[cell] = 255
        else:
            lowest = min(potential[other] for other in options)
            potential[cell] = min(max(2 * potential[cell], lowest + 1), ceiling)
        if improved:
            decisions += len(path) == 1 or [other for other in options if other != path[-2]] != [chosen]
            number[cell] = decisions
            if number.get(chosen) == decisions:
                potential.update({other: 255 for other in number if number[other] == decisions})
        facing = chosen[0] - cell[0], chosen[1] - cell[1]
        path.append(chosen)
    return path, "reached"


def every_maze(columns, rows):
    cells = list(product(range(columns), range(rows)))
    gaps = [((x, y), other) for x, y in cells for other in ((x + 1, y), (x, y + 1)) if other in cells]
    around = {(x, y): [(x + east, y + north) for east, north in STEPS] for x, y in cells}
    for choice in product((False, True), repeat=len(gaps)):
        opened = {gap for gap, is_open in zip(gaps, choice, strict=True) if is_open}
        yield {
            cell: [other for other in around[cell] if (cell, other) in opened or (other, cell) in opened]
            for cell in cells
        }


def distances(ways, start):
    found, queue = {start: 0}, [start]
    for cell in queue:
        for other in ways[cell]:
            if other not in found:
                found[other] = found[cell] + 1
                queue.append(other)
    return found


def defeats(columns, rows, **method):
    """Each maze of that size, and goal within reach of the south-west corner, that the method fails on."""
    for ways in every_maze(columns, rows):
        for goal in distances(ways, (0, 0)):
            path, ending = printed_walk(ways, (0, 0), goal, **method)
            if ending != "reached":
                yield ways, goal, path, ending
