"""Text files: finding the encoding and the delimiter."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from addt_kit.errors import InputError
from addt_kit.reading.options import MAX_CELLS, MAX_COLUMNS, MAX_ROWS
from addt_kit.reading.sheet import Cell, Sheet

SPACES = " "

_DELIMITERS = {"\t": "tabs", ";": "semicolons", ",": "commas", "|": "bars", SPACES: "spaces"}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_EAST_ASIAN_WORDS = re.compile("温度|溫度|時間|时间|℃")
_NUMBER_LIKE = re.compile(r"[<>=≤≥ +-]*\d[\d.,' ]*[^\d,;\t|]{0,12}")
# A quoted string, or a word with the bracketed or degree unit that follows it.
_WORD = re.compile(r'"([^"]*)"|(\S+(?: (?:\([^)]*\)|\[[^\]]*\]|°[CF]\b))?)')


def read_text(content: bytes, file: str) -> Sheet:
    text, encoding = _decode(content, file)
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a\x00")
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
    if delimiter == SPACES:
        _align_header(rows, text.split("\n"))
    separator = _DELIMITERS.get(delimiter, repr(delimiter))
    note = f"Read as {encoding.upper()} text, separated by {separator}."
    return Sheet(file, "", rows, numbers, [note], delimiter)


def _decode(content: bytes, file: str) -> tuple[str, str]:
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    start = content[:4000]
    if encoding is None and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8"), encoding or "utf-8"
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{file} is damaged {encoding.upper()} text. Save it again.") from None
    encoding = _code_page(content)
    return content.decode(encoding, "replace"), encoding


def _code_page(content: bytes) -> str:
    """Headers are too short for statistics alone, so the words that must be there come first."""
    for encoding in ("cp932", "gb18030", "cp950"):
        with suppress(UnicodeDecodeError):
            if _EAST_ASIAN_WORDS.search(content.decode(encoding)):
                return encoding
    if re.search(rb"[\x80-\xff]{4}", content):  # whole words outside ASCII: not Western European
        from charset_normalizer import from_bytes

        wordy = b"\n".join(line for line in content[:100_000].splitlines() if not line.isascii())
        choices = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950", "cp1252"]
        if guess := from_bytes(wordy, cp_isolation=choices).best():
            return guess.encoding
    for degree_sign, encoding in ((rb"\xf8", "cp850"), (rb"\xa1", "mac-roman")):
        if re.search(degree_sign + rb"[CF]\b", content):
            return encoding
    return "cp1252"


def _likeliest_delimiter(sample: str) -> str:
    """The first delimiter that splits off numbers in many rows. Commas come late, because they
    also split decimals."""
    scores = {}
    for delimiter in _DELIMITERS:
        scores[delimiter] = 0
        with suppress(csv.Error):
            for _, cells in islice(_split(sample, delimiter), 2000):
                numeric = any(_NUMBER_LIKE.fullmatch(cell.strip()) for cell in cells[:50])
                scores[delimiter] += len(cells) > 1 and numeric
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
            words = [row] if row.startswith("#") else map("".join, _WORD.findall(row))
            yield number, list(words)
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
    return any(len(parts) > 2 and any(map(_NUMBER_LIKE.fullmatch, parts)) for parts in lines)


def _align_header(rows: list[list[Cell]], lines: list[str]) -> None:
    """Where columns are padded with spaces, a header such as 'Tensile strength' is one cell."""
    widths = Counter(len(cells) for cells in rows if cells)
    usual = widths.most_common(1)[0][0] if widths else 0
    for number, line in enumerate(lines[:200]):
        padded = re.split(r"\s{2,}", line.strip())
        if len(rows[number]) > usual == len(padded):
            rows[number] = list(padded)
