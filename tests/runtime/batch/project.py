"""A user's project whose runs can be made to go wrong in every way."""

import csv
from pathlib import Path

ACTORS = """
import os, signal, subprocess, time
from pathlib import Path
from clew.runtime import Driver, Output, every
from clew.schemas import File, Message

RUNS_IN_THIS_PROCESS = []

class Word(Message):
    text: str

class Player(Driver):
    fate: str = "fine"
    x: float = 0.0
    y: int = 0
    note: File
    data: Path
    gate: str = ""
    words = Output(Word)

    def start(self):
        from {name}_parts.sums import bowl

        RUNS_IN_THIS_PROCESS.append(self)
        self.cost = bowl(self.x, self.y)

    @every(0.1)
    def play(self):
        print("noise on stdout")
        if self.fate == "raise" or self.x > 4:
            raise ValueError("=no luck")
        if self.fate == "segfault":
            os.kill(os.getpid(), signal.SIGSEGV)
        if self.fate == "exit":
            os._exit(3)
        while self.fate == "hang":
            time.sleep(0.01)
        if self.fate == "endless":
            return time.sleep(0.01)
        if self.fate == "wait" and not os.path.exists(self.gate):
            helper = subprocess.Popen(["sleep", "100"])
            Path(f"{self.gate}-{os.getpid()}").touch()
            while not os.path.exists(self.gate):
                time.sleep(0.02)
            helper.kill()
        # The order of a set of strings depends on the hash seed.
        words = [*set("abcdefghijkl"), self.note.text(), (self.data / "deep/fact.txt").read_text()]
        self.words.send(Word(text=f"{words} {self.rng.random()} {len(RUNS_IN_THIS_PROCESS)}"))
        self.report(cost=self.cost, fine=True, status="=text", **{"late": 1} if self.fate == "wait" else {})
        self.finish()
"""

GRAPH = """
args: {fate: fine, note: notes/1.txt, patience: 100}
actors:
  player:
    use: {name}:Player
    timeout: ${patience}
    params: {fate: ${fate}, note: ${note}, data: data, gate: "{gate}"}
"""


def make_project(folder, name):
    """`name` keeps its modules apart from those of other tests. Waiting runs go on once `../gate` exists."""
    files = {
        f"{name}.py": ACTORS,
        f"{name}_parts/sums.py": "from .centre import X\ndef bowl(x, y): return (x - X) ** 2 + (y - 3) ** 2",
        f"{name}_parts/centre.py": "X = 1.5",
        "graph.yaml": GRAPH,
        "notes/1.txt": "one",
        "notes/2.txt": "two",
        "data/deep/fact.txt": "fact",
    }
    for path, text in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_text(
            text.replace("{name}", name).replace("{gate}", str(folder.parent / "gate"))
        )
    return folder


def rows_of(path):
    with Path(path).open(newline="", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))
