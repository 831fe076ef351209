"""How a PDF of 0.1.0 was made. It has no recipe attached, but prints its settings."""

import json
import re
from contextlib import suppress
from typing import Any

from addt_kit.errors import ReportError
from addt_kit.options import SettingOptions
from addt_kit.report.manifest import INPUTS, RECIPE, sha256
from addt_kit.report.verification.documents import Pdf
from addt_kit.strict_json import Json

_PRINTED = re.compile(r"and settings\s+Settings (.*?)\s+Software addt_kit (0\.1\.\d+)", re.DOTALL)
_TEXT = ("temperature", "time", "response", "status", "sheet")


def recipe_from_text(pdf: Pdf, results: Json) -> Json:
    if not (printed := _PRINTED.search(pdf.text)):
        raise ReportError(f"the PDF has no {RECIPE} attached. Verify the report's folder.")
    pairs = (
        pair.partition(" = ")
        for pair in " ".join(printed[1].replace("-\n", "-").split()).split("; ")
    )
    stated = {name: _value(name, text) for name, _, text in pairs}
    inputs = {f"{INPUTS}/{name}": sha256(content) for name, content in pdf.attachments.items()}
    if "analyses" in results:
        kind, parameters = "study", _study(stated, results["analyses"], list(pdf.attachments))
    else:
        kind = "simulation" if "cells" in results else "plan"
        data = (name for name in inputs if not name.endswith((".json", ".jsonl", "schedule.csv")))
        parameters = stated | {"pilot": next(data, None)}
    recipe = {"addt_kit": printed[2], "kind": kind, "parameters": parameters, "inputs": inputs}
    return recipe | {"customised": True}  # it does not say


def _value(name: str, text: str) -> Any:
    if name not in _TEXT:
        with suppress(ValueError):
            return json.loads(text)
    return text


def _study(stated: Json, analyses: list[Json], attached: list[str]) -> Json:
    if files := [name for name in attached if name.lower().endswith(".toml")]:
        # A setting that differs between analyses is printed as a list, and came from the file.
        shared = {
            name: value
            for name, value in stated.items()
            if name in SettingOptions.model_fields
            and not isinstance(value[0] if name == "service_celsius" else value, list)
        }
        if any(each["retention"] != analyses[0]["retention"] for each in analyses):
            shared.pop("limit", None)
        return {"study": files[0], "overrides": shared}
    if len(analyses) > 1:
        raise ReportError("this PDF does not say what --by was given. Verify the report's folder.")
    if control := (analyses[0]["rating"] or {}).get("control"):
        stated["control"] = control["data"]["file"]
    return stated | {"data": analyses[0]["data"]["file"]}
