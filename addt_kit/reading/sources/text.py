"""Delimited text as a sheet."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from addt_kit.errors import InputError
from addt_kit.reading.options import MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from addt_kit.reading.sheet import SPACES, Cell, Sheet

_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", SPACES: "spaces"}
_NUMBER_LIKE = re.compile(r"[<>=≤≥ +-]*\d[\d.,' ]*(?:[eE][+-]?\d+|:\d\d)?[^\d,;\t|]{0,12}")
# A quoted string, or a word with the bracketed unit, degrees or ± SD that follow it.
_WORD = re.compile(r'"([^"]*)"|((?:# *)?\S+(?: (?:\([^)]*\)|\[[^\]]*\]|°[CF]\b|± ?\S+))?)')
_SEARCHED_ROWS = 2000


def read_text(text: str, encoding: str, file: str) -> Sheet:
    if "\x00" in text:
        raise InputError(f"{file} is neither text nor a workbook. Save it as CSV or xlsx.")
    if text.count("\n") > MAX_ROWS + 1000:
        raise InputError(f"{file} has more than {MAX_ROWS:,} rows, which is the limit. Split it.")
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*(?=\n)', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = _likeliest_delimiter(text[:200_000])
    if text.count(delimiter) > MAX_CELLS:
        raise InputError(f"{file} has more than {MAX_CELLS:,} cells, which is the limit. Split it.")
    if '="' in text:  # how exports stop Excel from reinterpreting a value
        text = re.sub(rf'(?m)(^|{re.escape(delimiter)})=(?="[^"\n]*")', r"\1", text)
    numbers: list[int] = []
    rows: list[list[Cell]] = []
    try:
        for number, cells in _split(text, delimiter):
            if len(cells) > MAX_COLUMNS and any(cells[MAX_COLUMNS:]):
                raise InputError(f"{file}, row {number}: the limit is {MAX_COLUMNS:,} columns.")
            numbers.append(number)
            rows.append([cell.strip() for cell in cells[:MAX_COLUMNS]])
    except csv.Error:
        raise InputError(
            f"{file}, row {numbers[-1] + 1 if numbers else 1}: a quotation mark is not closed, or "
            "a cell is far too long. Correct that row."
        ) from None
    separator = _DELIMITERS.get(delimiter, repr(delimiter))
    if delimiter == SPACES:
        _join_words(rows, text.split("\n"))
    elif delimiter == "\t" and _is_padded(rows):
        rows = [cells[:1] + [cell for cell in cells[1:] if cell] for cells in rows]
        delimiter, separator = SPACES, "runs of tabs"
    note = f"Read as {encoding.upper()} text, separated by {separator}."
    return Sheet(file, "", rows, numbers, note, delimiter)


def _count_numbers(cells: list[Cell] | list[str]) -> int:
    return sum(bool(_NUMBER_LIKE.fullmatch(str(cell).strip())) for cell in cells[:50])


def _likeliest_delimiter(sample: str) -> str:
    """The first delimiter that splits off numbers in many rows. Commas come late, because they
    also split decimals."""
    scores = dict.fromkeys(_DELIMITERS, 0)
    for delimiter in _DELIMITERS:
        with suppress(csv.Error):
            for _, cells in islice(_split(sample, delimiter), _SEARCHED_ROWS):
                numbers = _count_numbers(cells)
                prose = delimiter == SPACES and numbers < len(cells) / 2
                scores[delimiter] += len(cells) > 1 and numbers > 0 and not prose
    best = max(scores.values())
    if not best:
        return max("\t;,", key=sample.count)
    # Numbers with a decimal comma, separated by spaces, must not be split at the commas.
    if len(re.findall(r"(?m)^ *(?:[\d.]+ +){2}\S*\d,\d[^,\n]*$", sample)) > best / 2:
        return SPACES
    return next(delimiter for delimiter, score in scores.items() if score >= best / 2)


def _split(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    if delimiter == SPACES:
        for number, row in enumerate(text.split("\n"), 1):
            yield number, list(map("".join, _WORD.findall(row)))
        return
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    for cells in reader:
        # An unclosed quotation mark swallows the rows below it, and their specimens with them.
        if reader.line_num > line and any(_holds_rows(cell, delimiter) for cell in cells):
            raise csv.Error
        yield line, cells
        line = reader.line_num + 1


def _holds_rows(cell: str, delimiter: str) -> bool:
    lines = (line.split(delimiter) for line in cell.split("\n")[1:])
    return any(len(parts) > 2 and _count_numbers(parts) for parts in lines)


def _join_words(rows: list[list[Cell]], lines: list[str]) -> None:
    """Among columns separated by spaces, a sentence is one cell, and so is 'Tensile strength'."""
    tabular = [cells for cells in rows[:_SEARCHED_ROWS] if _count_numbers(cells) > len(cells) / 2]
    widths = Counter(map(len, tabular))
    usual = widths.most_common(1)[0][0] if widths else 0
    for number, cells in enumerate(rows):
        count = _count_numbers(cells)
        has_numbers = not cells or str(cells[0])[:1].isdigit() or count > 1
        if has_numbers and (len(cells) <= max(widths, default=0) or count > len(cells) / 2):
            continue
        line = re.sub(r"(?i)^data: +", "", lines[number].strip())
        words, padded = list(map("".join, _WORD.findall(line))), re.split(r"\s{2,}", line)
        if len(words) > usual == len(padded):
            rows[number] = list(padded)
        elif len(words) > max(widths, default=len(words)) + 1 or line.partition(": ")[1]:
            rows[number] = [line]
        else:
            rows[number] = list(words)


def _is_padded(rows: list[list[Cell]]) -> bool:
    """Whether tabs were doubled to line the columns up by eye: full rows then differ in length."""
    filled = [tuple(bool(cell) for cell in cells) for cells in rows[:_SEARCHED_ROWS] if cells[1:]]
    if not filled:
        return False
    usual, count = Counter(map(sum, filled)).most_common(1)[0]
    lengths = {len(cells) for cells in filled if sum(cells) == usual and cells[-1]}
    return len(lengths) > 1 and count > 0.6 * len(filled) and max(map(sum, filled)) == usual
