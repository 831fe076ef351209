"""A plan's schedule: the laboratory's log, with a named row for each specimen and no result yet."""

from collections.abc import Iterator
from itertools import count

from addt_kit.planning.plan import AgeingPlan
from addt_kit.planning.results_json import moment_after
from addt_kit.report.safe_csv import csv_bytes

_MATERIALS = {"Candidate": "A", "Control": "B"}  # with the first letter of their specimens' names


def write_schedule(
    plan: AgeingPlan, response: str, start: str | None = None, *, with_control: bool = False
) -> bytes:
    """Return the CSV file, in the order of pulling.

    It has dates or hours, and never both, so that a late pull is put right in one cell.
    """
    materials = list(_MATERIALS) if with_control else ["Candidate"]
    numbers = {material: count(1) for material in materials}
    digits = max(len(str(plan.specimens)), 3)
    times = ["Date in", "Date out"] if start else ["Time (h)"]
    labels = ["Specimen", "Material"] if with_control else ["Specimen"]
    rows: list[list[object]] = [[*labels, "Temperature (°C)", *times, response, "Notes"]]
    for conditions, specimens in _list_batches(plan, start):
        for material in materials:
            for _ in range(specimens):
                name = f"{_MATERIALS[material]}{next(numbers[material]):0{digits}}"
                rows.append([*([name, material] if with_control else [name]), *conditions, "", ""])
    return csv_bytes(rows)


def _list_batches(plan: AgeingPlan, start: str | None) -> Iterator[tuple[list[object], int]]:
    """Yield each batch's oven and time as cells, with its size."""
    yield ["Unaged", "", ""] if start else ["Unaged", 0], plan.unaged
    in_days = all(pull.hours % 24 == 0 for pull in plan.pulls)
    for celsius, hours, specimens in sorted(plan.pulls, key=lambda pull: pull.hours):
        if start:
            moments = (moment_after(start, time) for time in (0, hours))
            cells = [f"{at:%Y-%m-%d}" if in_days else f"{at:%Y-%m-%d %H:%M}" for at in moments]
            yield [celsius, *cells], specimens
        else:
            yield [celsius, hours], specimens
