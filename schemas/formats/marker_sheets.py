"""Markers to print: a PDF with one on each page, drawn to scale."""

from collections.abc import Sequence

from clew.schemas.markers import Family, black_cells

_POINTS = 72 / 0.0254  # in a metre
_PAPERS = (0.210, 0.279), (0.297, 0.420), (0.420, 0.594)  # what both A4 and US Letter hold, A3 and A2


def marker_pdf(family: Family, ids: Sequence[int], size: float) -> bytes:
    """Each black square is `size` metres wide. The paper is the smallest that leaves a margin of one cell."""
    patterns = [black_cells(family, name).tolist() for name in ids]
    cell = size / len(patterns[0])
    fitting = (paper for paper in _PAPERS if size + 2 * cell <= paper[0])
    width, height = next(fitting, (size + 2 * cell, size + 2 * cell + 0.08))
    left, top = (width - size) / 2, (height + size) / 2
    pages = " ".join(f"{4 + 2 * page} 0 R" for page in range(len(ids)))
    objects = [
        "<< /Type /Catalog /Pages 2 0 R /ViewerPreferences << /PrintScaling /None >> >>",
        f"<< /Type /Pages /Kids [{pages}] /Count {len(ids)} >>",
        "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica >>",
    ]
    for name, rows in zip(ids, patterns, strict=True):
        # One path for all the cells, so that no seam shows between them.
        squares = [
            f"{_points(left + column * cell, top - (row + 1) * cell, cell, cell)} re"
            for row, cells in enumerate(rows)
            for column, is_black in enumerate(cells)
            if is_black
        ]
        caption = (
            f"Marker {name} of {family}. Print at 100 %: the black square must be {1000 * size:g} mm wide."
        )
        drawing = "\n".join([*squares, "f", f"BT /F 9 Tf 0.4 g {_points(0.02, 0.015)} Td ({caption}) Tj ET"])
        objects.append(
            f"<< /Type /Page /Parent 2 0 R /MediaBox [0 0 {_points(width, height)}] "
            f"/Resources << /Font << /F 3 0 R >> >> /Contents {len(objects) + 2} 0 R >>"
        )
        objects.append(f"<< /Length {len(drawing)} >>\nstream\n{drawing}\nendstream")
    text, index = "%PDF-1.6\n", f"xref\n0 {len(objects) + 1}\n0000000000 65535 f \n"
    for number, body in enumerate(objects, 1):
        index += f"{len(text):010} 00000 n \n"
        text += f"{number} 0 obj\n{body}\nendobj\n"
    trailer = f"trailer\n<< /Size {len(objects) + 1} /Root 1 0 R >>\nstartxref\n{len(text)}\n%%EOF\n"
    return (text + index + trailer).encode("ascii")


def _points(*metres: float) -> str:
    return " ".join(f"{length * _POINTS:.3f}" for length in metres)
