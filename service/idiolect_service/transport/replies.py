"""The shape of an error."""

from typing import Literal

from pydantic import Field

from idiolect_client.replies import Reply


class Error(Reply):
    code: str = Field(description="Stable, for programs.", examples=["unknown_speaker"])
    message: str = Field(description="The cause, for people.")


class ErrorReply(Reply):
    error: Error


class ErrorEvent(Error):
    type: Literal["error"] = "error"
