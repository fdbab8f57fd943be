"""`clew new`, `clew markers` and `clew schema`."""

import shlex
from pathlib import Path
from typing import Annotated, cast, get_args

import typer

from clew.runtime.cli.display import stdout_kept_clean
from clew.schemas.errors import InputError, suggest
from clew.schemas.markers import FAMILY, SIZE, Family


def new_command(
    folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where to put it.")],
    template: Annotated[
        str, typer.Option(metavar="NAME", help="counter, or rover to start from navigate.")
    ] = "counter",
) -> None:
    """Make a project with actors, a graph and a test."""
    from clew.runtime.template import create_project

    print(f"Made {', '.join(create_project(folder, template))} in {folder}. Try:")
    print(f"  cd {shlex.quote(str(folder))}\n  clew run graph.yaml\n  pytest")


def markers_command(
    output: Annotated[Path, typer.Argument(metavar="FILE", help="The PDF file to write.")],
    count: Annotated[int, typer.Option(min=1, max=1000, help="How many markers.")] = 12,
    first: Annotated[int, typer.Option(min=0, help="The first one's id.")] = 0,
    size: Annotated[float, typer.Option(help="Metres across the black square.")] = SIZE,
    family: Annotated[str, typer.Option(metavar="NAME", help="Such as apriltag_36h11.")] = FAMILY,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the file if it exists.")] = False,
) -> None:
    """Write ArUco markers or AprilTags to print, one on each page."""
    from clew.runtime.platform.output_files import staged
    from clew.schemas.formats.marker_sheets import marker_pdf

    if family not in get_args(Family):
        raise InputError(f"there is no family '{family}'. {suggest(family, get_args(Family))}")
    if not 0.01 <= size <= 2:
        raise InputError(f"--size is in metres, from 0.01 to 2, not {size:g}.")
    if output.suffix.lower() != ".pdf":
        raise InputError(
            f"the markers are written as PDF. Name a file such as {output.stem or 'markers'}.pdf."
        )
    with staged(output, overwrite) as draft:
        draft.write_bytes(marker_pdf(cast(Family, family), range(first, first + count), size))
    print(f"Wrote {output}. Print it at 100 %, and check that each black square is {1000 * size:g} mm wide.")


def schema_command() -> None:
    """Print the JSON Schema of graph files, for editors."""
    from clew.runtime.template import schema_text

    with stdout_kept_clean(True):
        text = schema_text()
    print(text, end="")
