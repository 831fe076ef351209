"""The audit of a file's shape. A table repeats its pattern, and one break in it is a slip of the
hand: a shifted row, or a lost header or label. Like the rest of the audit, it can only stop."""

from addt_kit.data.text import quoted
from addt_kit.errors import Remedy
from addt_kit.options import ReadOptions
from addt_kit.reading.columns import SERIES, Column
from addt_kit.reading.options import cells_left_out
from addt_kit.reading.select import Selection
from addt_kit.reading.stops import Stops, leave_out
from addt_kit.reading.summaries import grouped, states
from addt_kit.reading.tables import BLANK, Table
from addt_kit.reading.tokens import Kind
from addt_kit.reading.unpivot import Fact

_FREE_ROLES = (SERIES, "aside", "remark", "ignored")  # of columns that may hold any number
_MOST_STATISTICS = 6  # in rows under one batch


def check_regularity(
    selection: Selection, columns: dict[Table, list[Column]], options: ReadOptions, stops: Stops
) -> None:
    numbers = [fact for fact in selection.results if fact.token.kind is Kind.NUMBER]
    if not numbers:
        return
    values = [fact.token.value for fact in numbers]
    low, high = min(values), max(values)
    span = low - abs(low) / 4, high + abs(high) / 4
    results = grouped(dict.fromkeys(fact.column for fact in selection.results), lambda c: c.table)
    for table, own in columns.items():
        if table in results:
            _check_row_ends(own, results[table][-1], span, stops)
            _check_headers(results[table], stops)
            _check_blocks(table, results, stops)
        elif not any(used.sheet is table.sheet for used in results):
            _check_unread(table, own, stops)
    _check_means(numbers, selection.sums, options, stops)


def _check_row_ends(
    columns: list[Column], last: Column, span: tuple[float, float], stops: Stops
) -> None:
    """A row that moved left ends early, and has a result among whole numbers, dates or labels."""
    for column in columns if BLANK in last.cells else ():
        if column.role in _FREE_ROLES or column.index > last.index or column.tally.total() < 3:
            continue
        odd = [t for t in column.tally if t.kind is Kind.NUMBER and not t.value.is_integer()]
        if len(odd) == 1 and column.tally[odd[0]] == 1 and span[0] <= odd[0].value <= span[1]:
            index = column.cells.index(odd[0])
            if last.cells[index] is BLANK:
                fact = f"{quoted(odd[0].text)} looks like a result, and its row ends early."
                cell = column.address_at(index)
                stops.ask("shifted", [], f"{fact} Move the row's cells back.", cell=cell)


def _check_headers(results: list[Column], stops: Stops) -> None:
    """Where each oven or pull has one column, none has two."""
    filled = [c for c in results if c.conditions and c.numbers and not c.numbered]
    alike = grouped(filled, lambda column: column.conditions).values()
    doubled = [own for own in alike if len(own) > 1]
    if doubled and len(alike) >= 2 * len(doubled):
        for first, second, *_ in doubled:
            remedies = [Remedy("read_as", f"{second.address}=MEANING", True)]
            fact = f"This column repeats the oven or time of {first.address}. Is a header missing?"
            stops.ask("repeated-column", [], fact, remedies, second.address)


def _check_blocks(table: Table, results: dict[Table, list[Column]], stops: Stops) -> None:
    """A header under one block's heading serves the next only if nothing shows them to differ."""
    headings, last = table.sections[0].headings, results[table][-1]
    if not (headings and last.conditions) or (headings[-1].row or 0) > min(table.header, default=0):
        return
    headers = {
        tuple(column.conditions for column in own)
        for other, own in results.items()
        if other.sheet is table.sheet
    }
    blocks = grouped(range(len(table.rows)), lambda index: table.sections[index].headings)
    for own, rows in blocks.items():
        is_narrower = all(last.cells[index] is BLANK for index in rows)
        if own != headings and (is_narrower or len(headers) > 1):
            fact = "This block has no header, and the one above may not fit it. Give it its own."
            stops.ask("header", [], fact, cell=table.address(rows[0], 0))


def _check_unread(table: Table, columns: list[Column], stops: Stops) -> None:
    """An oven's or a pull's sheet is not passed over for want of a header."""
    nameless = [c for c in columns if c.role == SERIES and c.numbers and not c.header]
    if nameless and table.tab.axes:
        fact = "These numbers may be results, but have no header. Give each column one."
        remedies = [Remedy("ignore", table.sheet.name)]
        stops.ask("unread", [], fact, remedies, table.address(0, nameless[-1].index))


def _check_means(numbers: list[Fact], sums: list[Fact], options: ReadOptions, stops: Stops) -> None:
    """Where a mean stands under most batches, it does not become a specimen by losing its label."""
    labelled = {(f.column, f.index): f.statistic for f in sums if not f.column.statistic}
    if "mean" not in labelled.values():
        return
    runs: list[list[Fact]] = []
    for own in grouped(numbers, lambda fact: fact.column).values():
        for above, fact in zip([None, *own], own, strict=False):
            if above is None or above.batch != fact.batch or above.index + 1 != fact.index:
                runs.append([])
            runs[-1].append(fact)

    def has_mean(last: Fact) -> bool:
        for index in range(last.index + 1, last.index + 1 + _MOST_STATISTICS):
            if (statistic := labelled.get((last.column, index))) in (None, "mean"):
                return statistic == "mean"
        return False

    lacking = [run for run in runs if not has_mean(run[-1])]
    if 2 * len(lacking) > len(runs):
        return
    alone = {(run[0].column, run[0].index): run[0] for run in runs if len(run) == 1}
    usual = min(len(run) for run in runs if has_mean(run[-1]))
    means = []
    for run in lacking:
        below = alone.get((run[-1].column, run[-1].index + 1))
        *specimens, last = [*run, below] if below else run
        if len(specimens) >= max(usual, 2) and states(last.token.value, specimens, "mean"):
            means.append(last)
    means = [mean for mean in means if mean.address.casefold() not in cells_left_out(options)]
    question = "This number is the mean of those above it, but lacks the other means' label."
    stops.ask("unlabelled-mean", means, question, leave_out(means))
