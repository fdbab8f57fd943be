"""`clew replay`."""

import math
from typing import Annotated, Any

import typer

from clew.runtime.api.actor import Actor
from clew.runtime.cli import options
from clew.runtime.cli.display import Display, print_json, print_table, short, stdout_kept_clean, warn
from clew.runtime.cli.recordings import open_recording
from clew.runtime.replay.verify import Replay, Verdict
from clew.runtime.replay.what_if import OPEN_LOOP, Comparison, what_if
from clew.runtime.replay.wording import NOTHING_CHECKED, unchecked_lines, verdict_lines
from clew.schemas import InputError


def replay_command(
    file: options.RecordingFile,
    speed: Annotated[float | None, typer.Option(metavar="X", help="Times real time, not flat out.")] = None,
    until: Annotated[
        float, typer.Option(metavar="SECONDS", help="Stop at this moment.", show_default=False)
    ] = math.inf,
    debug: Annotated[bool, typer.Option("--debug", help="Open pdb on the actors where it stops.")] = False,
    assignments: options.Set = None,
    settings: options.SettingsFiles = None,
    graph: Annotated[str | None, typer.Option(metavar="OTHER", help="What if this graph had run?")] = None,
    verbose: Annotated[bool, typer.Option("--verbose", help="Show debug logs too.")] = False,
    as_json: options.Json = False,
) -> None:
    """Run a recording's handlers again and verify them; with --set or --graph, ask what if."""
    options.check_positive("--speed", speed)
    if not until >= 0:
        raise InputError(f"--until must be a moment of the run, in seconds, not {until:g}.")
    changes = options.read_settings(settings, assignments)
    if (changes or graph) and (debug or speed):
        raise InputError("a what-if runs flat out and to its end. Leave out --debug and --speed.")
    recording = open_recording(file)
    answer: Verdict | Comparison
    with stdout_kept_clean(as_json):
        if changes or graph:
            answer = what_if(recording, changes, graph, until)
        else:
            display = Display("replay", verbose, progress=not as_json)
            replay = Replay(recording, display)
            try:
                answer = replay.run(until, speed, in_order=debug)
            finally:
                display.close()
    for warning in answer.warnings:
        warn(warning)
    facts = answer.as_json()
    if as_json:
        print_json(facts)
    elif isinstance(answer, Verdict):
        print(*verdict_lines(facts), sep="\n")
    else:
        _print_comparison(answer)
        print(*unchecked_lines(facts), NOTHING_CHECKED if facts["nothing_checked"] else OPEN_LOOP, sep="\n")
    if debug:
        _debug(replay.actors())
    raise typer.Exit(0 if facts["identical"] else 1)


def _debug(actors: dict[str, Actor]) -> None:
    import pdb

    print(
        f"Each actor is a variable, and is in `actors`: {', '.join(actors)}. Try `pp vars(NAME)`; `c` ends."
    )
    pdb.run("pass", {"actors": actors, **actors})


def _print_comparison(comparison: Comparison) -> None:
    def line(which: str, entry: dict[str, Any]) -> tuple[str, str, str]:
        change = f"{short(entry['recorded']):.40} -> {short(entry['replayed']):.40}"
        size = "" if entry["size"] is None else f" (by {short(entry['size'])})"
        return which, f"message {entry['seq']} at {entry['stamp']:.3f} s", f"{entry['field']}: {change}{size}"

    for topic, change in comparison.topics.items():
        count = str(change.messages)
        if change.changed_messages != change.messages:
            count += f" (now {change.changed_messages})"
        print(f"{topic}: {change.differing or 'none'} of {count} messages differ")
        entries = {"first": change.first, "largest": change.largest}
        print_table(line(which, entry) for which, entry in entries.items() if entry)
    old, new = comparison.result, comparison.changed_result
    if changed := [key for key in old | new if repr(old.get(key)) != repr(new.get(key))]:
        print("Result")
        print_table((key, old.get(key), "->", new.get(key)) for key in changed)
