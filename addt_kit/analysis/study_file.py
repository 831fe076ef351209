"""The study file's format, and errors that say how to mend one."""

import difflib
import re
import tomllib
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, get_args

from pydantic import (
    BeforeValidator,
    Field,
    StringConstraints,
    ValidationError,
    create_model,
    model_validator,
)

from addt_kit.analysis.keys.report import Identification
from addt_kit.analysis.keys.section import Names, Section, Text, as_list, as_text
from addt_kit.analysis.keys.settings import EndPointKeys, ModelKeys, SettingKeys
from addt_kit.data.text import quoted
from addt_kit.errors import InputError
from addt_kit.formatting import listed
from addt_kit.reading.files import read_bytes
from addt_kit.reading.options import ReadOptions
from addt_kit.standards.rules import Rules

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


_KEYS: dict[str, list[str]] = {
    name: [field.alias or key for key, field in section.model_fields.items()]  # type: ignore[attr-defined]
    for name, section in {
        "": StudyFile,
        "report": Identification,
        "settings": SettingKeys,
        "analysis": AnalysisKeys,
        "control": ControlKeys,
        "exclude": Exclusion,
    }.items()
} | {"rules": [field.name for field in fields(Rules)]}


def read_toml(path: Path) -> dict[str, Any]:
    content = read_bytes(path)
    try:
        is_wide = content.startswith((b"\xff\xfe", b"\xfe\xff"))
        return tomllib.loads(content.decode("utf-16" if is_wide else "utf-8-sig"))
    except UnicodeDecodeError:
        raise InputError(f"{path.name} is not UTF-8 text. Save it as UTF-8.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path.name} is not valid TOML: {error}. Text needs quotation marks, and a Windows "
            "path needs single ones."
        ) from None


def parse_study(document: Mapping[str, Any], name: str) -> StudyFile:
    version = document.get("schema", SCHEMA)
    if version != SCHEMA:
        raise InputError(
            f"{name} has schema {version!r}, and this version of addt_kit reads schema {SCHEMA}. "
            "Upgrade addt_kit."
        )
    try:
        study = StudyFile.model_validate(document)
    except ValidationError as error:
        # A misspelt key explains a missing one, so it comes first.
        first = min(
            error.errors(),
            key=lambda fault: (
                fault["type"] != "extra_forbidden",
                isinstance(fault["input"], dict)
                and fault["type"] in ("literal_error", "float_type"),
            ),
        )
        raise InputError(f"{name}: {_explain(first)}") from None
    for key in study.rules:
        if key not in _KEYS["rules"]:
            raise InputError(f"{name}: {_unknown(key, 'rules', ' in rules')}")
    return study


def _explain(fault: Mapping[str, Any]) -> str:
    steps = [str(step + 1) if isinstance(step, int) else step for step in fault["loc"]]
    if fault["type"] in ("extra_forbidden", "missing"):
        *parents, key = steps
        place = f" in {' '.join(parents)}" if parents else ""
        if fault["type"] == "missing":
            return f"the key {quoted(key)} is required{place}. Add it."
        return _unknown(key, next((s for s in reversed(parents) if s in _KEYS), ""), place)
    kinds = ("str", "int", "float", "bool")  # pydantic adds the kind of value that it tried
    place = " ".join(step for step in steps if step not in kinds and "[" not in step)
    message = fault["msg"].removeprefix("Value error, ").rstrip(".")
    if fault["type"] == "list_type" and steps[-1] in ("analysis", "exclude"):
        message = f"write its heading with double brackets, as in [[{steps[-1]}]]"
    elif fault["type"] in ("string_too_short", "too_short"):
        message = "it may not be empty"
    elif "lives" in steps and isinstance(fault["input"], dict):
        message = 'put a temperature with decimals in quotation marks, as in "172.5" = 1200'
    return f"{place}: {message[0].lower()}{message[1:]}."


def _unknown(key: str, section: str, place: str) -> str:
    start = f"unknown key {quoted(key)}{place}."
    homes = [name for name, keys in _KEYS.items() if key in keys]
    if homes:
        return f"{start} It belongs under {listed((home or 'no heading' for home in homes), 'or')}."
    if close := difflib.get_close_matches(key.lower(), _KEYS[section], 1):
        return f"{start} Did you mean {quoted(close[0])}?"
    return f"{start} The keys there are {listed(_KEYS[section], most=40)}."


PROPERTY_CLASSES: tuple[str, ...] = get_args(PropertyClass)
