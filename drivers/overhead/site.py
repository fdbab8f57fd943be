"""Tells a real robot its errand under overhead cameras."""

from clew.runtime import Actor, Output
from clew.schemas.overhead import Site


class SiteGiver(Actor):
    """Announces a real floor as its owner measured it: bounds, goals, marks and the cameras' height."""

    site: Site

    errand = Output(Site)

    def start(self) -> None:
        self.errand.send(self.site)
