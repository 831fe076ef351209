"""Reading a study file, with errors that say how to mend one."""

import difflib
import tomllib
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from addt_kit.analysis.study_keys import (
    SCHEMA,
    AnalysisKeys,
    ControlKeys,
    Exclusion,
    Identification,
    SettingKeys,
    StudyFile,
)
from addt_kit.data.text import quoted
from addt_kit.errors import InputError
from addt_kit.formatting import listed
from addt_kit.reading.files import read_bytes
from addt_kit.standards.rules import Rules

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
