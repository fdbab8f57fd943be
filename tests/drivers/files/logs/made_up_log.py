"""A made-up log in MRCLAM's format. Running this module writes the bundled one again."""

from pathlib import Path

import numpy as np

EPOCH = 1000.0
LANDMARKS = np.array(
    [
        (3.4, -0.6),
        (3.9, 1.0),
        (3.3, 2.7),
        (1.8, 3.6),
        (0.1, 3.4),
        (-1.5, 2.5),
        (-1.9, 0.8),
        (-1.0, -0.9),
        (1.2, -1.2),
    ]
)


def write_log(folder, depths=False, seconds=60):
    """Laps of a room, by a robot that acts 0.2 s late, drives 4 % too far and turns 6 % too little."""
    rng = np.random.default_rng(0)
    times = np.arange(0, seconds + 0.1, 0.2)
    speeds, turn_rates = np.full(len(times), 0.3), np.where(times % 14 < 6, 0.0, 0.42)
    turns = np.r_[0, 0, 0.2 * 0.94 * turn_rates[:-2] + rng.normal(0, 0.004, len(times) - 2)]
    headings = np.cumsum(turns)
    places = np.cumsum(np.r_[0, 0, 0.2 * 1.04 * speeds[:-2]] * np.exp(1j * (headings - turns / 2))) + 0.3j
    seen = (LANDMARKS @ (1, 1j) - places[:, None]) * np.exp(-1j * headings[:, None])
    step, index = np.nonzero((abs(np.angle(seen)) < 0.6) & (abs(seen) < 5))
    ranges = 1.04 * seen[step, index].real if depths else abs(seen[step, index])
    errors = rng.normal(0, (0.03, 0.01), (len(step), 2)).T
    subjects = np.arange(1, 6 + len(LANDMARKS))
    tables = {
        "Barcodes": ("subject, barcode", subjects, subjects + 20),
        "Landmark_Groundtruth": ("subject, x, y", subjects[5:], *LANDMARKS.T),
        "Robot1_Odometry": ("time, speed, turn rate", EPOCH + times, speeds, turn_rates),
        "Robot1_Groundtruth": ("time, x, y, heading", EPOCH + times, places.real, places.imag, headings),
        "Robot1_Measurement": (
            "time, barcode, range, bearing",
            EPOCH + times[step],
            index + 26,
            ranges + errors[0],
            np.angle(seen[step, index]) + errors[1],
        ),
    }
    folder.mkdir(exist_ok=True)
    for name, (header, *columns) in tables.items():
        rows = np.column_stack(columns).round(3)
        np.savetxt(folder / f"{name}.dat", rows, "%g", header=f"Simulated. Columns: {header}")
    return folder


if __name__ == "__main__":
    write_log(Path(__file__).parents[4] / "graphs/worlds/slam/log")
