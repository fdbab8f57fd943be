"""The bases of messages that ask and answer."""

from typing import Annotated

from pydantic import Field

from clew.schemas.message import Message


class Request(Message):
    """A question or a task that expects one `Reply`. Subclass it, and send it with `self.NAME.request`."""

    request_id: Annotated[str, Field(description="filled in by `request`")] = ""
    cancelled: Annotated[bool, Field(description="true when it is sent again, to withdraw it")] = False


class Reply(Message):
    """The answer to a `Request`. Subclass it, and send it with `self.NAME.reply`."""

    request_id: Annotated[str, Field(description="filled in by `reply`")] = ""
