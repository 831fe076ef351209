"""A programme's results and advised pulls as a plain log, with a row for each specimen."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Mapping

from addt_kit.data.dataset import ABOVE, BELOW
from addt_kit.planning.plan import Pull
from addt_kit.programme.material import MaterialStatus
from addt_kit.strict_json import Json

_SIGNS = {"above": ">", "below": "<", ABOVE: ">", BELOW: "<"}
# The reader puts this before a reason, and will again when it reads the schedule.
_MARKED_IN = re.compile(r"^Marked in .*?(: |$)")


def schedule_rows(materials: Mapping[str, MaterialStatus], as_labelled: bool = False) -> list[Json]:
    """Each row maps a heading to its cell. Several analyses are told apart by a first column,
    or `as_labelled` in their file."""
    logged = {name: data for name, material in materials.items() if (data := material.log.data)}
    several = len({data.response_label for data in logged.values()}) > 1
    means = any(data.summarised for data in logged.values())
    rows = []
    for name, data in logged.items():
        named = {"Analysis": name} if len(materials) > 1 else {}
        labels = dict(data.origin.group) if as_labelled else named
        rows += [labels | row for row in _material_rows(materials[name], several, means)]
    headings = sorted({name: 0 for row in rows for name in row}, key=lambda name: name == "Notes")
    return [{name: row.get(name) for name in headings} for row in rows]


def _material_rows(material: MaterialStatus, several: bool, means: bool) -> Iterator[Json]:
    """Where any analysis has summaries, a single specimen is written as a mean of one."""
    log, calendar, data = material.log, material.calendar, material.log.data
    assert data is not None
    started = dict(log.origin.started)

    waiting: dict[float, list[str]] = defaultdict(list)  # each oven's names, in the log's order
    for logged in log.origin.pending:
        waiting[logged.celsius] += logged.names

    def row(
        celsius: float, hours: float | None, result: object, note: str, name: str, **more: object
    ) -> Json:
        cells: Json = {"Specimen": name} if name else {}
        cells["Temperature (°C)"] = None if hours == 0 else celsius
        if calendar.start:
            out = calendar.date(material.time_of(Pull(celsius, hours, 0))) if hours else None
            loaded = None if hours == 0 else started.get(celsius, calendar.start)
            cells |= {"Date in": loaded and str(loaded), "Date out": out and str(out)}
        label = "Result" if several else data.response_label
        cells |= {"Time (h)": hours, f"Mean {label}" if means else label: result, **more}
        return cells | ({"Unit": data.response_unit} if several else {}) | {"Notes": note}

    def blank(celsius: float, hours: float | None, specimens: int, note: str) -> list[Json]:
        if means:
            return [row(celsius, hours, None, note, "", SD=None, n=specimens)] if specimens else []
        names = waiting[celsius]
        return [
            row(celsius, hours, None, note, names.pop(0) if names else "") for _ in range(specimens)
        ]

    for entry in data.to_frame().to_dict("records"):
        result = _with_bound(entry["response"], entry["censoring"])
        summary = {"SD": entry.get("sd"), "n": entry.get("count", 1)} if means else {}
        remark, name = entry.get("remark", ""), entry.get("specimen", "")
        yield row(entry["celsius"], entry["hours"], result, remark, name, **summary)
    for gone in data.origin.excluded:
        hours = None if math.isnan(gone.hours) else gone.hours
        reason = _MARKED_IN.sub("", gone.reason)
        yield row(
            gone.celsius,
            hours,
            _with_bound(gone.response, gone.censoring),
            reason,
            gone.name,
            Exclude="yes",
        )
    for pull in sorted(material.advised, key=material.time_of):
        yield from blank(*pull, "To pull")
    for oven in material.ovens:
        yield from blank(oven.celsius, None, oven.spare, "Spare")


def _with_bound(response: float, censoring: str | int) -> float | str:
    return f"{_SIGNS[censoring]}{response:.10g}" if censoring in _SIGNS else response
