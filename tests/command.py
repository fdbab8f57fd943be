"""Running the `clew` command as a user does."""

import json
import subprocess
import sys
from pathlib import Path

from typer.testing import CliRunner

from clew.runtime.cli.app import build_app

CLEW = str(Path(sys.executable).with_name("clew"))


def clew(*args, status=0, timeout=300, **options):
    done = subprocess.run([CLEW, *map(str, args)], capture_output=True, text=True, timeout=timeout, **options)
    assert done.returncode == status, f"exit {done.returncode}\n{done.stdout}\n{done.stderr}"
    return done


def clew_json(*args, **options):
    return json.loads(clew(*args, "--json", **options).stdout)


def echo(recording, topic, **options):
    return [json.loads(line) for line in clew("echo", recording, topic, **options).stdout.splitlines()]


def clew_in_process(*args):
    """The JSON that a command prints, without the cost of a new process."""
    arguments = list(map(str, args))
    done = CliRunner().invoke(build_app(arguments), arguments, catch_exceptions=False)
    return json.loads(done.stdout)
