"""A sheet's rows, sorted into headers, rows of data, and lines of text such as headings."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise

from addt_kit.reading import words
from addt_kit.reading.grid import SPACES, Cell, Sheet
from addt_kit.reading.tokens import Kind, Token

AXES = ("temperature", "time")
BLANK = Token("", Kind.BLANK)
ABSENT = (Kind.BLANK, Kind.DASH, Kind.DITTO, Kind.MISSING, Kind.PENDING, Kind.ERROR)
Row = list[Token]
Tokeniser = Callable[[Cell], Token]


@dataclass(eq=False)
class Line:
    """A title, a heading, a remark or a sheet's name, read as one cell."""

    token: Token
    row: int | None
    address: str

    @property
    def axes(self) -> set[str]:
        token = self.token
        is_oven = token.celsius is not None or (token.code is not None and self.is_plain)
        given = {"temperature": is_oven, "time": token.hours is not None or token.unaged}
        return {axis for axis, known in given.items() if known}

    @property
    def is_plain(self) -> bool:
        """Whether it says nothing but conditions."""
        return not leftover(self.token)


@dataclass(frozen=True, eq=False)
class Section:
    """Rows that follow each other, and the headings in force over them."""

    headings: tuple[Line, ...] = ()
    title: str = ""


@dataclass(eq=False)
class Table:
    sheet: Sheet
    tab: Line
    left: int
    header: dict[int, Row]
    lines: list[Line]  # all of the text around it, shared with the tables above and below
    rows: list[int] = field(default_factory=list)
    body: list[Row] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    commented: set[int] = field(default_factory=set)
    repeated: dict[str, set[int]] = field(default_factory=dict)  # rows filled from above, by axis
    listed: dict[int, str] = field(default_factory=dict)  # rows that give an axis, and no result

    def address(self, index: int, column: int) -> str:
        return self.sheet.address(self.rows[index], self.left + column)


@lru_cache(maxsize=4096)
def leftover(token: Token) -> str:
    """What a label names beside its conditions: 'PA66' of 'PA66 oven 2, 170 °C'."""
    name = token.name if token.kind is Kind.TEXT else ""
    if token.hours == 0 or words.UNAGED.matches(name) or name.upper() == "T0":
        unaged = words.SURELY_UNAGED if words.SURELY_UNAGED.within(name) else words.UNAGED
        own = unaged.removed_from(name.replace("_", " "))
        name = " ".join(word for word in re.split(r"[\W_]+", name) if words.fold(word) in own)
    parts = re.findall(r"[^\W_]+", name)
    return " ".join(
        part
        for before, part in pairwise(["", *parts])
        if not _is_filler(re.sub(r"\d", "0", part)) or _is_group(before)
    )


@lru_cache(maxsize=4096)
def _is_group(word: str) -> bool:
    """As 'Lot' is, whose number is no mere numbering."""
    return word.isalpha() and words.GROUPING.matches(word)


@lru_cache(maxsize=4096)
def _is_filler(word: str) -> bool:
    letters = word.strip("0")
    is_numbering = len(letters) < 2 and letters.isascii() and not re.fullmatch("[NO]0", word)
    return is_numbering or words.FILLER.matches(letters)


def names_axis(token: Token) -> bool:
    """Whether a cell names the temperature or the time, and gives neither."""
    return token.role in AXES and not token.is_condition and not re.search(r"\d", token.name)


def counts_up(numbers: list[float]) -> bool:
    """1, 2, 3, perhaps several times over."""
    return numbers[:2] == [1, 2] and all(b in (1, a + 1) for a, b in pairwise(numbers))


def find_tables(sheet: Sheet, rows: list[Row], tab: Token, tokenise: Tokeniser) -> list[Table]:
    """The tables under and beside each other."""
    if not sheet.width:
        return []
    tables: list[Table] = []
    if edges := _panel_edges(rows, sheet.width):
        # A row of unaged results may run across the blocks, and is a table of its own.
        across = {number for number, row in enumerate(rows) if _lists_unaged(row, edges[0])}
        blank = [BLANK] * sheet.width
        if across:
            own = [row if number in across else blank for number, row in enumerate(rows)]
            tables += _Panel(sheet, Line(tab, None, sheet.name), 0, own, tokenise).tables()
            rows = [blank if number in across else row for number, row in enumerate(rows)]
    for left, right in pairwise([0, *edges, sheet.width]):
        own = rows if right - left == sheet.width else [row[left:right] for row in rows]
        panel = _Panel(sheet, Line(tab, None, sheet.name), left, own, tokenise)
        tables += panel.tables()
    return tables


def _lists_unaged(row: Row, edge: int) -> bool:
    if not row[0].unaged or row[edge - 1] is BLANK:
        return False
    return all(token.kind in (Kind.NUMBER, Kind.BLANK) for token in row[1:]) and BLANK in row


def _panel_edges(rows: list[Row], width: int) -> list[int]:
    """A table begins where a header names an axis again, or at the empty column before that."""
    edges: set[int] = set()
    for row in rows[:500]:
        named = [(column, token) for column, token in enumerate(row) if names_axis(token)]
        for column, token in named[1:]:
            first, like = named[0]
            start = column - first + next(c for c, t in enumerate(row) if t is not BLANK)
            gaps = [c for c in range(first, column) if row[c] is BLANK]
            if gaps and token.role == like.role and all(r[gaps[-1]] is BLANK for r in rows[:500]):
                edges.add(gaps[-1] + 1)
            elif token is like and len(token.text) > 2 and column - first > 1:
                edges.add(start)
        names = [column for column, token in enumerate(row) if token.role == "specimen"]
        for column in names[1:]:  # blocks of pulls name no axis, but each numbers its specimens
            if row[column] is row[names[0]] and all(r[column - 1] is BLANK for r in rows[:500]):
                edges.add(column)
    for row in rows[:10] if edges else ():  # beside other blocks, the unaged need no time
        unaged = (column for column, token in enumerate(row) if token.unaged and column)
        edges |= {c for c in unaged if all(other[c - 1] is BLANK for other in rows[:500])}
    return sorted(edge for edge in edges if 0 < edge < width)


def _filled(row: Row) -> list[tuple[int, Token]]:
    return [(column, token) for column, token in enumerate(row) if token is not BLANK]


def _numbers(row: Row) -> list[float]:
    return [token.value for token in row if token.kind is Kind.NUMBER]


def _is_header_word(token: Token) -> bool:
    return bool(token.role in (*AXES, "specimen") or token.unit or token.is_condition)


def _is_rule(row: Row) -> bool:
    """Whether a row is blank, or a line of dashes."""
    return all(token.kind in (Kind.BLANK, Kind.DASH) for token in row)


def _continues_header(row: Row, below: Row) -> bool:
    """Whether a row is the upper one of a header: it names the units below, or gives conditions."""
    filled = _filled(row)
    over_units = 2 * sum(
        not t.name or t.role == "unit" or words.is_unit(t.text) for t in below
    ) > len(below)
    if over_units and (len(filled) > 2 or _is_header_word(filled[0][1])):
        return True
    names_columns = len(filled) > 2 and any(map(_is_header_word, row))
    return names_columns or sum(token.is_condition for token in row) > 1


class _Panel:
    """Some columns of a sheet, read from the top."""

    def __init__(
        self, sheet: Sheet, tab: Line, left: int, rows: list[Row], tokenise: Tokeniser
    ) -> None:
        self._sheet, self._tab, self._left, self._rows = sheet, tab, left, rows
        self._tokenise = tokenise
        self._table: Table | None = None
        self._above: list[int] = []  # the rows since the last row of data
        self._section = Section()
        self.lines: list[Line] = []

    def tables(self) -> Iterator[Table]:
        hashed = {r for r, row in enumerate(self._rows) if row and row[0].text[:1] == "#"}
        for number, row in enumerate(self._rows):
            commented = number in hashed and 2 * len(hashed) < len(self._rows)
            is_prose = 2 * len(_numbers(row)) < len(_filled(row)) - 1 if commented else False
            if is_prose and self._sheet.delimiter == SPACES:
                self._above.append(number)
                continue
            if commented := commented and row[0].kind is Kind.TEXT and bool(_numbers(row)):
                first = self._tokenise(row[0].text.lstrip("# "))
                shifted = first is BLANK and self._sheet.delimiter == SPACES
                row = self._rows[number] = [*row[1:], BLANK] if shifted else [first, *row[1:]]
            if row[0].unaged:
                yield from self._unaged_in_title(number)
            if not self._is_data(number):
                self._above.append(number)
                continue
            if self._above or not self._table:
                yield from self._begin(row)
            assert self._table
            if commented:
                self._table.commented.add(len(self._table.rows))
            self._table.rows.append(number)
            self._table.body.append(row)
            self._table.sections.append(self._section)
        self.lines += [self._line(row) for row in self._above if _filled(self._rows[row])]

    def _unaged_in_title(self, number: int) -> Iterator[Table]:
        """'Unaged: 86.2, 83.2, 85.5' is a table of its own, all in one cell."""
        row = self._rows[number]
        if ":" in row[0].text and len(_filled(row)) == 1:
            parts = re.split(r"[,;/] +|;| +", row[0].text.partition(":")[2].strip(" ."))
            values = [t for t in map(self._tokenise, parts) if t.kind is Kind.NUMBER]
            if len(values) > 1 and not re.search(r"[±=]|\+/-", row[0].text):
                heading = Line(self._tokenise("0 h"), number, "")
                table = Table(self._sheet, self._tab, self._left, {}, self.lines)
                table.rows, table.body = [number] * len(values), [[value] for value in values]
                table.sections = [Section((heading,))] * len(values)
                yield table

    def _near(self, number: int, step: int) -> Row:
        """The nearest row above or below that is not blank."""
        for other in range(number + step, number + 4 * step, step):
            if 0 <= other < len(self._rows) and _filled(self._rows[other]):
                return self._rows[other]
        return [BLANK] * len(self._rows[number])

    def _is_data(self, number: int) -> bool:
        row, follows = self._rows[number], bool(self._table and not self._above)
        if follows and row[0].kind is Kind.NUMBER:
            return True
        if not (filled := _filled(row)):
            return False
        (column, first), numbers = filled[0], _numbers(row)
        if follows and numbers and first.role not in AXES and not first.is_key:
            return True
        before, after = self._near(number, -1), self._near(number, 1)
        if numbers and self._is_under_names(filled, before):
            return True
        if first.is_key and len(numbers) < 2 and not first.is_condition:
            return follows and first.statistic in ("mean", "sd", "cv", "min", "max")
        is_repeated = any(
            other[column].role == first.role and len(_numbers(other)) == len(numbers) > 1
            for other in (before, after)
        )
        if names_axis(first):
            return is_repeated
        if not follows and self._is_numbered(number):
            return False
        if not numbers and all(token.kind is not Kind.DATE for _, token in filled):
            return self._is_data_without_numbers(row, before, after)
        if first.kind is not Kind.TEXT or follows or len(numbers) > 2:
            return True
        has_conditions = bool(numbers) and any(token.is_condition for token in row)
        return has_conditions or self._is_labelled_result(row, before, after)

    def _is_labelled_result(self, row: Row, before: Row, after: Row) -> bool:
        """Whether a label and a number are a specimen, and not a line such as 'Job, 2291'."""
        filled, numbers = _filled(row), _numbers(row)
        column, first = filled[0]
        is_covered = all(before[c] is not BLANK for c, _ in filled[1:])
        if is_covered and not _numbers(before) and self._is_header_row(before) and numbers:
            return True
        if any(other[column].stem == first.stem and _numbers(other) for other in (before, after)):
            return True
        is_pair = len(filled) > 1 and filled[1][0] == column + 1 and len(numbers) < 2
        return bool(self._table and numbers and (first.statistic or not is_pair))

    def _is_under_names(self, filled: list[tuple[int, Token]], before: Row) -> bool:
        """Whether a row starts with a name, by the header above it, whatever that name means."""
        headers = [before, *(self._table.header.values() if self._table else ())]
        return len(filled) > 2 and any(
            header[filled[0][0]].role in ("record", "group", "specimen")
            and any(map(names_axis, header))
            and not _numbers(header)
            and filled[-1][1].text != header[filled[-1][0]].text
            and (filled[-1][0] > 2 and not filled[0][1].is_key)
            and all(header[column] is not BLANK for column, _ in filled)
            for header in headers
        )

    def _is_header_row(self, row: Row) -> bool:
        tokens = [token for _, token in _filled(row)]
        if not tokens or tokens[0].is_key:
            return False
        return any(map(_is_header_word, tokens[len(tokens) == 2 :])) or len(tokens) > 2

    def _is_numbered(self, number: int) -> bool:
        """Whether a row's numbers head columns: as specimens, ovens or times."""
        row, numbers = self._rows[number], _numbers(self._rows[number])
        above = self._rows[number - 1] if number else [BLANK] * len(row)
        columns = [column for column, token in enumerate(row) if token.kind is Kind.NUMBER]
        if len(numbers) < 2:
            return False
        if names_axis(_filled(row)[0][1]):
            return True
        if counts_up(numbers) and (len(numbers) > 2 or above[columns[1]] is BLANK):
            return True
        spans = all(above[column] is BLANK for column in columns[1:])
        return spans and names_axis(above[columns[0]])

    def _is_data_without_numbers(self, row: Row, before: Row, after: Row) -> bool:
        """As a pull is whose result is still to come, or is a word."""
        filled = _filled(row)
        if all(token.kind in ABSENT for _, token in filled):
            is_rule = _is_rule(row) and (len(filled) > 1 or len(filled[0][1].text) > 3)
            return not is_rule and bool(self._table or _filled(before))
        column, last = filled[-1]
        if self._table and not self._above and len(filled) > 1 and not any(map(names_axis, row)):
            is_alike = before[filled[0][0]].stem == filled[0][1].stem
            if before[column].kind is Kind.NUMBER and (last.kind in ABSENT or is_alike):
                return True
        ovens = sum(token.celsius is not None for token in row)
        times = sum(token.hours is not None for token in row)
        if ovens > 1 or times > 2 or any(map(names_axis, row)):
            return False
        for column, token in filled:
            if token.is_condition and len(filled) == 1:
                return any(o[column] is token and _numbers(o) for o in (before, after))
            is_keyed = before[column].is_condition and _numbers(before)
            if token.is_condition and (is_keyed or (names_axis(before[column]) and times < 2)):
                return True
        return False

    def _is_line(self, number: int) -> bool:
        """Whether a row that holds no data is surely no header either."""
        row = self._rows[number]
        tokens = [token for _, token in _filled(row)]
        if len(tokens) < 2 or tokens[0].is_key or (tokens[0].text == "#" and self._table):
            return True
        if _numbers(row):
            return not self._is_numbered(number) or words.is_unit(tokens[-1].text)
        gives = {"temperature": tokens[1].celsius, "time": tokens[1].hours}
        return len(tokens) == 2 and gives.get(tokens[0].role) is not None

    def _header(self, first: Row) -> list[int]:
        """Those of the rows above some data that are its header."""
        above = [number for number in self._above if not _is_rule(self._rows[number])]
        header: list[int] = []
        for number in reversed(above):
            row = self._rows[number]
            filled = _filled(row)
            indented = filled[0][0] > min(_filled(r)[0][0] for r in [first, self._near(number, 1)])
            if not header:
                is_column = len(filled) == 1 and number == above[-1]
                is_column = is_column and first[filled[0][0]] is not BLANK
                if is_column and (len(_filled(first)) == 1 or (indented and filled[0][1].unit)):
                    header = [number]
                elif not self._is_line(number):
                    if self._table and not self._is_header_row(row):
                        continue
                    header = [number]
                continue
            below = self._rows[header[0]]
            is_upper = not self._is_line(number) and _continues_header(row, below)
            if number != header[0] - 1 or not (is_upper or (indented and self._spans(row, below))):
                break
            header.insert(0, number)
        return header

    @staticmethod
    def _spans(row: Row, below: Row) -> bool:
        """Whether indented text heads the columns under it, and is not a centred title."""
        column, token = _filled(row)[0]
        return not names_axis(below[column]) and (_is_header_word(token) or not below[column].stem)

    def _line(self, number: int) -> Line:
        filled = _filled(self._rows[number])
        texts = [token.text for _, token in filled]
        if len(filled) == 2 and filled[0][1].unit and filled[1][1].kind is Kind.NUMBER:
            texts = [filled[0][1].name, texts[1], filled[0][1].unit]  # Temperature (°C) | 170
        token = filled[0][1] if len(filled) == 1 else self._tokenise(" ".join(texts))
        column = next((c for c, own in filled if re.search(r"\d", own.text)), filled[0][0])
        return Line(token, number, self._sheet.address(number, self._left + column))

    def _begin(self, first: Row) -> Iterator[Table]:
        """Start a section, and with a new header a table."""
        header = {number: self._rows[number] for number in self._header(first)}
        others = [row for row in self._above if row not in header and _filled(self._rows[row])]
        lines = list(map(self._line, others))
        self.lines += lines
        interrupts = bool(self._table and not header and len(lines) == len(self._above))
        headings = list(self._section.headings)
        fresh = [line for line in lines if self._is_heading(line, lines, interrupts)]
        repeats = self._table and list(header.values()) == list(self._table.header.values())
        if header and repeats and headings and not fresh and self._has_blocks(headings[-1]):
            headings.pop()  # a block that lost its heading must not join the one above
        for line in fresh:
            shared = (
                n for n, old in enumerate(headings) if old.axes & line.axes or old.token.unaged
            )
            headings = [*headings[: next(shared, len(headings))], line]
        titles = [line for line in lines if self._is_title(line, bool(header))]
        self._section = Section(
            tuple(headings), titles[-1].token.text if titles else self._section.title
        )
        self._above = []
        if header or not self._table:
            self._table = Table(self._sheet, self._tab, self._left, header, self.lines)
            yield self._table

    def _has_blocks(self, heading: Line) -> bool:
        """Whether a heading heads one block, and not every page of a long table."""
        return heading.row is not None and not any(
            words.ASIDE.within(line.token.stem) and "page" in line.token.stem for line in self.lines
        )

    def _is_heading(self, line: Line, lines: list[Line], interrupts: bool) -> bool:
        token = line.token
        if not line.axes or token.text[0] in "*†‡(" or token.role.startswith(("test", "aside")):
            return False
        if token.unaged and re.search(r"\d[.,]\d", token.name):
            return False  # it states a result
        if interrupts and len(leftover(token).split()) > 1:  # 'Oven fell to 150 °C overnight'
            return any(leftover(old.token) == leftover(token) for old in self._section.headings)
        # Several ovens in a row are a key, and a plain heading prevails over a sentence.
        rivals = [
            other
            for other in lines
            if other is not line and other.axes & line.axes and other.is_plain
            if abs((other.row or 0) - (line.row or 0)) == 1 or not line.is_plain
        ]
        said = (token.celsius, token.hours)
        return all((other.token.celsius, other.token.hours) == said for other in rivals)

    def _is_title(self, line: Line, above_header: bool) -> bool:
        """Whether a line may name the rows below it, as 'Grade B' does."""
        token = line.token
        if token.celsius is not None or token.hours is not None or token.text[0] in "#*†‡(":
            return False
        if token.role in ("aside", "record") or token.count or words.SIMULATED.within(token.text):
            return False
        is_lone = line.row is not None and len(_filled(self._rows[line.row])) == 1
        return token.role == "group" or (is_lone and (above_header or len(token.stem.split()) < 4))
