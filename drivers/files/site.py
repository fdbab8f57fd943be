"""Tells a real robot its errand under overhead cameras."""

from clew.runtime import Actor, Output
from clew.schemas import InputError
from clew.schemas.overhead import Site


class SiteGiver(Actor):
    """Announces a real floor as its owner measured it: bounds, goals, marks and the cameras' height."""

    site: Site | None = None

    errand = Output(Site, latched=True)

    def check_params(self) -> None:
        if self.site is None:
            raise InputError("describe the floor and its marks in a file, and give it as --set site=FILE.")

    def start(self) -> None:
        assert self.site is not None
        self.errand.send(self.site)
