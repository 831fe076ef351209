"""The keys of a study file, with a class for each of its sections."""

import re
from dataclasses import fields
from datetime import date
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, get_args

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    create_model,
    field_validator,
    model_validator,
)

from addt_kit.data.text import text_of
from addt_kit.models.endpoint import parse_retention
from addt_kit.reading.options import ReadOptions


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


class OvenKeys(Section):
    """[[report.ovens]]: which oven stood at this set point, and how it was calibrated."""

    celsius: float
    identity: Text = ""
    calibration: Text = ""


class Identification(Section):
    """[report]: what ISO/IEC 17025 asks a test report to state."""

    title: Text = ""
    identifier: Text = ""
    revision: Text = ""
    laboratory: Text = ""
    laboratory_address: Text = ""
    customer: Text = ""
    customer_address: Text = ""
    test_method: Text = ""
    items: Text = ""
    condition: Text = ""
    received: Text = ""
    tested: Text = ""
    issued: Text = ""
    deviations: Text = ""
    conclusion: Text = ""
    ovens: list[OvenKeys] = []
    prepared_by: Text = ""
    authorised_by: Text = ""
    logo: str = ""
    paper: Literal["A4", "Letter"] = "A4"

    @field_validator("paper", mode="before")
    @classmethod
    def _any_case(cls, value: object) -> object:
        return value.capitalize() if isinstance(value, str) else value


Retention = Annotated[float, BeforeValidator(parse_retention)]


class EndPointKeys(Section):
    retention: Retention | None = None
    limit: float | None = None


class ModelKeys(EndPointKeys):
    """Settings that one analysis may override."""

    method: str | None = None
    path: str | None = None
    shape: float | None = None
    errors: str | None = None
    independent: bool | None = None
    interval: str | None = None
    service_celsius: Annotated[list[float], BeforeValidator(as_list)] = []
    service_humidity: float | None = None
    humidity_law: str | None = None
    oven_sd: float | None = None
    deviations: dict[str, Text] = {}


class SettingKeys(ModelKeys):
    """[settings]"""

    standard: str | None = None
    target_hours: float | None = None
    seed: int | None = None


SCHEMA = 1
PropertyClass = Literal["Elec", "Imp", "Str"]


def _as_thickness(value: object) -> object:
    return f"{float(value)} mm" if isinstance(value, int | float) else as_text(value)


if TYPE_CHECKING:
    ReadKeys = Section
else:
    ReadKeys = create_model(
        "ReadKeys",
        __base__=Section,
        **{
            option.name: (Names, []) if option.default == () else (option.type, option.default)
            for option in fields(ReadOptions)
        },
    )


class Exclusion(Section):
    """Specimens that match every key given."""

    reason: Annotated[Text, StringConstraints(min_length=1)]
    rows: Annotated[list[int], BeforeValidator(as_list)] = []
    cell: Annotated[list[str], BeforeValidator(as_list)] = []
    celsius: float | None = None
    hours: float | None = None
    value: float | None = None

    @model_validator(mode="after")
    def _names_specimens(self) -> Self:
        if not (self.rows or self.cell) and self.celsius is None and self.hours is None:
            raise ValueError("say which specimens, by rows, cell, celsius or hours")
        if not all(
            re.fullmatch(r"(.+!)?\$?[A-Za-z]{1,3}\$?[0-9]{1,9}", cell) for cell in self.cell
        ):
            raise ValueError('write a cell as "G35", or with its sheet as "170 °C!G35"')
        return self


class MaterialKeys(ReadKeys):
    material: Text = ""
    data: str | None = None
    where: dict[str, str | float] = {}
    lives: dict[str, float] | None = None
    exclude: list[Exclusion] = []

    @model_validator(mode="after")
    def _has_one_source(self) -> Self:
        if (self.data is None) == (self.lives is None):
            raise ValueError("give either data (a file) or lives (hours by oven temperature)")
        if self.lives is not None and (self.where or self.exclude or self.given(ReadKeys)):
            raise ValueError("lives take no reading options and no exclusions")
        return self


class ControlKeys(MaterialKeys, EndPointKeys):
    """[analysis.control]"""

    rti: float | dict[str, float]  # by class, or by a label of the group


class AnalysisKeys(MaterialKeys, ModelKeys):
    """[[analysis]]"""

    name: Text = ""
    property: Text = ""
    property_class: PropertyClass | dict[str, PropertyClass] | None = Field(None, alias="class")
    thickness: Annotated[str, BeforeValidator(_as_thickness)] = ""
    by: Names = []
    control: ControlKeys | None = None

    @model_validator(mode="before")
    @classmethod
    def _control_in_the_same_file(cls, keys: Any) -> Any:
        """A control that names only its rows or its sheet is read as the candidate is."""
        control = keys.get("control") if isinstance(keys, dict) else None
        if not isinstance(control, dict) or {"data", "lives"} & set(control):
            return keys
        if not {"where", "sheet", "response"} & set(control):
            return keys
        shared = {"data", *ReadKeys.model_fields} - {"baseline"}
        return keys | {"control": {key: keys[key] for key in shared & set(keys)} | control}


class StudyFile(Section):
    version: int = Field(SCHEMA, alias="schema")
    report: Identification = Identification()
    settings: SettingKeys = SettingKeys()
    rules: dict[str, float | bool] = {}
    analysis: list[AnalysisKeys] = Field(min_length=1)


PROPERTY_CLASSES: tuple[str, ...] = get_args(PropertyClass)
