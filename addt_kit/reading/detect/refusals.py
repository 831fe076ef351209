"""Why a file holds no table of ageing results."""

import re
from itertools import pairwise

from addt_kit.data.text import quoted
from addt_kit.errors import InputError
from addt_kit.formatting import flags, listed
from addt_kit.reading import vocabulary as words
from addt_kit.reading.detect.axes import SEARCHED_ROWS, FirstRows, called
from addt_kit.reading.detect.columns import Column
from addt_kit.reading.detect.header_rows import headers_of
from addt_kit.reading.detect.headings import Headings
from addt_kit.reading.detect.layouts import Layout
from addt_kit.reading.detect.tables import SheetTable
from addt_kit.reading.headers import ColumnKind, Header, Rank
from addt_kit.reading.numerals import numeral
from addt_kit.reading.options import ReadOptions
from addt_kit.reading.sheet import Sheet, line_of

NOT_A_NUMBER = (
    "is not a number. Correct it, write NA to leave the specimen out, or give a bound such as >40."
)
_LIVES = (
    "Give each oven's life in a study file instead, as in lives = { 200 = 1200, 190 = 1824 }, "
    "which is hours by °C."
)


def refuse_lives(table: SheetTable, layout: Layout | None, statuses: list[Column]) -> None:
    """Specimens that were left in until they failed each have a time of their own."""
    if not table.axes.time:
        return
    time = table.column(table.axes.time)
    has_unaged = any(number.rough == 0 for number in time.numerals.values())
    own_times = len(time.numerals) > len(time.cells) / 2 and not has_unaged
    if layout is None:
        no_results = bool(statuses) or len(table.headers) < 4
    else:  # its 'results' may be the load, or the criterion of failure
        few_values = len(layout.results[0].column.numerals) < len(time.numerals) / 2
        no_results = bool(statuses) and few_values
    if words.LIFE.within(time.header.text) or (own_times and no_results):
        raise table.sheet.fault(
            f"{time} seems to hold times to failure, and not the times at which specimens "
            f"were taken out and tested. {_LIVES}"
        )


def refuse_text_for_header(tables: list[SheetTable]) -> None:
    """Without an axis to show where a header is, text in the first result's place passes for one.
    The true header then stands above it, and is the other tables' too."""
    known = {header.text for table in tables for header in table.headers if header.names_result}
    for table in (each for each in tables if not (each.axes.columns or each.axes.heads)):
        sheet = table.sheet
        for column in (each for each in table.columns if each.is_numeric):
            header, at = column.header, column.header.column
            is_header = header.names_result or header.unit or header.label.has_conditions
            if is_header or header.numbered or header.kind is not ColumnKind.OTHER:
                continue
            rows = [row for row in (*table.above, table.top) if sheet.cell(row, at) != ""]
            for above, row in pairwise(rows):
                if (true := sheet.cell(above, at)) in known:
                    cell = quoted(sheet.cell(row, at))
                    raise sheet.fault(f"{cell} in {quoted(true)} {NOT_A_NUMBER}", row)


def _names_lives(line: str) -> bool:
    return words.LIFE.within(line) and not re.search(r"(?i)\b(mode|at fail\w*|voltage)\b", line)


def missing_table(sheet: Sheet, options: ReadOptions) -> InputError:
    """Why no table was found, judged from the row that looks most like a header."""

    def likeness(row: int) -> tuple[int, int]:
        headers = headers_of(sheet, row, Headings())
        axes = any(h.temperature_rank for h in headers) + any(h.time_rank for h in headers)
        names = sum(bool(h.text) and not numeral(h.text) for h in headers)
        return axes if names > 1 else 0, names

    no_header = sheet.fault(
        "no header row was found. Add one that names the temperature, time and response "
        "columns, such as: Temperature (°C), Time (h), Strength (MPa)."
    )
    if not sheet.rows:
        return no_header
    row = max(range(min(len(sheet.rows), SEARCHED_ROWS)), key=likeness)
    sheet.refuse_errors(range(row + 1), "it holds {}. Correct it.")
    headers = [header for header in headers_of(sheet, row, Headings()) if header.text]
    if not (options.time or any(header.time_rank >= Rank.NAMED for header in headers)):
        for line in filter(_names_lives, map(line_of, sheet.rows[: row + 1])):
            return sheet.fault(f"{quoted(line)} suggests times to failure. {_LIVES}")
    return _missing_axis(sheet, row, headers, options) if likeness(row)[1] > 1 else no_header


def _missing_axis(
    sheet: Sheet, row: int, headers: list[Header], options: ReadOptions
) -> InputError:
    have, lacking = listed(map(str, headers)), []
    has_ovens = any(header.temperature_rank for header in headers)
    is_timed = any(header.time_rank for header in headers)
    is_dated = {"in", "out"} <= {header.date_side for header in headers}
    for axis, name, is_found in (
        ("temperature", options.temperature, has_ovens),
        ("time", options.time, is_timed or (is_dated and not has_ovens)),
    ):
        if name is not None and not called(headers, name):
            return sheet.fault(f"--{axis} {quoted(name)} names no column. The file has {have}.")
        if name is None and not is_found:
            lacking.append(axis)
    if not (lacking and any(map(line_of, sheet.rows[row + 1 : row + SEARCHED_ROWS]))):
        return sheet.fault(f"there are no rows of numbers below the header {have}. Fill them in.")
    if sum(FirstRows(sheet, row + 1).mostly(header, numeral) for header in headers) > 2:
        remedy = f"name the column with {flags(lacking)}, or add it."
    else:
        remedy = f"add the column, and name it with {flags(lacking)} if its header is unusual."
    if "time" in lacking and any(header.date_side for header in headers):
        remedy += " Dates will do, under “Date in” and “Date out”."
    return sheet.fault(
        f"no {lacking[0]} column was found among {have}. A thermal index needs each "
        f"specimen's ageing {listed(lacking)}: {remedy}"
    )
