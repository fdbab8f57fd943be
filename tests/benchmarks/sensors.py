"""The modelled ranger and proximity detector: python -m tests.benchmarks.sensors [--picture FILE]"""

import argparse

import numpy as np

from tests.actors.estimation.sensors.bench import ranger_volts, trip_distance

CENTIMETRES = np.arange(5, 61)
LUX = 10, 30, 100, 300, 1000
REFLECTIVITIES = 0.33, 0.16, 0.078


def draw(path, curves, trips):
    import cv2

    from clew.runtime.drawing import shapes

    sheet = np.full((360, 960, 3), shapes.blue_green_red(shapes.PAGE), np.uint8)

    def write(words, x, y, colour=shapes.FAINT):
        cv2.putText(sheet, words, (int(x), int(y)), 0, 0.45, shapes.blue_green_red(colour), 1, cv2.LINE_AA)

    def plot(left, title, xs, x_ticks, top, lines):
        write(title, left, 24, shapes.INK)
        rule = shapes.blue_green_red(shapes.RULE)
        columns = left + 390 * (np.array([*xs, *x_ticks]) - xs[0]) / (xs[-1] - xs[0])
        for column, label in zip(columns[len(xs) :], x_ticks.values(), strict=True):
            cv2.line(sheet, (int(column), 40), (int(column), 320), rule)
            write(label, column - 14, 342)
        for step in range(6):
            cv2.line(sheet, (left, 320 - 56 * step), (left + 390, 320 - 56 * step), rule)
            write(f"{top * step / 5:g}", left - 28, 324 - 56 * step)
        colours = shapes.BLUE, shapes.AMBER, shapes.GREEN
        for index, ((label, values), colour) in enumerate(zip(lines.items(), colours, strict=False)):
            points = np.column_stack([columns[: len(xs)], 320 - 280 * np.array(values) / top])
            cv2.polylines(
                sheet, [np.int32(16 * points)], False, shapes.blue_green_red(colour), 2, cv2.LINE_AA, 4
            )
            write(label, left + 250, 60 + 18 * index, colour)

    plot(50, "Ranger: volts by distance", CENTIMETRES, {cm: f"{cm} cm" for cm in (10, 25, 50)}, 5, curves)
    ticks = {np.log(lux): f"{lux} lux" for lux in (10, 100, 1000)}
    plot(520, "Detector: trip distance in cm by ambient light", np.log(LUX), ticks, 12.5, trips)
    cv2.imwrite(path, sheet)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--picture")
    options = parser.parse_args()
    curves = {}
    for name, enhanced in ("two emitters", True), ("one emitter", False):
        volts = curves[name] = np.array([ranger_volts(cm / 100, enhanced, 400) for cm in CENTIMETRES])
        rising = CENTIMETRES[1:][np.diff(volts) >= 0]
        print(f"{name}: falls with each centimetre from {max(rising[rising <= 50], default=5)} to 50 cm")
        listed = (50, 45, 40, 35, 30, 25) + ((20, 15, 12, 10) if enhanced else ())
        print("  ", tuple((round(float(volts[cm - 5]), 2), cm / 100) for cm in listed))
    trips = {}
    for reflectivity in REFLECTIVITIES:
        table = 100 * np.array([[trip_distance(lux, reflectivity, seed) for lux in LUX] for seed in range(8)])
        trips[f"reflectivity {reflectivity:.0%}"] = table.mean(axis=0)
        spread = (np.ptp(table, axis=1) / table.mean(axis=1)).max()
        print(f"reflectivity {reflectivity}: {table.mean(axis=0).round(1)} cm at {LUX} lux;", end=" ")
        print(f"the worst of 8 devices moves by {spread:.1%}")
    if options.picture:
        draw(options.picture, curves, trips)


if __name__ == "__main__":
    main()
