"""Reading a laboratory's file into data sets."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from addt_kit.data.dataset import AgeingData
from addt_kit.data.origin import Caution, Omission, Origin
from addt_kit.data.text import quoted, text_of
from addt_kit.errors import InputError
from addt_kit.formatting import counted, listed
from addt_kit.reading import vocabulary as words
from addt_kit.reading.body import Body, read_body
from addt_kit.reading.conditions import CellReader
from addt_kit.reading.groups import label_key, labels_of, refuse_pooling, split
from addt_kit.reading.headers import Header, Role
from addt_kit.reading.numerals import DecimalMark
from addt_kit.reading.options import ReadOptions
from addt_kit.reading.responses import Responses, find_responses
from addt_kit.reading.sources import Source, load_sheets
from addt_kit.reading.specimens import (
    Specimens,
    check_conditions,
    read_specimens,
    response_unit,
    without_repeated_baseline,
)
from addt_kit.reading.table import find_table, line_of, missing_table

_SIMULATED = words.Words("simulated_data simulated_example")


def read(
    source: Source,
    *,
    temperature: str | None = None,
    time: str | None = None,
    response: str | None = None,
    status: str | None = None,
    time_unit: str | None = None,
    temperature_unit: str | None = None,
    decimal: str | None = None,
    sheet: str | int | None = None,
    baseline: float | None = None,
    ignore: Sequence[str] = (),
    where: Mapping[str, str | float] | None = None,
) -> AgeingData:
    """Read one data set from a text file, a workbook or a DataFrame.

    Columns and units are found from the headers; the options override them, and name a column by
    its header. `baseline` states the initial value. `where`, such as {"Material": "Grade A"},
    picks one group from a file with several, and `ignore` names columns to pass over. Whatever
    is ambiguous raises InputError, which names the option that settles it. `origin.notes` of the
    result says how the file was read.
    """
    columns, units = (temperature, time, response, status), (time_unit, temperature_unit)
    options = ReadOptions(*columns, *units, decimal, sheet, baseline, ignore)
    reading = _Reading(source, options, list(where or ()))
    groups = reading.groups()
    wanted = [label_key(str(label)) for label in (where or {}).values()]
    for labels, specimens in groups.items():
        if list(map(label_key, labels)) == wanted:
            return reading.data_set(labels, specimens)
    asked, have = ", ".join(map(str, (where or {}).values())), map(", ".join, groups)
    raise reading.sheet.fault(f"no rows are {quoted(asked)}. It has {listed(map(quoted, have))}.")


def read_groups(source: Source, *, by: str | Sequence[str], **options: Any) -> list[AgeingData]:
    """One data set for each value of the `by` columns. The other options are those of `read`."""
    reading = _Reading(source, ReadOptions(**options), [by] if isinstance(by, str) else list(by))
    return [reading.data_set(*group) for group in reading.groups().items()]


def _find_body(source: Source, options: ReadOptions) -> Body:
    sheets = load_sheets(source, options.sheet)
    bodies = [read_body(table) for sheet in sheets if (table := find_table(sheet, options))]
    bodies = [body for body in bodies if body.rows]
    if not sheets:
        raise InputError("The workbook has no visible sheet. Name a hidden one with --sheet.")
    if not bodies:
        raise missing_table(max(sheets, key=lambda sheet: len(sheet.rows)), options)

    def holds_results(body: Body) -> bool:
        spare = (header for header in body.table.headers if header not in body.table.axes)
        kinds = (Role.OTHER, Role.IDENTIFIER)
        return any(header.role in kinds and body.is_numeric(header) for header in spare)

    bodies = list(filter(holds_results, bodies)) or bodies
    if len(bodies) > 1:
        names = listed(quoted(body.table.sheet.name) for body in bodies)
        raise InputError(f"{sheets[0].file} has data on sheets {names}. Choose one with --sheet.")
    return bodies[0]


class _Reading:
    """A file's table, read as far as its groups have it in common."""

    def __init__(self, source: Source, options: ReadOptions, by: list[str]) -> None:
        is_file = isinstance(source, str | os.PathLike)
        self.name = text_of(Path(source).stem) if isinstance(source, str | os.PathLike) else "data"
        self.body = body = _find_body(source, options)
        table, self.sheet = body.table, body.table.sheet
        self.file = self.sheet.file if is_file else ""
        self.by = [table.named(name, "--by") for name in by]
        ignored = [table.named(name, "--ignore") for name in options.ignore]
        status = self._status_column(options, self.by + ignored)
        spoken_for = [*self.by, *ignored, *filter(None, [status])]
        self.responses: Responses = find_responses(body, options, spoken_for)
        used = {header.column for header in table.axes + self.responses.columns + spoken_for}
        self.spare = [h for h in table.headers if h.column not in used and body.numerals(h)]

        numeric = table.axes + self.responses.columns
        numeric += [header for header in self.spare if header.role in (Role.SUMMARY, Role.OTHER)]
        numerals = [n for header in numeric for n in body.numerals(header).values() if n]
        decimal = DecimalMark.settle(numerals, options.decimal, self.sheet.delimiter)
        notes = [*self.sheet.notes, self._layout_note(status)]
        if decimal.mark == ",":
            notes.append("The decimal mark is a comma.")
        self.reader = CellReader(body, options, decimal, notes)
        self.specimens = read_specimens(self.reader, self.responses, status)
        if unused := [header for header in self.spare if header.role is not Role.UNIT]:
            notes.append(f"Not used: {listed(map(str, unused))}.")
        if ignored:
            notes.append(f"Passed over on request: {listed(map(str, ignored))}.")
        for rows, kind in ((body.summaries, "summaries"), (body.remarks, "comments or headings")):
            if rows:
                numbers = listed(str(self.sheet.numbers[row]) for row in rows)
                notes.append(f"Rows left out as {kind}: {numbers}.")

    def _status_column(self, options: ReadOptions, taken: list[Header]) -> Header | None:
        table = self.body.table
        if options.status is not None:
            return table.named(options.status, "--status")
        found = [h for h in table.headers if h.role is Role.STATUS and h not in taken]
        if len(found) > 1:
            names = listed(map(str, found))
            raise self.sheet.fault(f"{names} could each mark censoring. Choose with --status.")
        return found[0] if found else None

    def _layout_note(self, status: Header | None) -> str:
        table, columns = self.body.table, self.responses.columns
        results = str(columns[0]) if len(columns) == 1 else f"{columns[0]} to {columns[-1]}"
        roles = {"temperature": table.temperature, "time": table.time, "status": status}
        parts = [f"{role} from {header}" for role, header in roles.items() if header]
        return f"The layout is {self.responses.layout}: {', '.join(parts)}, results from {results}."

    def groups(self) -> dict[tuple[str, ...], Specimens]:
        if not self.by:
            return {(): self.specimens}
        return dict(split(self.body, self.specimens, self.by, self.reader.notes))

    def data_set(self, labels: tuple[str, ...], specimens: Specimens) -> AgeingData:
        body, sheet, notes = self.body, self.sheet, list(self.reader.notes)
        lost = specimens.select(np.isnan(specimens.response))
        present = specimens.select(~np.isnan(specimens.response))
        refuse_pooling(body, present, self.spare)
        unit = response_unit(self.reader, self.responses, specimens) or self._stated_unit(present)
        check_conditions(self.reader, present)
        present = without_repeated_baseline(present, notes)
        if labels:
            pairs = zip(self.by, labels, strict=True)
            notes.append(f"Rows where {listed(f'{h} is {quoted(label)}' for h, label in pairs)}.")
        omitted = []
        for position, column in zip(lost.position.tolist(), lost.column.tolist(), strict=True):
            cell = sheet.cell(body.rows[position], column)
            reason = f"the result is {'blank' if cell == '' else quoted(cell)}"
            omitted.append(Omission(sheet.numbers[body.rows[position]], reason))
        if omitted:
            notes.append(f"{counted(len(omitted), 'missing result')} left out.")
        baseline = self.reader.options.baseline
        if baseline is None and self.responses.is_retention and len(present.response):
            baseline = self._retention_baseline(present, unit, notes)

        title = body.table.title + [line_of(sheet.rows[row]) for row in body.remarks[:20]]
        origin = Origin(
            self.file,
            sheet.name,
            tuple(title),
            tuple(notes),
            tuple(omitted),
            simulated=any(map(_SIMULATED.within, title)),
            cautions=tuple(map(Caution, self.reader.cautions)),
            group=tuple(zip((h.text or str(h) for h in self.by), labels, strict=True)),
        )
        try:
            return AgeingData.from_arrays(
                present.celsius,
                present.hours,
                present.response,
                censoring=present.censoring,
                rows=np.asarray(sheet.numbers)[body.rows][present.position],
                name=f"{self.name}: {', '.join(labels)}" if labels else self.name,
                response_name=self._property_name(labels),
                response_unit=unit,
                baseline=baseline,
                origin=origin,
            )
        except InputError as error:
            group = f", group {quoted(', '.join(labels))}" if labels else ""
            raise InputError(f"{sheet.place}{group}: {error}") from None

    def _property_name(self, labels: tuple[str, ...]) -> str:
        name = self.responses.label.name
        if not name or words.RESPONSE.matches(name):
            for header, label in zip(self.by, labels, strict=True):
                if words.Words("property eigenschaft propriete propiedad 特性").within(header.text):
                    return label
        return name or "Response"

    def _stated_unit(self, specimens: Specimens) -> str:
        """The results' unit, where a 'Unit' column gives one."""
        for header in self.spare:
            if header.role is Role.UNIT:
                labels = labels_of(self.body, header)
                units = {labels[position] for position in specimens.position.tolist()} - {""}
                if len(units) > 1:
                    raise self.sheet.fault(
                        f"{header} holds {listed(map(quoted, sorted(units)))}. Convert to one unit."
                    )
                if units and not words.hours_per(unit := units.pop()):
                    return unit
        return ""

    def _retention_baseline(
        self, specimens: Specimens, unit: str, notes: list[str]
    ) -> float | None:
        """100, or 1 for fractions, which is how a spreadsheet stores cells shown as per cent."""
        baseline = 1.0 if specimens.response.max() <= 2 else 100.0
        unaged = specimens.response[specimens.hours == 0]
        marked = unit == "%" or "%" in self.responses.label.text
        start = unaged.mean() if len(unaged) else baseline if marked else specimens.response.max()
        if abs(start / baseline - 1) > 0.25:
            if not marked:
                return None
            raise self.sheet.fault(
                f"{self.responses.label} is a retention, but its unaged results average "
                f"{start:.3g}. State the initial value with --baseline."
            )
        notes.append(f"The results are a retention, so the baseline is {baseline:g}.")
        return baseline
