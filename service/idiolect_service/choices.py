"""The engine's options as the fields of requests and of a speaker's settings."""

from dataclasses import Field as Option
from dataclasses import fields
from typing import TYPE_CHECKING, Annotated, Any, cast

from pydantic import BaseModel, BeforeValidator, Field, create_model

from idiolect_engine.errors import OptionError
from idiolect_engine.languages import code_of, codes_in
from idiolect_engine.options import OptionKeywords, Options, plain_options


def declared(option: Option[Any]) -> dict[str, Any]:
    """The arguments of a pydantic Field, or of a form's."""
    least, most = option.metadata["bounds"] or (None, None)
    return {"description": option.metadata["meaning"], "ge": least, "le": most}


def _language(value: object) -> str:
    try:
        return code_of(value)
    except OptionError as error:
        raise ValueError(str(error).rstrip(".")) from error


def _languages(value: object) -> str:
    try:
        return ",".join(codes_in(",".join(map(str, value)) if isinstance(value, list) else value))
    except OptionError as error:
        raise ValueError(str(error).rstrip(".")) from error


# So that a setting is stored as a code, and a wrong one is refused before it is stored.
Language = Annotated[str, BeforeValidator(_language)]
Languages = Annotated[str, BeforeValidator(_languages)]


def kind_and_default(option: Option[Any]) -> tuple[Any, Any]:
    """None stands for a setting that is not chosen."""
    kind: Any = {"language": Language, "languages": Languages}.get(option.name, option.type)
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
