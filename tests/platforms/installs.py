"""Clew as other machines have it, each in a folder under build/platforms."""

import json
import os
import subprocess
from pathlib import Path

HERE = Path(__file__).parent
BUILD = Path(os.environ.get("CLEW_PLATFORMS_FOLDER") or HERE.parents[1] / "build" / "platforms")


class Install:
    """Runs the script beside this file that has that name, unless CLEW_PLATFORMS_FOLDER holds its result."""

    def __init__(self, script, *args):
        self.folder = BUILD / "-".join([script, *args])
        if "CLEW_PLATFORMS_FOLDER" not in os.environ or not (self.folder / "clew").exists():
            subprocess.run([HERE / f"{script}.sh", self.folder, *args], check=True)

    def run(self, program, *args, status=0, **options):
        command = [self.folder / program, *map(str, args)]
        done = subprocess.run(command, input="", capture_output=True, text=True, timeout=1500, **options)
        assert done.returncode == status, f"exit {done.returncode}\n{done.stdout}\n{done.stderr}"
        return done.stdout

    def clew(self, *args, **options):
        return self.run("clew", *args, **options)

    def clew_json(self, *args, **options):
        return json.loads(self.clew(*args, "--json", **options))
