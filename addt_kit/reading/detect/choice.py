"""Which of a table's columns of numbers are the results."""

from dataclasses import replace

from addt_kit.data.text import quoted, text_of
from addt_kit.formatting import listed
from addt_kit.reading import vocabulary as words
from addt_kit.reading.detect.columns import Column
from addt_kit.reading.detect.layouts import (
    Layout,
    Listed,
    Means,
    SpecimensAcross,
    is_row_mean,
    is_row_per_batch,
    like_specimens,
    matching_layouts,
)
from addt_kit.reading.detect.tables import SheetTable
from addt_kit.reading.headers import ColumnKind, Header


def choose_layout(table: SheetTable, spare: list[Column], response: str | None) -> Layout | None:
    """None if the table has no results, or lacks the `response`."""
    found = matching_layouts(table, spare)
    if response is not None:
        layout = _named(table, found, response)
    else:
        found = _likeliest(table, spare, found)
        if len(found) > 1:
            names = listed(quoted(each.label.first_line or each.label.text) for each in found)
            raise table.sheet.fault(
                f"{names} could each be the result. Choose one with --response."
            )
        layout = found[0] if found else None
    if layout:
        _refuse_unheaded(table, spare, layout)
    return layout


def _likeliest(table: SheetTable, spare: list[Column], found: list[Layout]) -> list[Layout]:
    if len(found) > 1 and not table.axes.heads:
        found = [each for each in found if _could_be_result(table, each)] or found
        singles = [e for e in found if not (isinstance(e, Means) and _averages(table, e, found))]
        found = singles or found
        found = [each for each in found if not _belongs_with_specimens(each, found)]
    found = [each for each in found if not each.is_retention] or found
    plain = [each for each in found if words.RESPONSE.matches(each.label.name)]
    if len(plain) == 1 and not any(words.PROPERTY.within(each.label.text) for each in found):
        found = plain
    awaited = [c for c in spare if c.header.names_result and (c.is_empty or not found)]
    if awaited and not any(_could_be_result(table, each) for each in found):
        return [Listed.of(awaited[0])]
    if found or table.axes.heads:
        return found
    # With nothing to sum up, 'Sum of…' is the result.
    sums = [c for c in spare if c.kind is ColumnKind.SUMMARY and c.is_numeric]
    empty = [c for c in spare if c.is_empty and c.kind is ColumnKind.OTHER and c.header.text]
    return list(map(Listed.of, sums or empty))


def _belongs_with_specimens(layout: Layout, others: list[Layout]) -> bool:
    """Whether a lone column holds one more of the specimens beside it, or their mean."""
    column = layout.columns[0]
    return isinstance(layout, Listed) and any(
        like_specimens(column, each) or is_row_mean(column, each.columns)
        for each in others
        if isinstance(each, SpecimensAcross)
    )


def _averages(table: SheetTable, means: Layout, others: list[Layout]) -> bool:
    """Whether a column of means stands beside the specimens, and is no property of its own."""
    name, column = words.fold(means.label.name), means.results[0].column
    others = [each for each in others if not (isinstance(each, Means) or each.is_retention)]
    if any(len(each.results) > 1 for each in others) or words.GROUPING.within(name):
        return bool(others)
    by_batch = len(column.numerals) < len(column.cells) / 2
    alike = any(name in words.fold(each.label.text) for each in others)
    return bool(others) and (by_batch or alike) and not is_row_per_batch(table)


def _named(table: SheetTable, found: list[Layout], name: str) -> Layout | None:
    column = table.named(name, "--response") if not table.axes.heads else None
    named = [each for each in found if each.label.is_called(name)]
    # A column that the name picks out counts as means if it can; otherwise specimens come first.
    named.sort(key=lambda each: isinstance(each, Means) != (each.columns[0] is column))
    if named:
        return named[0]
    if len(found) == 1 and not found[0].label.name and not column:
        return replace(found[0], label=Header(0, name))
    if column and column.header in table.axes.columns:
        raise table.sheet.fault(f"--response {column} is a temperature or a time. Name another.")
    return Listed.of(column) if column else None


def _could_be_result(table: SheetTable, layout: Layout) -> bool:
    """Not a constant, a counter, or another way to write the temperature or the time."""
    if len(layout.results) > 1 or words.PROPERTY.within(layout.label.text):
        return True
    cells = layout.results[0].column.cells
    if [text_of(cell) for cell in cells[:20]] == [str(n + 1) for n in range(len(cells[:20]))]:
        return False
    for axis in table.axes.main:
        pairs = {
            pair for pair in zip(table.column(axis).cells, cells, strict=True) if pair[1] != ""
        }
        if len(pairs) == len({first for first, _ in pairs}) < len(cells) / 1.5:
            return False
    return True


def _refuse_unheaded(table: SheetTable, spare: list[Column], layout: Layout) -> None:
    """Numbers without a header, next to the table, are most often the decimals of a result."""
    taken = {column.header.column for column in layout.columns}
    last = max((header.column for header in table.headers if header.text), default=-1)
    for column in spare:
        at = column.header.column
        adjoins = at not in taken and (at == last + 1 or at - 1 in taken)
        if column.header.text or not (adjoins and column.numerals):
            continue
        if not is_row_mean(column, layout.columns):
            problem = "stands under no header. Name that column."
            if table.sheet.delimiter == ",":
                problem += (
                    " If commas also mark decimals or thousands, save the file with semicolons."
                )
            raise column.fault(next(iter(column.numerals)), problem)
