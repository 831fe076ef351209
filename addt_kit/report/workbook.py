"""results.xlsx: written so that its bytes repeat and a user's text stays text, and read back."""

import io
import json
import zipfile
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from typing import Any

from addt_kit.analysis.records import batch_records
from addt_kit.analysis.study import Case
from addt_kit.data.dataset import ABOVE, AgeingData
from addt_kit.data.text import text_of
from addt_kit.report.attachments import DataSet, data_sets
from addt_kit.report.manifest import sha256
from addt_kit.report.sheets import Sheets, every_figure
from addt_kit.strict_json import Json, plain

Columns = dict[str, list[Any]]  # cells by heading; an empty one is None

_WIDEST = 60
_MOST_CHARACTERS = 32_767  # in a cell
_MOST_SPECIMENS = 30_000  # each 10,000 take openpyxl about 1.5 s
_BATCH_COLUMNS = {
    "celsius": "Oven (°C)",
    "humidity": "Humidity (%)",
    "hours": "Time (h)",
    "specimens": "Specimens",
    "mean": "Mean",
    "sd": "SD",
    "retained_percent": "Retention (%)",
}
_SPECIMEN_COLUMNS = {
    "specimen": "Specimen",
    "row": "Row in the file",
    "celsius": "Oven (°C)",
    "humidity": "Humidity (%)",
    "hours": "Time (h)",
    "outcome": "Outcome",
    "after_hours": "Last seen sound (h)",
    "by_hours": "Failed by (h)",
    "response": "Result",
    "sd": "SD",
    "count": "Specimens",
    "censoring": "Censoring",
    "remark": "Remark",
}


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        in_xml = value.replace("\ufffe", " ").replace("\uffff", " ")
        return text_of(in_xml)[:_MOST_CHARACTERS] or None
    return value


def _columns(rows: list[Json]) -> Columns:
    headings = dict.fromkeys(heading for row in rows for heading in row)
    columns = {heading: [_cell(row.get(heading)) for row in rows] for heading in headings}
    return {name: cells for name, cells in columns.items() if any(c is not None for c in cells)}


def _batches(data: DataSet) -> Iterator[Json]:
    for batch in batch_records(data) if isinstance(data, AgeingData) else ():
        yield {heading: batch[key] for key, heading in _BATCH_COLUMNS.items()}


def _specimens(data: DataSet) -> Iterator[Json]:
    for entry in data.records():
        yield plain({heading: entry.get(name) for name, heading in _SPECIMEN_COLUMNS.items()})


def _excluded(data: DataSet) -> Iterator[Json]:
    for specimen in data.origin.excluded:
        cells = {
            _SPECIMEN_COLUMNS[key]: getattr(specimen, key) for key in ("row", "celsius", "hours")
        }
        if isinstance(data, AgeingData):
            cells["Result"] = specimen.response
        else:
            cells["Outcome"] = "running" if specimen.censoring == ABOVE else "failed"
        yield plain({"Specimen": specimen.name} | cells | {"Reason": specimen.reason})


def _tabulate_data(cases: Sequence[Case]) -> Sheets:
    sets = [(case.name, role, data) for case in cases for role, data in data_sets(case)]
    tables = {"Batches": _batches, "Specimens": _specimens, "Exclusions": _excluded}
    notes: Sheets = {}
    if (total := sum(len(data) for _, _, data in sets)) > _MOST_SPECIMENS:
        del tables["Specimens"]
        is_repeated = any(isinstance(data, AgeingData) and data.repeated for _, _, data in sets)
        noun = "readings" if is_repeated else "specimens"
        notes["Specimens"] = [{"Note": f"{total:,} {noun} are too many to list here."}]
    return {
        table: [
            {"Analysis": name, "Role": role, "Property": data.response_name}
            | {"Unit": data.response_unit}
            | row
            for name, role, data in sets
            for row in rows(data)
        ]
        for table, rows in tables.items()
    } | notes


def tables(
    results: bytes,
    own_sheets: Callable[[Json], Sheets],
    cases: Sequence[Case],
    customers_copy: bytes | None = None,
) -> dict[str, Columns]:
    """What the workbook holds. Sheets and columns with nothing in them are left out."""
    figures = json.loads(customers_copy or results)
    try:
        own = own_sheets(figures)
    except (KeyError, TypeError):  # a user's notebook may give results of its own form
        own = every_figure(figures)
    about = {
        "SHA-256 of results.json": sha256(results),
        "Empty cells": "A value that does not exist, or a limit that is unbounded.",
    }
    if any(data.origin.simulated for case in cases for _, data in data_sets(case)):
        about["Simulated data"] = "No real material was tested."
    notes = [{"Item": item, "Value": value} for item, value in about.items()]
    sheets = own | (_tabulate_data(cases) if cases else {}) | {"About": notes}
    return {name: _columns(rows) for name, rows in sheets.items() if rows}


def xlsx_bytes(sheets: dict[str, Columns], created: datetime) -> bytes:
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.writer.excel import ExcelWriter

    book = Workbook()
    book.remove(book.active)
    book.properties.creator = "addt_kit"
    book.properties.created = book.properties.modified = created.replace(tzinfo=None)
    for name, columns in sheets.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for number, (heading, values) in enumerate(columns.items(), 1):
            top = sheet.cell(1, number, heading)
            top.font = Font(bold=True)
            texts = (value for value in (heading, *values) if isinstance(value, str))
            width = min(max(8, *map(len, texts)), _WIDEST) + 3
            sheet.column_dimensions[top.column_letter].width = width
            for row, value in enumerate(values, 2):
                cell = sheet.cell(row, number, value)
                if isinstance(value, str):  # or "=1+1" would be a formula, and "#N/A" an error
                    cell.data_type, cell.number_format = "s", "@"
    written = io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(written, "w")).save()  # Workbook.save would read the clock
    return _strip_dates(written)


def _strip_dates(archive: io.BytesIO) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(archive) as source, zipfile.ZipFile(packed, "w") as target:
        for name in source.namelist():
            entry = zipfile.ZipInfo(name)
            entry.create_system = 0
            target.writestr(entry, source.read(name), zipfile.ZIP_DEFLATED)
    return packed.getvalue()


def read_tables(content: bytes) -> dict[str, Columns]:
    from python_calamine import CalamineWorkbook

    book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(content)), {}
    for name in book.sheet_names:
        columns = zip(*book.get_sheet_by_name(name).to_python(), strict=True)
        sheets[name] = {
            str(heading): [None if cell == "" else cell for cell in cells]
            for heading, *cells in columns
        }
    return sheets
