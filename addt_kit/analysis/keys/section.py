"""What every section of a study file has in common."""

from datetime import date
from typing import Annotated, Any

from pydantic import BaseModel, BeforeValidator, ConfigDict, StringConstraints

from addt_kit.data.text import text_of


def as_text(value: object) -> object:
    if isinstance(value, date | int) and not isinstance(value, bool):
        return str(value)
    return "\n".join(map(text_of, value.strip().splitlines())) if isinstance(value, str) else value


def as_list(value: object) -> object:
    return list(value) if isinstance(value, list | tuple) else [value]


Text = Annotated[str, BeforeValidator(as_text), StringConstraints(max_length=4000)]
Names = Annotated[list[str], BeforeValidator(as_list)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)

    def given(self, section: type["Section"]) -> dict[str, Any]:
        """The keys of `section` that were written here."""
        names = self.model_fields_set & set(section.model_fields)
        return {name: getattr(self, name) for name in sorted(names)}
