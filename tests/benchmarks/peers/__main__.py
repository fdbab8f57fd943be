"""Real Clew actors beside bare pyzmq (`make bench`), and beside the peers too (`make bench-peers`).

The contestants take turns, and each figure is the median of its rounds.
"""

import argparse
import statistics
from collections import defaultdict
from pathlib import Path

from tests.benchmarks.peers.chart import chart
from tests.benchmarks.peers.contestants import OURS, PEERS
from tests.benchmarks.peers.work import TRIPS

SMALL, FRAME, LARGE, _ = TRIPS
COLUMNS = {
    **{name: f"{name} µs" for name in TRIPS},
    "one way": "one way /s",
    "lost": "lost",
    "events": "events /s",
}


def measure(contestants, rounds):
    samples = defaultdict(lambda: defaultdict(list))
    for _ in range(rounds):
        for name, take_turn in contestants.items():
            for column, figure in take_turn().items():
                samples[name][column].append(figure)
    return {
        name: {
            column: (sum if column == "lost" else statistics.median)(found) for column, found in row.items()
        }
        for name, row in samples.items()
    }


def ratios(table):
    """What is compared, the two figures, and the most that the first may be of the second."""
    ours, bare, in_place = table["Clew"], table["bare pyzmq"], table["Clew, in place"]
    yield f"{SMALL} / bare pyzmq", ours[SMALL], bare[SMALL], 1.6
    yield f"{SMALL} recorded / not", table["Clew, recorded"][SMALL], ours[SMALL], 1.3
    for frame in (FRAME, LARGE):
        yield f"{frame} / bare pyzmq", ours[frame], bare[frame], 1
    yield f"in place, {LARGE} / {FRAME}", in_place[LARGE], in_place[FRAME], 1.1
    if peers := [row for name, row in table.items() if name in PEERS and SMALL in row]:
        yield f"{SMALL} / dora", ours[SMALL], table["dora"][SMALL], 0.4
        for case, most in ((SMALL, 1), (FRAME, 0.5), (LARGE, 0.75)):
            yield f"{case} / best peer", ours[case], min(row[case] for row in peers), most
        yield "one way, time / dora", table["dora"]["one way"], ours["one way"], 1 / 3
        yield "virtual event, time / xronos", table["xronos"]["events"], ours["events"], 2


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", action="store_true", help="needs root, and the peers in build/peers")
    parser.add_argument("--rounds", type=int, default=9)
    parser.add_argument("--chart", type=Path, help="write the round trips to this SVG file")
    options = parser.parse_args()
    table = measure(OURS | PEERS if options.peers else OURS, options.rounds)
    print(" " * 15, *(f"{title:>15}" for title in COLUMNS.values()))
    for name, row in table.items():
        print(f"{name:15}", *(f"{row[column]:15,.0f}" if column in row else " " * 15 for column in COLUMNS))
    print()
    for name, figure, other, most in ratios(table):
        verdict = "met" if figure / other <= most else "MISSED"
        print(f"{name:32}{figure / other:6.2f}×   target {most:.2f}×   {verdict}")
    if options.chart:
        options.chart.write_text(chart(table, (SMALL, FRAME, LARGE)), encoding="utf-8")


if __name__ == "__main__":
    main()
