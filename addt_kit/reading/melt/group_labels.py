"""The labels that could split the data into groups: a material, a thickness, a humidity."""

import re
from itertools import compress, pairwise

import numpy as np

from addt_kit.data.batches import Mask, Texts
from addt_kit.data.text import text_of
from addt_kit.reading import vocabulary as words
from addt_kit.reading.detect.columns import Column
from addt_kit.reading.detect.roles import ColumnRoles
from addt_kit.reading.headers import ColumnKind
from addt_kit.reading.labels import label_key, read_label, spelt_out
from addt_kit.reading.melt.entries import HUMIDITY, Entries, blanks, last_known
from addt_kit.reading.options import MAX_GROUPS
from addt_kit.reading.sheet import Cell, carried, is_error


def key_of(column: Column, roles: ColumnRoles) -> str:
    return HUMIDITY if column is roles.humidity else words.fold(column.header.text or str(column))


def label_columns(roles: ColumnRoles) -> dict[str, Column]:
    """Those that do, or could, split the data."""
    vague = [c for c in roles.spare if c.kind in (ColumnKind.OTHER, ColumnKind.IDENTIFIER)]
    columns = [c for c in vague + roles.ignored if 1 < len(c.distinct) <= MAX_GROUPS + 1]
    columns += [c for c in roles.spare if c.kind in (ColumnKind.GROUPING, ColumnKind.UNIT)]
    columns += filter(_says_more, map(roles.table.column, roles.table.axes.main))
    columns += [*roles.by, *filter(None, [roles.humidity])]
    columns.sort(key=lambda column: column.header.column)
    return {key_of(column, roles): column for column in columns}


def read_group_labels(
    roles: ColumnRoles, columns: dict[str, Column], entries: Entries, kept: Mask
) -> dict[str, Texts]:
    """Each entry's, by key. `kept` has the rows that hold specimens."""
    labels = {key: _in_column(each, roles, kept)[entries.position] for key, each in columns.items()}
    for key, column in columns.items():
        labels[key] = _with_unaged_settled(labels[key], column, roles, entries)
    humidity = _humidity_in_labels(roles, entries)
    if humidity.any() or HUMIDITY in labels:
        return {HUMIDITY: humidity} | labels
    return labels


def _with_unaged_settled(
    labels: Texts, column: Column, roles: ColumnRoles, entries: Entries
) -> Texts:
    unaged = entries.hours == 0
    named = set(labels[unaged].tolist()) - {""}
    if named and column.header in roles.table.axes.columns:
        # 'PA66 unaged' names a group, but 'Unaged, dry' does not.
        groups = set(map(label_key, set(labels[~unaged].tolist())))
        others = {name for name in named if label_key(name) not in groups}
        timeless = column.map(lambda cell: not read_label(text_of(cell)).time, bool)
        return np.where(np.isin(labels, list(others)) & timeless[entries.position], "", labels)
    if len(named) > 1 and column in roles.by:  # each is named on its first unaged row alone
        return last_known(labels, unaged & np.roll(unaged, 1) & (labels == ""))
    return labels


def _besides_conditions(text: str) -> str:
    """The 'air' of 'air 170C'."""
    label = read_label(text)
    return label.rest if label.temperature or label.time or label.unaged else ""


def _says_more(axis: Column) -> bool:
    labels = map(read_label, axis.texts[:500])
    return any(label.rest for label in labels if label.temperature or label.time)


def _in_column(column: Column, roles: ColumnRoles, kept: Mask) -> Texts:
    is_axis = column.header in roles.table.axes.columns and _says_more(column)
    holds_ovens = column.header == roles.table.axes.temperature
    names_specimens = (  # as in PA66_160C_14d_3
        is_axis
        and column.kind is ColumnKind.IDENTIFIER
        and len(roles.layout.results) == 1
        and len(column.distinct) > 0.7 * len(column.cells)
    )

    def label_of(cell: Cell) -> str:
        text = text_of(cell)
        if is_error(cell) and (column.kind is ColumnKind.GROUPING or column in roles.by):
            raise column.fault(cell, "is an error. Correct it.")
        if is_axis:
            rest = _besides_conditions(spelt_out(text) if holds_ovens else text)
            return re.sub(r"(^|[ #-]+)[0-9]+$", "", rest) if names_specimens else rest
        # A material may be called NA, but a thickness may not.
        void = words.is_filler(text) or (column.is_numeric and words.is_missing(text))
        return "" if void or is_error(cell) else text

    known = {cell: label_of(cell) for cell in column.unmerged.distinct}
    labels = blanks(len(kept))
    labels[kept] = [known[cell] for cell in _with_repeats(column, kept)]
    return labels


def _with_repeats(column: Column, kept: Mask) -> list[Cell]:
    """A ditto mark repeats the cell above, and so does a blank in a column written that way."""
    cells = list(compress(column.unmerged.cells, kept.tolist()))
    written_again = sum(a == b != "" for a, b in pairwise(cells))
    blank = cells.count("")
    is_written_out = written_again > max(2, (len(cells) - blank) / 2)
    is_habit = blank > written_again and not is_written_out
    if is_habit and (cells[0] != "" or column.kind is ColumnKind.GROUPING):
        cells = carried(cells)
    if dittos := set(filter(_is_ditto, column.unmerged.distinct)):
        for position in range(1, len(cells)):
            if cells[position] in dittos:
                cells[position] = cells[position - 1]
    return cells


def _is_ditto(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell[:1].isalnum() and words.DITTO.matches(cell)


def _humidity_in_labels(roles: ColumnRoles, entries: Entries) -> Texts:
    """As in 85C/85RH: in a heading, in the header, or beside the oven."""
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
            by_row = np.array([known.get(str(cell), "") for cell in carried(ovens.cells)], object)
            return by_row[entries.position]
    return found
