"""Tells a real robot its errand."""

from clew.runtime import Actor, Output
from clew.schemas.arena import Errand


class ErrandGiver(Actor):
    """Announces where a real robot is put, its goals and the bounds of its floor."""

    task: Errand = Errand()

    errand = Output(Errand, latched=True)

    def start(self) -> None:
        self.errand.send(self.task)
