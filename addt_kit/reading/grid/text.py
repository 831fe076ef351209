"""Delimited text as a sheet."""

import csv
import io
import re
from collections import Counter
from collections.abc import Sequence
from itertools import islice

from addt_kit.data.text import unguard
from addt_kit.errors import InputError
from addt_kit.reading.grid.sheet import MAX_COLUMNS, SPACES, Cell, Sheet, check_size

# In order of preference. Commas come late, because they also split decimals.
_DELIMITERS = {"\t": "tabs", ";": "semicolons", "|": "bars", ",": "commas", SPACES: "spaces"}
_NUMBER_LIKE = re.compile(r"[<>=≤≥ +-]*\d[\d.,' ]*(?:[eE][+-]?\d+|:\d\d)?[^\d,;\t|]{0,12}")
# A quoted string, or a word with the bracketed unit, degrees or ± SD that follow it.
_WORD = re.compile(r'"([^"]*)"|((?:# *)?\S+(?: (?:\([^)]*\)|\[[^\]]*\]|°[CF]\b|± ?\S+))?)')
_SPACED_DECIMAL_COMMAS = re.compile(r" *(?:[\d.]+ +){2}\S*\d,\d[^,]*")
_SAMPLE_LINES = 1_000


def decode(content: bytes, file: str, encoding: str | None) -> tuple[str, str]:
    """The text, with plain line ends, and the name of its encoding."""
    if encoding:
        try:
            text = content.decode(encoding)
        except (LookupError, ValueError):
            raise InputError(
                f"{file} cannot be read with --encoding {encoding}. Leave that out, or name "
                "another, such as utf-8, utf-16, cp1252 or cp932."
            ) from None
    else:
        try:
            text, encoding = content.decode(), "utf-8"
        except UnicodeDecodeError:
            text, encoding = _decode_by_guess(content)
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError(
            f"{file} is neither text nor a workbook. Save it as CSV or xlsx, or give its "
            "--encoding, such as utf-16-le."
        )
    return text, encoding


def _decode_by_guess(content: bytes) -> tuple[str, str]:
    import chardetng_py
    from bs4 import UnicodeDammit

    telling = (line for line in io.BytesIO(content) if not line.isascii())
    sample = b"".join(islice(telling, _SAMPLE_LINES))
    guess = chardetng_py.detect(sample, allow_utf8=True)
    decoded = UnicodeDammit(content, user_encodings=[guess])
    return decoded.unicode_markup or "", decoded.original_encoding or guess


def read_text(text: str, file: str, encoding: str) -> Sheet:
    check_size(file, rows=text.count("\n"))
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*(?=\n)', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = _find_delimiter(text[:200_000].split("\n")[:_SAMPLE_LINES])
    separator = _DELIMITERS.get(delimiter, repr(delimiter))
    if delimiter == SPACES:
        check_size(file, cells=re.subn(r"\S+", "", text)[1])
        rows = _split_at_spaces(text.split("\n"))
    else:
        check_size(file, cells=text.count(delimiter))
        rows = _split_at(delimiter, text, file)
    if delimiter == "\t" and _is_padded(rows):
        rows = [cells[:1] + [cell for cell in cells[1:] if cell] for cells in rows]
        delimiter, separator = SPACES, "runs of tabs"
    for cells in rows:
        if len(cells) > MAX_COLUMNS:
            check_size(file, columns=len(cells) if any(cells[MAX_COLUMNS:]) else 0)
            del cells[MAX_COLUMNS:]
    note = f"Read as {encoding.upper()} text, separated by {separator}."
    return Sheet(file, "", rows, note, delimiter)


def _count_numbers(cells: Sequence[Cell]) -> int:
    return sum(bool(_NUMBER_LIKE.fullmatch(str(cell).strip(' "='))) for cell in cells[:50])


def _words(line: str) -> list[Cell]:
    return list(map("".join, _WORD.findall(line)))


def _is_mostly_numbers(cells: Sequence[Cell]) -> bool:
    return len(cells) > 1 and 2 * _count_numbers(cells) >= min(len(cells), 50)


def _find_delimiter(lines: list[str]) -> str:
    """The first that splits off a number in half as many lines as any does. Prose has no vote."""
    votes = {
        delimiter: sum(_count_numbers(line.split(delimiter)) > 0 for line in marked)
        for delimiter in "\t;|,"
        for marked in [[line for line in lines if delimiter in line]]
    }
    votes[","] -= sum(bool(_SPACED_DECIMAL_COMMAS.fullmatch(line)) for line in lines)
    votes[SPACES] = sum(_is_mostly_numbers(_words(line[:1000])) for line in lines)
    if not (most := max(votes.values())):
        return max("\t;,", key="".join(lines).count)
    return next(delimiter for delimiter, count in votes.items() if count >= most / 2)


def _split_at(delimiter: str, text: str, file: str) -> list[list[Cell]]:
    if '="' in text:  # how exports stop Excel from reinterpreting a value
        text = re.sub(rf'(?m)(^|{re.escape(delimiter)})=(?="[^"\n]*")', r"\1", text)
    records = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[list[Cell]] = []
    line, is_guarded = 0, "'" in text
    try:
        for cells in records:
            # An unclosed quotation mark swallows the rows below it, and their specimens with them.
            if records.line_num > line + 1 and any(_holds_rows(c, delimiter) for c in cells):
                raise csv.Error
            stripped = map(str.strip, cells)
            rows.append(list(map(unguard, stripped) if is_guarded else stripped))
            line = records.line_num
    except csv.Error:
        raise InputError(
            f"{file}, row {len(rows) + 1}: a quotation mark is not closed, or a cell is far too "
            "long. Correct that row."
        ) from None
    return rows


def _holds_rows(cell: str, delimiter: str) -> bool:
    lines = (line.split(delimiter) for line in cell.split("\n")[1:])
    return any(len(parts) > 2 and _count_numbers(parts) for parts in lines)


def _split_at_spaces(lines: list[str]) -> list[list[Cell]]:
    """A sentence is one cell, and so is 'Tensile strength' where wider gaps part the headers."""
    rows = list(map(_words, lines))
    widths = Counter(len(cells) for cells in rows[:_SAMPLE_LINES] if _is_mostly_numbers(cells))
    usual, widest = max(widths, key=widths.__getitem__, default=0), max(widths, default=0)
    for number, cells in enumerate(rows):
        starts_with_number = not cells or str(cells[0])[:1].isdigit()
        if (starts_with_number and len(cells) <= widest) or _is_mostly_numbers(cells):
            continue
        line = re.sub(r"(?i)^data: +", "", lines[number].strip())
        words, padded = _words(line), re.split(r"\s{2,}", line)
        if len(words) > usual == len(padded):
            rows[number] = list(padded)
        elif len(words) > widest + 1 or line.partition(": ")[1]:
            rows[number] = [line]
        else:
            rows[number] = words
    return rows


def _is_padded(rows: list[list[Cell]]) -> bool:
    """Whether tabs were doubled to line the columns up by eye: full rows then differ in length."""
    filled = [tuple(map(bool, cells)) for cells in rows[:_SAMPLE_LINES] if len(cells) > 1]
    if not filled:
        return False
    if all(filled[0][:-1]) and not filled[0][-1]:  # a tab after the header's last name
        filled[0] = filled[0][:-1]
    usual, count = Counter(map(sum, filled)).most_common(1)[0]
    lengths = {len(cells) for cells in filled if sum(cells) == usual and cells[-1]}
    return len(lengths) > 1 and count > 0.6 * len(filled) and max(map(sum, filled)) == usual
