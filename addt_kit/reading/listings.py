"""A table with a row for each of a specimen's parameters, its oven and its time among them."""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

from addt_kit.reading.columns import SERIES, Column
from addt_kit.reading.tables import AXES, names_axis
from addt_kit.reading.tokens import Token


class Listed(NamedTuple):
    """An oven or a time that has a row to itself."""

    axis: str
    token: Token
    unit: str


def find_listed(columns: list[Column]) -> dict[int, Listed]:
    """By row. The table has no column for either axis, and one column names both."""
    values = [column for column in columns if column.role == SERIES]
    roles = {column.role for column in columns}
    if len(values) != 1 or "specimen" not in roles or roles & {*AXES}:
        return {}
    units = next((column.labels for column in columns if column.role == "unit"), None)
    for column in columns:
        naming = set(filter(names_axis, column.tally))
        if sorted(token.role for token in naming) == sorted(AXES):
            return {
                row: Listed(
                    name.role, values[0].cells[row], name.unit or (units[row] if units else "")
                )
                for row, name in enumerate(column.cells)
                if name in naming
            }
    return {}


def share_listed(listed: dict[int, Listed], columns: list[Column]) -> list[tuple[Listed, ...]]:
    """For each row, what its specimen lists. Names that come again join only adjacent rows."""
    names = list(zip(*(c.cells for c in columns if c.role == "specimen"), strict=True))
    runs = list(accumulate((a != b for a, b in pairwise(names)), initial=0))
    by_name = _gather(listed, names)
    return _gather(listed, runs) if any(len(own) > len(AXES) for own in by_name) else by_name


def _gather(listed: dict[int, Listed], specimens: Sequence[object]) -> list[tuple[Listed, ...]]:
    gathered: dict[object, tuple[Listed, ...]] = {}
    for row, entry in listed.items():
        own = gathered.get(specimens[row], ())
        # Two of one axis are enough to show a conflict.
        if entry not in own and sum(other.axis == entry.axis for other in own) < 2:
            gathered[specimens[row]] = (*own, entry)
    return [gathered.get(specimen, ()) for specimen in specimens]
