"""`clew set` and `clew stop`."""

import contextlib
from typing import Annotated

import typer

from clew.runtime.cli import options
from clew.runtime.graph import settings
from clew.runtime.live.client import Client, RunEndedError, running_graphs


def set_command(
    assignments: Annotated[list[str], typer.Argument(metavar="KEY=VALUE...", help="As for --set.")],
    run: options.RunId = None,
) -> None:
    """Change parameters of the running graph. The change is journalled, so it replays."""
    if len(assignments) == 2 and "=" not in assignments[0]:
        assignments = ["=".join(assignments)]
    changes = settings.from_text(assignments)
    with Client.find(run) as client:
        changed = client.set(changes)
    print(f"Changed {', '.join(changed)}." if changed else "Nothing changed.")


def stop_command(
    run: options.RunId = None,
    every: Annotated[bool, typer.Option("--all", help="Stop every graph of yours on this machine.")] = False,
) -> None:
    """Stop the running graph in order, motors first, and wait until it has."""
    clients = [Client(pid) for pid in running_graphs()] if every else [Client.find(run)]
    for client in clients:
        with contextlib.suppress(RunEndedError):
            client.stop()
    for client in clients:
        with client:
            for _ in client.news():
                pass
        print(f"Stopped the graph of process {client.pid}.")
