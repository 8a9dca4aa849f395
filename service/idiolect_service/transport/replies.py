"""The base of every JSON reply, and the shape of an error."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class Reply(BaseModel):
    # A field with a default is still always sent, and the OpenAPI page should say so.
    model_config = ConfigDict(json_schema_serialization_defaults_required=True)


class Error(Reply):
    code: str = Field(description="Stable, for programs.", examples=["unknown_speaker"])
    message: str = Field(description="The cause, for people.")


class ErrorReply(Reply):
    error: Error


class ErrorEvent(Error):
    type: Literal["error"] = "error"
