"""What a row says besides its numbers: censoring, exclusion, remarks, formatting."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from addt_kit.data.batches import Ints, Mask, Texts
from addt_kit.data.dataset import ABOVE, BELOW, EXACT
from addt_kit.data.origin import Caution
from addt_kit.data.text import quoted, text_of
from addt_kit.reading import vocabulary as words
from addt_kit.reading.detect.columns import Column
from addt_kit.reading.detect.rows import RowKind
from addt_kit.reading.detect.tables import SheetTable
from addt_kit.reading.footnotes import mark_key, read_footnote
from addt_kit.reading.headers import ColumnKind
from addt_kit.reading.melt.entries import blanks
from addt_kit.reading.sheet import Cell, is_error, line_of
from addt_kit.reading.vocabulary import Words

_MEANINGS = {
    Words(
        "exact measured observed ok valid good failed failure broke* uncensored not_censored "
        "complete* done tested pulled pass aged unaged exakt gemessen gultig valide exacto "
        "approved authori* accepted released verified 正常 有効 有效"
    ): EXACT,
    words.PENDING: EXACT,
    words.EXCLUDE: EXACT,
    Words("right right_censored above greater > >= ≥ suspended rechts droite derecha 右"): ABOVE,
    Words("left left_censored below less < <= ≤ links gauche izquierda 左"): BELOW,
}


def read_status(column: Column) -> tuple[Ints, list[str]]:
    """Each row's censoring, and notes. Yes and no are read only under a header that asks
    'censored?', since a bare 'Status' of 1 means the opposite in half of the programs."""
    header, notes = column.header, []
    asks = words.CENSORING.within(header.text) and not words.fold(header.text).startswith("un")
    side = BELOW if Words("left below").within(header.text) else ABOVE

    def meaning(cell: Cell) -> int:
        text = text_of(cell)
        for known, code in _MEANINGS.items():
            if known.matches(text):
                return code
        if (asks and words.NO.matches(text)) or (words.is_missing(text) and not is_error(cell)):
            return EXACT
        if words.CENSORING.matches(text) or (asks and words.YES.matches(text)):
            where = "above" if side == ABOVE else "below"
            notes.append(f"“{text}” in {header} was read as: truly {where} the value given.")
            return side
        raise column.fault(
            cell,
            "is not a known status. Write exact, right (the true value is higher), left (it is "
            f"lower) or excluded, or count every row as exact with --ignore {header}.",
        )

    return column.map(meaning, int), notes


def read_remarks(columns: list[Column], count: int) -> Texts:
    remarks = blanks(count)
    for column in columns:
        own = column.map(lambda c: "" if words.is_missing(text_of(c)) else text_of(c), object)
        remarks = _joined(remarks, own)
    return remarks


def with_comments(remarks: Texts, results: Column) -> Texts:
    comments, at = results.sheet.comments, results.header.column
    if not comments:
        return remarks
    return _joined(remarks, np.array([comments.get((row, at), "") for row in results.rows], object))


def with_footnotes(remarks: Texts, results: Column, table: SheetTable) -> Texts:
    if not results.footnotes:
        return remarks
    notes = _footnotes(results, table)
    said = {cell: f"Marked {mark}{notes[mark]}" for cell, (_, mark) in results.footnotes.items()}
    return _joined(remarks, results.map(lambda cell: said.get(cell, ""), object))


def footnote_cautions(table: SheetTable, columns: list[Column], kept: Mask) -> Iterator[Caution]:
    """`kept` has the rows that hold specimens."""
    marked: dict[tuple[str, str], Mask] = {}
    for column in (each for each in columns if each.footnotes):
        for mark, note in _footnotes(column, table).items():
            cells = {cell for cell, (_, own) in column.footnotes.items() if own == mark}
            marked[mark, note] = (column.holds(cells) & kept) | marked.get((mark, note), False)
    for (mark, note), where in marked.items():
        if where.any():
            rows, named = table.numbered(where)
            fact = f"A number marked {quoted(mark)} was read as it stands, in {named}{note}"
            remedy = "To leave a specimen out, mark it in a column headed Exclude."
            yield Caution(f"{fact.rstrip('.')}.", rows, remedy)


def _footnotes(column: Column, table: SheetTable) -> dict[str, str]:
    """For each of a column's marks, ': ' and what the sheet says of it, or ""."""
    foot = range(table.rows.stop, len(table.sheet.rows))[-50:]
    rows = [*foot, *table.above, *table.rows.other[RowKind.REMARK]]  # the table's own prevails
    notes = dict(filter(None, (read_footnote(line_of(table.sheet.rows[row])) for row in rows)))
    marks = (mark for _, mark in column.footnotes.values())
    return {m: f": {notes[mark_key(m)]}" if mark_key(m) in notes else "" for m in marks}


def _joined(remarks: Texts, more: Texts) -> Texts:
    return np.where((remarks != "") & (more != ""), remarks + "; ", remarks) + more


def hidden_or_struck(results: Column, identifiers: list[Column]) -> Texts:
    """By row. A line through a specimen's name strikes out its result too."""
    sheet = results.sheet
    marks = blanks(
        len(results.rows), "hidden" if results.header.column in sheet.hidden_columns else ""
    )
    if sheet.hidden_rows:
        marks[np.isin(results.rows, list(sheet.hidden_rows))] = "hidden"
    telling = {column.header.column for column in (results, *identifiers)}
    if struck := [row for row, column in sheet.struck if column in telling]:
        marks[np.isin(results.rows, struck)] = "struck"
    return marks


def read_exclusions(table: SheetTable, columns: list[Column], remarks: Texts) -> Texts:
    """Why the file itself leaves each row out: the mark's own words, or else the row's remark."""
    reasons = blanks(len(remarks))
    reasons[table.among(RowKind.COMMENTED_OUT)] = "Commented out in the file"
    for column in columns:
        own = column.map(partial(_reason, column), object)
        reasons = np.where(own != "", own, reasons)
    explained = (reasons != "") & (remarks != "")
    reasons[explained] += ": " + remarks[explained]
    return reasons


def _reason(column: Column, cell: Cell) -> str:
    text, marked = text_of(cell), f"Marked in {column}"
    if column.kind is not ColumnKind.EXCLUSION:  # a status
        return marked if words.EXCLUDE.matches(text) else ""
    if is_error(cell):
        raise column.fault(cell, "is an error. Correct it.")
    if column.header.yes_keeps:
        refused = any(words.NO.matches(text_of(each)) for each in column.distinct)
        if words.YES.matches(text) and not refused and column.blank.any():
            raise column.fault(cell, "marks only some rows. Write yes or no in each of the others.")
        if not (words.YES.matches(text) or words.INCLUDE.matches(text) or words.is_missing(text)):
            return marked if words.NO.matches(text) else f"{marked}: {text}"
        return ""
    kept = words.NO.matches(text) or words.INCLUDE.matches(text) or words.fold(text) == "ok"
    if kept or words.is_missing(text):
        return ""
    return marked if words.YES.matches(text) or words.EXCLUDE.matches(text) else f"{marked}: {text}"
