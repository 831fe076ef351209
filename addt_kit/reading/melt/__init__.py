"""From a table whose roles are known to entries of the long table."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from addt_kit.data.batches import Mask, Texts
from addt_kit.data.dataset import EXACT
from addt_kit.data.text import text_of
from addt_kit.reading import vocabulary as words
from addt_kit.reading.detect.columns import Column
from addt_kit.reading.detect.layouts import ResultColumn
from addt_kit.reading.detect.roles import ColumnRoles
from addt_kit.reading.headers import ColumnKind
from addt_kit.reading.interpretation import Claim, Finding, Role
from addt_kit.reading.labels import read_label
from addt_kit.reading.melt.converter import Converter
from addt_kit.reading.melt.entries import Entries, blanks
from addt_kit.reading.melt.marks import read_exclusions, read_remarks, read_status
from addt_kit.reading.melt.oven_log import read_oven_log
from addt_kit.reading.melt.ovens_and_times import read_ovens_and_times
from addt_kit.reading.melt.stray_rows import find_strays
from addt_kit.reading.melt.summary_rows import SummaryRows
from addt_kit.reading.options import MAX_GROUPS, MAX_ROWS
from addt_kit.reading.sheet import carried, is_error

HUMIDITY = "humidity"  # the key of its labels, wherever they came from


@dataclass(frozen=True, eq=False)
class MeltedTable:
    roles: ColumnRoles
    entries: Entries
    labelled: dict[str, Column]  # the column behind each of the entries' labels
    findings: list[Finding]


def key_of(column: Column, roles: ColumnRoles) -> str:
    return HUMIDITY if column is roles.humidity else words.fold(column.header.text or str(column))


def melt(
    roles: ColumnRoles, number: int, converter: Converter, date_order: str | None
) -> MeltedTable:
    table, results = roles.table, roles.layout.results
    tested = np.any([r.column.map(r.column.numerals.__contains__, bool) for r in results], axis=0)
    log = read_oven_log(table, date_order, converter)
    conditions = read_ovens_and_times(table, converter, log, tested)
    findings = [*roles.findings(), *conditions.findings]
    count = len(tested)
    censoring, notes = read_status(roles.status) if roles.status else (np.zeros(count, int), [])
    if censoring.any() and len(results) > 1:
        raise table.sheet.fault(
            f"{roles.status} cannot say which specimen of a row is censored. Write such a result "
            "in its own cell, as in >40 or <2."
        )
    remarks = read_remarks(roles.remarks, count)
    marking = [*roles.exclusions, *filter(None, [roles.status])]
    unknown = np.full(count, math.nan)
    rows = Entries(
        table=np.full(count, number),
        position=np.arange(count),
        column=np.zeros(count, int),
        cell=blanks(count),
        celsius=conditions.celsius,
        set_point=conditions.set_point,
        hours=conditions.hours,
        went_in=log.went_in,
        came_out=log.came_out,
        response=unknown,
        censoring=censoring,
        count=unknown,
        sd=unknown,
        is_gap=np.zeros(count, bool),
        exclusion=read_exclusions(table, marking, remarks),
        mark=blanks(count),
        remark=remarks,
        labels={},
    )
    parts, could_be = [], _could_be_specimens(roles, tested, conditions.has_own_time)
    for result, places in roles.layout.places():
        part = _of_column(rows, result, roles, converter, findings)
        parts.append(part.select(places & (could_be | ~result.column.blank)))
        if sum(map(len, parts)) > MAX_ROWS:
            raise table.sheet.fault(f"it holds more than {MAX_ROWS:,} specimens, the limit.")
    entries = Entries.joined(parts)

    in_doubt = np.any([np.zeros(count, bool), *(where for _, where in conditions.doubt)], axis=0)
    worded = [column for column in table.columns if column not in roles.layout.columns]
    known = conditions.has_own_time, in_doubt
    strays, told = find_strays(table, entries, roles.spare, *known)
    entries = entries.select(~strays[entries.position])
    summaries, found = SummaryRows(table, entries, worded, *known).find()
    kept = ~(summaries | strays)
    entries = entries.select(~summaries[entries.position])
    for column, where in conditions.doubt:
        for position in np.flatnonzero(where & tested & kept)[:1].tolist():
            raise table.sheet.fault(
                f"{column} is blank, and does not plainly repeat the row above. Fill it in; an "
                "unaged specimen has time 0.",
                table.rows.data[position],
            )
    if summaries.any():
        reason, places = (
            "equals a statistic of its batch",
            np.array(table.rows.data)[summaries].tolist(),
        )
        columns = [c.header.column for c in table.columns if not c.blank[summaries].all()]
        findings.append(Claim(Role.SUMMARY, reason, table.sheet.name, places, columns))
        findings.append(f"Left out as summaries of their batches: {table.numbered(summaries)[1]}.")
    labelled = _label_columns(roles)
    labels = {key: _labels(c, roles, kept)[entries.position] for key, c in labelled.items()}
    labels = {HUMIDITY: _humidity(roles, entries)} | labels
    labels = {key: each for key, each in labels.items() if key in labelled or each.any()}
    return MeltedTable(
        roles, replace(entries, labels=labels), labelled, [*findings, *notes, *told, *found]
    )


def _could_be_specimens(roles: ColumnRoles, tested: Mask, has_own_time: Mask) -> Mask:
    """A lone cell that the next row leaves blank is a heading, and no specimen without a result."""
    filled = np.array([~column.blank for column in roles.table.columns if column.header.text])
    carried_on = np.append(~(filled[:, :-1] & filled[:, 1:]).any(axis=0), False)
    return tested | has_own_time | (filled.sum(axis=0) > carried_on)


def _of_column(
    rows: Entries,
    result: ResultColumn,
    roles: ColumnRoles,
    converter: Converter,
    findings: list[Finding],
) -> Entries:
    column, head, sheet = result.column, result.head, roles.table.sheet
    celsius, hours, name = rows.celsius, rows.hours, column.header.text
    if head.temperature:
        scale = column.header.scale if not head.temperature.unit else None
        values, found = converter.celsius(column, {name: head.temperature}, scale)
        celsius = np.full(len(rows), values[name])
        findings += found
    if head.time:
        values, found = converter.hours(column, {name: head.time}, None)
        hours = np.full(len(rows), values[name])
        findings += found
    elif head.unaged:  # beside aged results, its cells may stand in rows of any time
        hours = np.zeros(len(rows)) if not roles.table.axes.time else np.nan_to_num(hours) * 0
    bounds = column.map(lambda c: n.censoring if (n := column.numerals.get(c)) else EXACT, int)
    for position in np.flatnonzero(bounds * rows.censoring < 0)[:1].tolist():
        problem = f"the result's sign contradicts {roles.status}. Correct one."
        raise sheet.fault(problem, column.rows[position])
    at, marks, remarks = column.header.column, rows.mark, rows.remark
    if sheet.hidden_rows or sheet.hidden_columns or sheet.struck:
        keys = [at, *(header.column for header in roles.table.axes.main)]
        keys += [c.header.column for c in roles.spare if c.kind is ColumnKind.IDENTIFIER][:1]
        marks = blanks(len(rows), "hidden" if at in sheet.hidden_columns else "")
        marks[np.isin(column.rows, list(sheet.hidden_rows))] = "hidden"
        struck = {
            row
            for row, place in sheet.struck
            if place == at or place in keys[len(roles.table.axes.main) + 1 :]
        }
        marks[np.isin(column.rows, list(struck))] = "struck"
    if sheet.comments:
        own = (sheet.comments.get((row, at), "") for row in column.rows)
        remarks = np.array(
            ["; ".join(filter(None, p)) for p in zip(remarks, own, strict=False)], object
        )
    count, sd = result.summaries(converter.decimal, roles.table.title)
    return replace(
        rows,
        column=np.full(len(rows), at),
        cell=np.array(column.cells, object),
        celsius=celsius,
        hours=hours,
        response=column.lookup(column.values(converter.decimal)),
        censoring=np.where(bounds, bounds, rows.censoring),
        count=count,
        sd=sd,
        is_gap=column.blank & (len(roles.layout.results) > 1),
        mark=marks,
        remark=remarks,
    )


def _label_columns(roles: ColumnRoles) -> dict[str, Column]:
    """Those that do, or could, split the data."""
    few = [c for c in roles.spare + roles.ignored if 1 < len(c.distinct) <= MAX_GROUPS + 1]
    columns = [
        c for c in few if c.kind in (ColumnKind.OTHER, ColumnKind.IDENTIFIER) or c in roles.ignored
    ]
    columns += [
        column for column in roles.spare if column.kind in (ColumnKind.GROUPING, ColumnKind.UNIT)
    ]
    columns += [
        c for c in map(roles.table.column, roles.table.axes.main) if any(map(_rest, c.texts[:500]))
    ]
    columns += [*roles.by, *filter(None, [roles.humidity])]
    return {
        key_of(column, roles): column for column in sorted(columns, key=lambda c: c.header.column)
    }


def _rest(text: str) -> str:
    label = read_label(text)
    return label.rest if label.temperature or label.time else ""


def _labels(column: Column, roles: ColumnRoles, kept: Mask) -> Texts:
    """Blanks repeat the label above, in a column that is written that way."""
    is_axis = column.header in roles.table.axes.columns and any(map(_rest, column.texts[:500]))
    names = {}
    for cell in column.unmerged.distinct:
        text = text_of(cell)
        if is_error(cell) and (column.kind is ColumnKind.GROUPING or column in roles.by):
            raise column.fault(cell, "is an error. Correct it.")
        void = words.is_missing(text) and (column.is_numeric or not text.strip(" -–—―−./?"))
        names[cell] = _rest(text) if is_axis else "" if void or is_error(cell) else text
    cells = [cell for cell, keep in zip(column.unmerged.cells, kept.tolist(), strict=False) if keep]
    repeats = sum(a == b != "" for a, b in pairwise(cells))
    if cells.count("") > repeats and (cells[0] != "" or column.kind is ColumnKind.GROUPING):
        cells = carried(cells)
    for position, cell in enumerate(cells if any(map(_is_ditto, names)) else ()):
        cells[position] = cells[position - 1] if position and _is_ditto(cell) else cell
    labels = blanks(len(kept))
    labels[kept] = [names[cell] for cell in cells]
    return labels


def _is_ditto(cell: object) -> bool:
    return isinstance(cell, str) and not cell[:1].isalnum() and words.DITTO.matches(cell)


def _humidity(roles: ColumnRoles, entries: Entries) -> Texts:
    """As a label gives it, as in 85C/85RH: in a heading, in the header, or beside the oven."""
    table, found = roles.table, blanks(len(entries))

    def text(humidity: float | None) -> str:
        return "" if humidity is None else f"{humidity:g}"

    for section, span in table.spans:
        if not table.axes.temperature and section.headings.label.humidity is not None:
            inside = (entries.position >= span.start) & (entries.position < span.stop)
            found[inside] = text(section.headings.label.humidity)
    for column, head in table.axes.heads.items():
        if head.humidity is not None:
            found[entries.column == column] = text(head.humidity)
    if table.axes.temperature:
        ovens = table.column(table.axes.temperature).unmerged
        known = {c: text(read_label(c).humidity) for c in ovens.distinct if isinstance(c, str)}
        if any(known.values()):
            found[:] = np.array([known.get(str(c), "") for c in carried(ovens.cells)])[
                entries.position
            ].tolist()
    return found
