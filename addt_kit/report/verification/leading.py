"""The leading figures of a report: those on which its reader acts."""

from dataclasses import dataclass
from functools import reduce
from typing import Any

from addt_kit.formatting import as_given, degrees, significant
from addt_kit.report.verification.agreement import Place, tolerance
from addt_kit.strict_json import Json

PROVISIONAL = "provisional"

# By the part of results.json that holds them: each figure's keys, its name and its unit.
_LEADING: dict[str, list[tuple[Place, str, str]]] = {
    "analyses": [
        (("headline", "ti"), "result", "°C"),
        (("rating", "assigned"), "rating", "°C"),
        (("rating", "provisional"), "standing", ""),
        (("life", "hours"), "life", "h"),
        (("requirement",), "verdict", ""),
        (("forecast", "median"), "forecast", "°C"),
        (("forecast", "verdict"), "verdict on the goal", ""),
    ],
    "ranking": [(("ti",), "index", "°C")],
    "comparisons": [(("verdict",), "verdict", "")],
    "planning_values": [(("index",), "true index", "°C")],
    "cells": [(("true_index",), "true index", "°C")],
}


@dataclass(frozen=True)
class Figure:
    label: str  # such as "the rating of PA66"
    value: Any
    unit: str

    def __str__(self) -> str:
        if isinstance(self.value, str):
            return f"“{self.value}”"
        if self.unit == "h":
            return f"{significant(self.value, 4)} h"
        return f"{as_given(self.value)} °C" if isinstance(self.value, int) else degrees(self.value)


def leading_figures(results: Json) -> dict[Place, Figure]:
    """Return each leading figure that has a value, by its place in the results."""
    figures = {}
    for part, wanted in _LEADING.items():
        entries = results.get(part, [])
        for number, entry in enumerate([entries] if isinstance(entries, dict) else entries, 1):
            owner = f" of {entry['name']}" if "name" in entry else ""
            for keys, name, unit in wanted:
                value: Any = reduce(lambda holder, key: (holder or {}).get(key), keys, entry)
                if isinstance(value, bool):
                    value = PROVISIONAL if value else "final"
                if value is not None:
                    figures[part, str(number), *keys] = Figure(f"the {name}{owner}", value, unit)
    return figures


def compare_leading(stored: Json, fresh: Json) -> list[str]:
    """Return a sentence for each leading figure that is another today."""
    issued, current = leading_figures(stored), leading_figures(fresh)
    changes = []
    for place, figure in (current | issued).items():
        old, new = issued.get(place), current.get(place)
        if not (old and new and _agree(place, old.value, new.value)):
            changes.append(f"Today {figure.label} is {new or 'none'}, not {old or 'none'}.")
    return changes


def _agree(place: Place, stored: Any, fresh: Any) -> bool:
    if isinstance(stored, str) or isinstance(fresh, str):
        return bool(stored == fresh)
    return bool(abs(stored - fresh) <= tolerance(place, fresh, {}))
