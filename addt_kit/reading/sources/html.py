"""The tables of a web page, which is what many laboratory systems save under the name .xls."""

from html.parser import HTMLParser

from addt_kit.errors import InputError
from addt_kit.reading.options import MAX_CELLS, MAX_COLUMNS, TOO_LARGE
from addt_kit.reading.sheet import Cell, Sheet


def read_html(text: str, file: str) -> Sheet:
    page = _Page(file)
    page.feed(text)
    page.close()
    rows: list[list[Cell]] = [[" ".join(cell.split()) for cell in row] for row in page.rows]
    numbers = range(1, len(rows) + 1)
    return Sheet(file, "", rows, numbers, "Read as an HTML table.", merged=page.merged)


class _Page(HTMLParser):
    """Each paragraph or heading between the tables becomes a row of one cell."""

    def __init__(self, file: str) -> None:
        super().__init__()
        self.file = file
        self.rows: list[list[str]] = []
        self.merged: list[tuple[int, int, int]] = []
        self._covered: dict[int, int] = {}  # the last row that a cell above spans, by column
        self._column: int | None = None  # that text goes to
        self._in_row = self._in_code = False
        self._cells = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._in_code = tag in ("style", "script", "title", "xml")
        if tag == "tr":
            self.rows.append([])
            self._in_row, self._column = True, None
        elif tag in ("td", "th") and self._in_row:
            self._add_cell(dict(attrs))
        elif tag in ("br", "p", "div") and self._in_row:
            self.handle_data(" ")
        elif tag not in ("b", "i", "u", "em", "strong", "span", "sup", "sub") and not self._in_row:
            self._column = None

    def _add_cell(self, attributes: dict[str, str | None]) -> None:
        row, cells = len(self.rows) - 1, self.rows[-1]
        spans = (attributes.get(name) or "" for name in ("colspan", "rowspan"))
        across, down = (int(span[:5]) if span.isdecimal() else 1 for span in spans)
        while self._covered.get(len(cells), -1) >= row:
            cells.append("")
        self._column = len(cells)
        cells += [""] * max(across, 1)
        self._cells += len(cells) - self._column
        if len(cells) > MAX_COLUMNS or self._cells > MAX_CELLS:
            raise InputError(f"{self.file} {TOO_LARGE}")
        if down > 1:
            self._covered |= dict.fromkeys(range(self._column, len(cells)), row + down - 1)
            self.merged.append((self._column, row, row + down - 1))

    def handle_endtag(self, tag: str) -> None:
        self._in_code = False
        if tag == "table":
            self.rows.append([])
            self._in_row, self._column, self._covered = False, None, {}

    def handle_data(self, data: str) -> None:
        if self._in_code:
            return
        if self._column is None and not self._in_row and data.strip():
            self.rows.append([""])
            self._column = 0
        if self._column is not None:
            self.rows[-1][self._column] += data
