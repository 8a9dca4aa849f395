"""The engine's options as the fields of requests and of a speaker's settings."""

from dataclasses import Field as Option
from dataclasses import fields
from typing import TYPE_CHECKING, Any, cast

from pydantic import BaseModel, Field, create_model

from idiolect_engine.options import OptionKeywords, Options, plain_options


def declared(option: Option[Any]) -> dict[str, Any]:
    """The arguments of a pydantic Field, or of a form's."""
    least, most = option.metadata["bounds"] or (None, None)
    return {"description": option.metadata["meaning"], "ge": least, "le": most}


def kind_and_default(option: Option[Any]) -> tuple[Any, Any]:
    """None stands for a setting that is not chosen."""
    kind: Any = option.type
    return (kind | None, None) if option.metadata["is_setting"] else (kind, option.default)


class _Chosen(BaseModel):
    @property
    def chosen(self) -> OptionKeywords:
        """The fields that are options, and have a value."""
        names = {option.name for option in fields(Options)}
        return cast(OptionKeywords, self.model_dump(include=names, exclude_none=True))


def _model(name: str, options: list[Option[Any]]) -> type[_Chosen]:
    found: dict[str, Any] = {}
    for option in options:
        kind, default = kind_and_default(option)
        found[option.name] = kind, Field(default, **declared(option))
    return create_model(name, __base__=_Chosen, **found)


if TYPE_CHECKING:  # mypy cannot extend a class that is made at run time
    Choices = _Chosen
    SpeakerChoices = _Chosen
else:
    Choices = _model("Choices", plain_options())
    SpeakerChoices = _model("SpeakerChoices", plain_options(only_settings=True))
