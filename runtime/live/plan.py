"""What one host needs to know to do its share of a live run."""

from pydantic import BaseModel, ConfigDict

from clew.runtime.recording.header import Header


class Crossing(BaseModel):
    """The link from one actor to another on a different host.

    The host with an agent listens; the other dials.
    """

    producer: str
    consumer: str
    listener: str
    address: str = ""
    port: int = 0


class LinkKeys(BaseModel):
    """CURVE keys made for one run. They travel only over the control link and are never stored."""

    server_public: str
    server_secret: str
    client_public: str
    client_secret: str


class Plan(BaseModel):
    """`host` is None on the launcher's own. `parts` is the folder to journal in, if the run is recorded."""

    model_config = ConfigDict(defer_build=True)

    header: Header
    host: str | None = None
    parts: str | None = None
    listen: str = "127.0.0.1"
    crossings: list[Crossing] = []
    keys: LinkKeys | None = None

    def actors(self) -> list[str]:
        return [name for name in self.header.graph.actors if self.header.host_of(name) == self.host]

    def inbox(self, actor: str) -> str:
        """A name for `platform.addresses`."""
        return f"clew-{self.header.run}-{list(self.header.graph.actors).index(actor)}"

    def crossing(self, producer: str, consumer: str) -> Crossing | None:
        return next(
            (link for link in self.crossings if (link.producer, link.consumer) == (producer, consumer)), None
        )
