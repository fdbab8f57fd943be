"""`clew new` and `clew schema`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from clew.runtime.cli.display import stdout_kept_clean


def new_command(folder: Annotated[Path, typer.Argument(metavar="FOLDER", help="Where to put it.")]) -> None:
    """Make a project with actors, a graph and a test."""
    from clew.runtime.template import create_project

    print(f"Made {', '.join(create_project(folder))} in {folder}. Try:")
    print(f"  cd {shlex.quote(str(folder))}\n  clew run graph.yaml\n  pytest")


def schema_command() -> None:
    """Print the JSON Schema of graph files, for editors."""
    from clew.runtime.template import schema_text

    with stdout_kept_clean(True):
        text = schema_text()
    print(text, end="")
