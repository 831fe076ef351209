"""Rows among numbered specimens or below them that hold something else, such as 'Spec limit'."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import compress

import numpy as np

from addt_kit.data.batches import Mask
from addt_kit.data.origin import Caution
from addt_kit.data.text import quoted, text_of
from addt_kit.reading import vocabulary as words
from addt_kit.reading.detect.columns import Column
from addt_kit.reading.detect.tables import SheetTable
from addt_kit.reading.headers import ColumnKind
from addt_kit.reading.interpretation import Finding, Role
from addt_kit.reading.melt.entries import Entries, last_known
from addt_kit.reading.sheet import Cell, line_of

_WORD = re.compile(r"[^\W\d_]{2}|%")
_FAR = 5  # SDs within batches
_MOST_ROWS = 20_000
_SAMPLE = 1000  # rows that show how a column is written


def find_strays(
    table: SheetTable, entries: Entries, columns: list[Column], has_own_time: Mask, in_doubt: Mask
) -> tuple[Mask, list[Finding]]:
    """By row. The label only raises the question: the numbers, or a mean that leaves them out,
    answer it. A row with an oven and a time of its own is still never dropped."""
    strays, findings = np.zeros(len(has_own_time), bool), list[Finding]()
    entries = entries.select(entries.tested)
    naming = [column for column in columns if column.kind is ColumnKind.IDENTIFIER]
    naming = naming or [column for column in columns[:1] if column.kind is ColumnKind.OTHER]
    if not naming or not 0 < len(strays) <= _MOST_ROWS:
        return strays, findings
    column = naming[0]
    keys = [entries.batch.real, entries.batch.imag, entries.column, table.section[entries.position]]
    batch = np.unique(np.column_stack(keys), axis=0, return_inverse=True)[1].ravel()
    for label, marked, numbered in _recurring_labels(column):
        own, usual = marked[entries.position], numbered[entries.position]
        size = np.bincount(batch[usual], minlength=batch.max(initial=0) + 1)
        batches = batch[own].tolist()
        once_each = len(set(batches)) == len(batches) >= max(2, len(size) / 2)
        if not once_each or size[batches].min() < 2:
            continue
        mean = np.bincount(batch[usual], entries.response[usual], len(size)) / np.maximum(size, 1)
        distance = np.abs(entries.response - mean[batch])
        sd = np.sqrt((distance[usual] ** 2).sum() / np.maximum(size - 1, 0).sum())
        is_far = np.mean(distance[own] > _FAR * sd) > 0.3  # a constant is near some batches
        rows, named = table.numbered(marked)
        said = f"{quoted(label)} stands among the numbered specimens, in {named}"
        if not (is_far or in_doubt[marked].all() or _is_below_the_mean(column, marked, numbered)):
            findings.append(
                Caution(f"{said}, and counts as one.", rows, "Delete it if it is none.")
            )
        elif has_own_time[marked].any():
            raise table.sheet.fault(
                f"{said}, but its numbers are no specimen's. Delete those rows."
            )
        else:
            strays |= marked
            width = range(table.sheet.left, len(table.headers))
            findings.append(table.claim(Role.UNUSED, "no specimen", marked, width))
            findings.append(Caution(f"{said}, but its numbers are no specimen's: left out.", rows))
    return strays, findings


def find_footers(
    table: SheetTable, worded: list[Column], open_rows: Mask
) -> tuple[Mask, list[Finding]]:
    """By row, among `open_rows`: a number that a blank line parts from the batch whose oven and
    time it would take, as in 'Spec limit, , , 42.5'."""
    apart, trailing = _apart_from_their_batch(table)
    footers, unnumbered = np.zeros_like(apart), np.zeros_like(apart)
    bare = apart & bool(table.axes.main)  # in a plain list, a blank line is a missing result
    for column in worded if trailing.any() else ():
        own = set(compress(column.cells, trailing.tolist()))
        usual = set(map(_shape, list(compress(column.cells, (~trailing).tolist()))[-_SAMPLE:]))
        labelled = column.holds(
            {c for c in own if _WORD.search(text_of(c)) and _shape(c) not in usual}
        )
        footers |= apart & labelled & open_rows
        bare &= column.blank
        if column.kind is ColumnKind.IDENTIFIER and len(usual) < 3:
            unnumbered |= trailing & labelled
    findings: list[Finding] = []
    if footers.any():
        rows, named = table.numbered(footers)
        fact = f"Left out, as a label below a blank line with no oven or time of its own: {named}."
        width = range(table.sheet.left, len(table.headers))
        findings.append(table.claim(Role.UNUSED, "no specimen", footers, width))
        findings.append(Caution(fact, rows, "If it is a specimen, delete the blank line."))
    if (doubtful := (unnumbered | bare) & open_rows & ~footers).any():
        rows, named = table.numbered(doubtful)
        fact = f"Counted with the batch above, though set apart from it: {named}."
        findings.append(Caution(fact, rows, "Delete it if it is no specimen."))
    return footers, findings


def _apart_from_their_batch(table: SheetTable) -> tuple[Mask, Mask]:
    """Of the rows with no conditions of their own: those below a blank line, and the same with
    the table's last row."""
    data = table.rows.data
    own, parted = np.zeros(len(data), bool), np.zeros(len(data), bool)
    for header in table.axes.main:
        own |= ~table.column(header).unmerged.blank
    for section, span in table.spans:
        label = section.headings.label
        own[span.start] |= bool(label.time or label.unaged or not (span.start and table.axes.pull))
    for place in np.flatnonzero((np.diff(data, prepend=0) > 1) & ~own).tolist():
        parted[place] = not all(map(line_of, table.sheet.rows[data[place - 1] : data[place]]))
    is_double_spaced = parted.sum() > max(2, (~own).sum() / 2)
    apart = last_known(parted, ~(parted | own)) & (not is_double_spaced)
    return apart, np.append(apart[:-1], not own[-1])


def _shape(cell: Cell) -> str:
    return re.sub(r"[0-9]+|\b[A-Z]$", "0", text_of(cell))


def _recurring_labels(column: Column) -> Iterator[tuple[str, Mask, Mask]]:
    """Each label that is no statistic and is unlike the specimens', with its rows and theirs."""
    shapes = {cell: _shape(cell) for cell in column.distinct if cell != ""}
    sizes = Counter(shapes.values())
    usual = sizes.most_common(1)[0][0]
    numbered = column.map(lambda cell: shapes.get(cell) == usual, bool)
    if "0" not in usual or sizes[usual] < 2:
        return
    unusual = [cell for cell, shape in shapes.items() if shape != usual and isinstance(cell, str)]
    for text in unusual[:50]:
        is_series = shapes[text].endswith("0") and sizes[shapes[text]] >= min(3, sizes[usual])
        if not (is_series or words.statistic(text_of(text))):
            yield text, column.holds({text}), numbered


def _is_below_the_mean(column: Column, marked: Mask, numbered: Mask) -> bool:
    """Whether, each time, a mean stands between the label and the last numbered row."""
    means = column.map(lambda cell: words.statistic(text_of(cell)) == "mean", bool)
    places = np.arange(len(marked))
    last_mean, last_specimen = (np.maximum.accumulate(places * each) for each in (means, numbered))
    return bool((last_mean > last_specimen)[marked].all())
