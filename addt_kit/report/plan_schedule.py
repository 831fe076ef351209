"""A plan's schedule: the laboratory's log, with a named row for each specimen and no result yet."""

from collections.abc import Sequence
from itertools import count, islice

from addt_kit.planning.plan import AgeingPlan, Pull
from addt_kit.planning.results_json import moment_after
from addt_kit.report.safe_csv import csv_bytes

_ROOM_CELSIUS = 23  # of unaged specimens, since a row without a number is read as a heading


def write_schedule(
    plan: AgeingPlan, response: str, start: str | None = None, materials: Sequence[str] = ()
) -> bytes:
    """Return the CSV file, in the order of pulling.

    It has dates or hours, and never both, so that a late pull is put right in one cell.
    The candidate is the first of the `materials`. Without any, there is no column for them.
    """
    letters = dict(zip(materials or [""], "AB", strict=False))  # that begin the specimens' names
    numbers = {material: count(1) for material in letters}
    digits = max(len(str(plan.specimens)), 3)
    times = ["Date in", "Date out"] if start else ["Time (h)"]
    labels = ["Specimen", "Material"] if materials else ["Specimen"]
    rows: list[list[object]] = [[*labels, "Temperature (°C)", *times, response, "Notes"]]
    in_days = all(pull.hours % 24 == 0 for pull in plan.pulls)
    unaged = Pull(_ROOM_CELSIUS, 0, plan.unaged)
    for celsius, hours, specimens in sorted([unaged, *plan.pulls], key=lambda pull: pull.hours):
        when: list[object] = (
            [_spell_date(start, time, in_days) for time in (0, hours)] if start else [hours]
        )
        cells = [celsius, *when, "", "" if hours else "Test unaged"]
        for material, letter in letters.items():
            for number in islice(numbers[material], specimens):
                name = f"{letter}{number:0{digits}}"
                rows.append([name, material, *cells] if materials else [name, *cells])
    return csv_bytes(rows)


def _spell_date(start: str, hours: float, in_days: bool) -> str:
    return moment_after(start, hours).strftime("%Y-%m-%d" if in_days else "%Y-%m-%d %H:%M")
