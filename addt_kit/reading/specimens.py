"""From a table's rows and columns to one entry per specimen."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from addt_kit.data.batches import Floats, Ints, Mask
from addt_kit.data.dataset import EXACT
from addt_kit.formatting import counted, listed
from addt_kit.reading import vocabulary as words
from addt_kit.reading.conditions import CellReader, read_conditions
from addt_kit.reading.headers import Header
from addt_kit.reading.numerals import Numeral
from addt_kit.reading.options import MAX_ROWS
from addt_kit.reading.responses import Responses
from addt_kit.reading.sheet import Cell, quoted
from addt_kit.reading.status import read_status


@dataclass(frozen=True, eq=False)
class Specimens:
    """In the file's order. `position` counts the body's rows; a missing response is NaN."""

    position: Ints
    column: Ints
    celsius: Floats  # an unaged specimen still has the temperature that it was listed under
    hours: Floats
    response: Floats
    censoring: Ints

    def select(self, keep: Mask | Ints) -> Self:
        return replace(self, **{name: values[keep] for name, values in vars(self).items()})


def read_specimens(reader: CellReader, responses: Responses, status: Header | None) -> Specimens:
    body, table = reader.body, reader.body.table
    row_celsius, row_hours = read_conditions(reader)
    heads = _read_heads(reader, responses.columns) if table.across else {}
    marked = read_status(reader, status) if status else np.zeros(len(body.rows), int)
    if marked.any() and len(responses.columns) > 1:
        raise table.sheet.fault(
            f"{status} cannot say which specimen of a row is censored. Write such a result in "
            "its own cell, as in >40 or <2."
        )
    parts, count = [], 0
    for header in responses.columns:
        cells, numerals = body.cells(header), body.numerals(header)
        values = reader.values(header, numerals)
        # A blank is a lost result in a list of specimens, but only a gap in a grid of them.
        keep = [i for i, cell in enumerate(cells) if cell != "" or len(responses.columns) == 1]
        if (count := count + len(keep)) > MAX_ROWS:
            raise table.sheet.fault(f"it holds more than {MAX_ROWS:,} specimens, the limit.")
        position = np.array(keep, int)
        celsius, hours = row_celsius[position], row_hours[position]
        if table.across:
            (hours if table.temperature else celsius)[:] = heads[header.text]
            if not header.quantity and table.time:  # a column headed 'Unaged'
                hours[np.isnan(hours)] = 0
        bounds = {cell: number.censoring for cell, number in numerals.items() if number}
        censoring = np.array([bounds.get(cells[i], EXACT) for i in keep], int)
        if (clash := censoring * marked[position] < 0).any():
            row = body.rows[position[clash][0]]
            raise table.sheet.fault(f"the result's sign contradicts {status}. Correct one.", row)
        response = np.array([values.get(cells[i], math.nan) for i in keep])
        censoring = np.where(censoring, censoring, marked[position])
        column = np.full(len(keep), header.column)
        parts.append((position, column, celsius, hours, response, censoring))
    found = Specimens(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))
    return found.select(np.argsort(found.position, kind="stable"))


def _read_heads(reader: CellReader, columns: list[Header]) -> dict[Cell, float]:
    """The temperature or time that heads each column."""
    numerals: dict[Cell, Numeral | None] = {header.text: header.quantity for header in columns}
    first = next(header for header in columns if header.quantity)
    banner = Header(first.column, first.banner)
    if reader.body.table.time:
        scale = first.scale or (banner.scale if banner.temperature_rank else None)
        return reader.celsius(first, numerals, scale)
    return reader.hours(first, numerals, banner.hours_per_unit or first.hours_per_unit)


def response_unit(reader: CellReader, responses: Responses, specimens: Specimens) -> str:
    """The unit that the result cells share. Any other text in one of them is an error."""
    body, stated = reader.body, responses.label.unit
    units: dict[str, tuple[Header, Cell]] = {}
    bare = False
    for header in responses.columns:
        cells, numerals = body.cells(header), body.numerals(header)
        used = specimens.position[specimens.column == header.column].tolist()
        for cell in dict.fromkeys(cells[position] for position in used):
            if cell not in numerals:
                continue
            if (number := numerals[cell]) is None:
                raise reader.fault(header, cell, _NOT_A_NUMBER)
            bare |= not number.unit
            units.setdefault(number.unit, (header, cell))
    units.pop("", None)
    for unit, (header, cell) in units.items():
        if words.fold(unit).replace(" ", "") == words.fold(stated).replace(" ", ""):
            continue
        is_unit = words.PROPERTY_UNIT.fullmatch(words.fold(unit))
        if not is_unit and (bare or len(units) > 1):
            raise reader.fault(header, cell, _NOT_A_NUMBER)
    for unit, (header, cell) in units.items():
        expected = stated or ("" if bare else next(iter(units)))
        if words.fold(unit).replace(" ", "") != words.fold(expected).replace(" ", ""):
            others = f"are in {expected}" if expected else "have no unit"
            raise reader.fault(header, cell, f"is in {unit}, but others {others}. Use one unit.")
    return stated or next(iter(units), "")


_NOT_A_NUMBER = (
    "is not a number. Correct it, write NA to leave the specimen out, or give a bound such as >40."
)


def check_conditions(reader: CellReader, specimens: Specimens) -> None:
    body, sheet = reader.body, reader.body.table.sheet
    faults = {
        "this specimen has no ageing time. Fill it in; an unaged specimen has time 0.": np.isnan(
            specimens.hours
        ),
        "this specimen has an ageing time but no oven temperature. Fill it in, or set the time "
        "to 0 if it is unaged.": (specimens.hours > 0) & np.isnan(specimens.celsius),
    }
    for message, where in faults.items():
        if where.any():
            raise sheet.fault(message, body.rows[specimens.position[where][0]])
    ovens = np.unique(specimens.celsius[specimens.hours > 0])
    if len(ovens) and ovens.max() <= 20 and not reader.options.temperature_unit:
        raise sheet.fault(
            f"the ovens are {listed(f'{oven:g}' for oven in ovens)}, which look like their numbers "
            "and not their temperatures. Give the temperatures, or confirm them with "
            "--temperature-unit C."
        )
    rows = np.array(body.rows)[specimens.position]
    batch = np.where(specimens.hours > 0, specimens.celsius + 1j * specimens.hours, np.nan)
    for remark in body.remarks[:200]:
        cells = sheet.rows[remark]
        text = next(cell for cell in cells if cell != "")
        shared = np.intersect1d(batch[rows < remark], batch[rows > remark])
        if len(shared) > 1 and not str(text).startswith(("#", "//")):
            raise sheet.fault(
                f"the rows below {quoted(text)} repeat ovens and times from above it, so they "
                "may be another data set. Put each on its own sheet, or label the rows in a "
                "column and use --by. If they are one data set, delete this row.",
                remark,
            )


def without_repeated_baseline(specimens: Specimens, notes: list[str]) -> Specimens:
    """Count once the unaged results that are copied under each oven."""
    unaged = np.flatnonzero(specimens.hours == 0)
    by_oven = np.nan_to_num(specimens.celsius[unaged], nan=-1000)
    by_block = np.cumsum(np.diff(unaged, prepend=-2) > 1)
    for labels in (by_oven, by_block):
        distinct = np.unique(labels)
        if not 2 <= len(distinct) <= 100:
            continue
        sets = sorted(
            (unaged[labels == label] for label in distinct), key=lambda s: (-len(s), s[0])
        )
        tallies = [Counter(specimens.response[members].tolist()) for members in sets]
        all_same = all(tally == tallies[0] for tally in tallies)
        copies = [
            members
            for i, members in enumerate(sets)
            if (i and all_same and (labels is by_oven or len(members) > 1))
            or (len(tallies[i]) > 2 and any(tallies[i] <= earlier for earlier in tallies[:i]))
        ]
        if copies:
            dropped = np.concatenate(copies)
            notes.append(
                f"The unaged results are repeated under {len(copies) + 1} ovens and count once: "
                f"{counted(len(dropped), 'copy', 'copies')} left out."
            )
            return specimens.select(np.setdiff1d(np.arange(len(specimens.hours)), dropped))
    return specimens
