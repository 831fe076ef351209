"""The tables of a web page, which is what many laboratory systems save under the name .xls."""

import re

from addt_kit.reading.grid.sheet import Sheet, Style, check_size

_INLINE = {"a", "b", "em", "font", "i", "span", "strong", "sub", "sup", "u", "s", "strike", "del"}
_RAISED = str.maketrans("0123456789-abcd", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻ᵃᵇᶜᵈ")  # 52¹ is not 521
_STRIKES = {"s", "strike", "del"}
_CODE = {"style", "script", "title", "xml"}


def read_html(text: str, file: str) -> Sheet:
    from lxml import etree

    starts = text.lower().count
    check_size(file, rows=starts("<tr"), cells=starts("<td"))
    page = _Page(Sheet(file, note="Read as an HTML table."))
    parser = etree.HTMLParser(target=page)
    parser.feed(text)
    parser.close()
    return page.sheet


class _Page:
    """Takes the parser's events. Each paragraph between the tables becomes a row of one cell."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet = sheet
        self.row, self.column, self.next_column = 0, 0, 0
        self.spanned: dict[int, int] = {}  # by column, the last row that a cell above covers
        self.text: list[str] = []
        self.in_cell = self.in_code = self.raised = self.struck = self.row_struck = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self.in_code, self.raised = tag in _CODE, tag == "sup"
        if tag in ("td", "th"):
            self._start_cell(attributes)
        elif tag in ("tr", "table") or not (self.in_cell or tag in _INLINE):
            self._end_paragraph()
        elif tag not in _INLINE:
            self.text.append(" ")
        struck = tag in _STRIKES or "line-through" in attributes.get("style", "")
        if tag == "tr":
            self.row_struck = struck
            if re.search(r"display: *none", attributes.get("style", "")):
                self.sheet.hidden_rows.add(self.row)
        self.struck |= struck

    def end(self, tag: str) -> None:
        self.in_code = self.raised = False
        if tag in ("td", "th"):
            self._store()
        elif tag in ("tr", "table"):
            self.row, self.column, self.next_column = self.row + 1, 0, 0
        if tag == "table":
            self.spanned, self.row_struck = {}, False

    def data(self, text: str) -> None:
        if not self.in_code:
            self.text.append(text.translate(_RAISED) if self.raised else text)

    def close(self) -> None:
        self._end_paragraph()

    def _start_cell(self, attributes: dict[str, str]) -> None:
        spans = (attributes.get(name, "") for name in ("colspan", "rowspan"))
        across, down = (max(int(span[:4]), 1) if span.isdecimal() else 1 for span in spans)
        self.column, self.in_cell, self.text = self.next_column, True, []
        while self.spanned.get(self.column, -1) >= self.row:
            self.column += 1
        self.next_column, bottom = self.column + across, self.row + down - 1
        check_size(self.sheet.file, columns=self.next_column)
        if across > 1 or down > 1:
            self.spanned |= dict.fromkeys(range(self.column, self.next_column), bottom)

    def _end_paragraph(self) -> None:
        if self._store():
            self.row += 1
        self.column = self.next_column = 0

    def _store(self) -> bool:
        text = " ".join("".join(self.text).split())
        self.sheet.put(self.row, self.column, text, Style(struck=self.struck or self.row_struck))
        self.text, self.in_cell, self.struck = [], False, False
        return bool(text)
