"""From a table whose roles are known to entries of the long table."""

import math
from dataclasses import dataclass, replace

import numpy as np

from addt_kit.data.batches import Mask
from addt_kit.data.dataset import EXACT
from addt_kit.data.origin import Caution
from addt_kit.reading.detect.columns import Column
from addt_kit.reading.detect.layouts import Layout, ResultColumn
from addt_kit.reading.detect.roles import ColumnRoles
from addt_kit.reading.detect.tables import SheetTable
from addt_kit.reading.headers import ColumnKind
from addt_kit.reading.interpretation import Finding, Role
from addt_kit.reading.melt.converter import Converter, refuse_partial
from addt_kit.reading.melt.entries import Entries, blanks
from addt_kit.reading.melt.group_labels import label_columns, read_group_labels
from addt_kit.reading.melt.marks import (
    footnote_cautions,
    hidden_or_struck,
    read_exclusions,
    read_remarks,
    read_status,
    with_comments,
    with_footnotes,
)
from addt_kit.reading.melt.oven_log import OvenLog, read_oven_log
from addt_kit.reading.melt.ovens_and_times import OvensAndTimes, other_scale, read_ovens_and_times
from addt_kit.reading.melt.spreads import read_counts_and_sds
from addt_kit.reading.melt.stray_rows import find_footers, find_strays
from addt_kit.reading.melt.summary_rows import SummaryRows
from addt_kit.reading.options import MAX_ROWS


@dataclass(frozen=True, eq=False)
class MeltedTable:
    roles: ColumnRoles
    entries: Entries
    labelled: dict[str, Column]  # the column behind each of the entries' labels
    findings: list[Finding]

    @property
    def table(self) -> SheetTable:
        return self.roles.table

    @property
    def layout(self) -> Layout:
        return self.roles.layout


def melt(
    roles: ColumnRoles, number: int, converter: Converter, date_order: str | None
) -> MeltedTable:
    """`number` counts the file's tables."""
    table, results = roles.table, roles.layout.results
    tested = np.any([each.column.holds(each.column.numerals) for each in results], axis=0)
    log = read_oven_log(table, date_order, converter)
    conditions = read_ovens_and_times(table, converter, log, tested)
    findings = [*roles.findings(), *conditions.findings]
    rows, status_notes = _entry_per_row(roles, number, conditions, log)

    parts, could_be = [], _could_be_specimens(table, tested, conditions.has_own_time)
    for result, places in roles.layout.places():
        headed, found = _under_head(rows, result, table, converter)
        part = _with_results(headed, result, roles, converter)
        count, sd, of_spreads = read_counts_and_sds(result, converter.decimal, roles)
        part = replace(part, count=count, sd=sd)
        parts.append(part.select(places & (could_be | ~result.column.blank)))
        findings += [*found, *of_spreads]
        if sum(map(len, parts)) > MAX_ROWS:
            raise table.sheet.fault(f"it holds more than {MAX_ROWS:,} specimens, the limit.")

    entries, kept, left_out = _specimens_only(Entries.joined(parts), roles, conditions)
    for column, where in conditions.doubts:
        table.refuse(
            where & tested & kept,
            f"{column} is blank, and does not plainly repeat the row above. Fill it in; an "
            "unaged specimen has time 0.",
        )
    findings += footnote_cautions(table, roles.numbers, kept)
    labelled = label_columns(roles)
    entries = replace(entries, labels=read_group_labels(roles, labelled, entries, kept))
    return MeltedTable(roles, entries, labelled, [*findings, *left_out, *status_notes])


def _entry_per_row(
    roles: ColumnRoles, number: int, conditions: OvensAndTimes, log: OvenLog
) -> tuple[Entries, list[str]]:
    """With what the results of a row have in common, and no result yet."""
    table, count = roles.table, len(roles.table.rows.data)
    censoring, notes = read_status(roles.status) if roles.status else (np.zeros(count, int), [])
    if censoring.any() and len(roles.layout.results) > 1:
        raise table.sheet.fault(
            f"{roles.status} cannot say which specimen of a row is censored. Write such a result "
            "in its own cell, as in >40 or <2."
        )
    hidden = [c for c in roles.remarks if c.header.column in table.sheet.hidden_columns]
    remarks = read_remarks([column for column in roles.remarks if column not in hidden], count)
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
        aside=read_remarks(hidden, count),
        labels={},
    )
    return rows, notes


def _could_be_specimens(table: SheetTable, tested: Mask, has_own_time: Mask) -> Mask:
    """A lone cell that the next row leaves blank is a heading, and no specimen without a result."""
    filled = np.array([~column.blank for column in table.columns if column.header.text])
    carried_on = np.append(~(filled[:, :-1] & filled[:, 1:]).any(axis=0), False)
    return tested | has_own_time | (filled.sum(axis=0) > carried_on)


def _under_head(
    rows: Entries, result: ResultColumn, table: SheetTable, converter: Converter
) -> tuple[Entries, list[Finding]]:
    """With the oven and the time that a column's header gives."""
    column, head, name = result.column, result.head, result.column.header.text
    findings: list[Finding] = []
    for number in (head.temperature, head.time):
        refuse_partial(column, name, name, number)
    if head.temperature:
        scale = None if head.temperature.unit else column.header.scale or other_scale(table)
        values, found = converter.celsius(column, {name: head.temperature}, scale)
        rows = replace(rows, celsius=np.full(len(rows), values[name]))
        findings += found
    if head.time:
        values, found = converter.hours(column, {name: head.time}, None)
        rows = replace(rows, hours=np.full(len(rows), values[name]))
        findings += found
    elif head.unaged:  # beside aged results, its cells may stand in rows of any time
        rows = replace(rows, hours=np.zeros(len(rows)))
    return rows, findings


def _with_results(
    rows: Entries, result: ResultColumn, roles: ColumnRoles, converter: Converter
) -> Entries:
    column, numerals = result.column, result.column.numerals
    bounds = column.map(lambda cell: numerals[cell].censoring if cell in numerals else EXACT, int)
    roles.table.refuse(
        bounds * rows.censoring < 0, f"the result's sign contradicts {roles.status}. Correct one."
    )
    identifiers = [each for each in roles.spare if each.kind is ColumnKind.IDENTIFIER]
    return replace(
        rows,
        column=np.full(len(rows), column.header.column),
        cell=np.array(column.cells, object),
        response=column.lookup(column.values(converter.decimal)),
        censoring=np.where(bounds, bounds, rows.censoring),
        is_gap=column.blank & (len(roles.layout.results) > 1),
        mark=hidden_or_struck(column, identifiers[:1]),
        remark=with_footnotes(rows.remark, column, roles.table),
        aside=with_comments(rows.aside, column),
    )


def _specimens_only(
    entries: Entries, roles: ColumnRoles, conditions: OvensAndTimes
) -> tuple[Entries, Mask, list[Finding]]:
    """Without stray rows, footers and summary rows. The mask has the rows that remain."""
    table, has_own_time, in_doubt = roles.table, conditions.has_own_time, conditions.in_doubt
    strays, of_strays = find_strays(table, entries, roles.spare, has_own_time, in_doubt)
    entries = entries.select(~strays[entries.position])
    worded = [column for column in table.columns if column not in roles.layout.columns]
    summaries, of_summaries = SummaryRows(table, entries, worded, has_own_time, in_doubt).find()
    entries = entries.select(~summaries[entries.position])
    open_rows = (
        np.bincount(entries.position[entries.tested], minlength=len(strays)) > 0
    ) & ~in_doubt
    for caution in (each for each in of_strays + of_summaries if isinstance(each, Caution)):
        open_rows &= ~np.isin(np.asarray(table.sheet.numbers)[table.rows.data], caution.rows)
    footers, findings = find_footers(table, worded, open_rows)
    entries = entries.select(~footers[entries.position])
    if summaries.any():
        columns = [each.header.column for each in table.columns if not each.blank[summaries].all()]
        findings += [
            table.claim(Role.SUMMARY, "equals a statistic of its batch", summaries, columns),
            f"Left out as summaries of their batches: {table.numbered(summaries)[1]}.",
        ]
    return entries, ~(strays | summaries | footers), [*findings, *of_strays, *of_summaries]
