"""Round trips as bars on a logarithmic scale, in SVG."""

import math

PANEL, LABELS, ROW, TOP = 250, 90, 22, 56
SHORTEST, DECADES = 10, 4.8


def chart(table, cases):
    rows = {name: row for name, row in table.items() if all(case in row for case in cases)}
    width, height = LABELS + PANEL * len(cases), TOP + ROW * len(rows) + 10
    parts = [text(10, 20, "Round trip in µs, on a logarithmic scale. Shorter is better.")]
    for column, case in enumerate(cases):
        parts.append(text(LABELS + PANEL * column, TOP - 8, case, "bold"))
    for number, (name, row) in enumerate(rows.items()):
        y, is_ours = TOP + ROW * number, name == "Clew"
        parts.append(text(10, y + 13, name, "bold" if is_ours else "normal"))
        for column, case in enumerate(cases):
            x, length = LABELS + PANEL * column, PANEL * math.log10(row[case] / SHORTEST) / DECADES
            colour = "#2a7fc4" if is_ours else "#aab3c2"
            parts.append(f'<rect x="{x}" y="{y}" width="{length:.0f}" height="{ROW - 5}" fill="{colour}"/>')
            parts.append(text(x + length + 5, y + 13, f"{row[case]:,.0f}"))
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" font-family="sans-serif">'
    )
    return "\n".join([head, '<rect width="100%" height="100%" fill="white"/>', *parts, "</svg>\n"])


def text(x, y, words, weight="normal"):
    return f'<text x="{x:.0f}" y="{y}" font-size="13" font-weight="{weight}" fill="#222">{words}</text>'
