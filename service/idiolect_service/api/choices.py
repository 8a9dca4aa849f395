"""The plain options as the fields of a multipart form."""

from dataclasses import Field
from inspect import Parameter, Signature
from typing import Annotated, Any

from fastapi import Depends, Form

from idiolect_engine.options import OptionKeywords, plain_options
from idiolect_service.choices import declared, kind_and_default


def _in_form(options: list[Field[Any]]) -> Any:
    async def chosen(**values: Any) -> dict[str, Any]:
        return {name: value for name, value in values.items() if value is not None}

    def parameter(option: Field[Any]) -> Parameter:
        kind, default = kind_and_default(option)
        form_field = Annotated[kind, Form(**declared(option))]  # type: ignore[valid-type]
        return Parameter(option.name, Parameter.KEYWORD_ONLY, default=default, annotation=form_field)

    vars(chosen)["__signature__"] = Signature(list(map(parameter, options)))
    return Depends(chosen)


FormChoices = Annotated[OptionKeywords, _in_form(plain_options())]
FormSpeakerChoices = Annotated[OptionKeywords, _in_form(plain_options(only_settings=True))]
FormLanguage = Annotated[OptionKeywords, _in_form([own for own in plain_options() if "language" in own.name])]
