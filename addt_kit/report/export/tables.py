"""Tables from macros, Markdown, DataFrames and Stylers in one form, fitted to page and phone.

That form is a figure with a rectangular table. Only the rows above its header span columns, and a
cell's class is its column's letter, as in the macro `table`.
"""

import re
from copy import deepcopy
from itertools import groupby

from lxml.html import HtmlElement as Element

from addt_kit.report.export.elements import make, read_style, read_words, wrap

Row = list[Element | None]  # a cell that spans several places stands in each of them

_LETTERS = ("l", "r", "c", "t", "m")
_NUMBER = re.compile(
    r"[-+−<>≤≥±]? ?[\d.,]+(e[-+]?\d+)?( ?[^\d\s]{1,5})?|nan|inf|[-–—]|\.\.\.|", re.IGNORECASE
)
# In characters, as the templates' type sets digits.
_PAGE, _PHONE, _GAP = 108, 44, 2.5
_LONGEST_WORD = 28  # the templates break a longer one
_NARROWEST_TEXT, _LONGEST_LABEL = 12, 40
_BOLD, _CAPITAL = 1.12, 1.6  # how much wider these are


def regularise_table(table: Element) -> None:
    """Rewrite a table in the one form."""
    figure = table.getparent()
    if figure.tag != "figure" or figure.find("div/table") is not None:
        figure = wrap(table, "figure")
    if (caption := table.find("caption")) is not None and figure.find("figcaption") is None:
        caption.tag = "figcaption"
        figure.insert(0, caption)
    rows = table.findall(".//tr")
    grid = _expand_spans(rows)
    if not grid or not grid[0]:
        table.drop_tree()
        return
    depth = len(table.findall("thead/tr")) or int(rows[0].find("td") is None)
    head, body = grid[:depth], grid[depth:]
    labels = min((_count_labels(row) for row in body), default=1)
    head = _merge_index_names(head, labels)
    stated = ["" if cell is None else cell.get("class") for cell in (head[-1:] or grid)[0]]
    is_aligned = all(letter in _LETTERS for letter in stated)
    letters = stated if is_aligned else _choose_alignment(body or head, labels)

    thead = make("thead", *map(_group_row, head[:-1]))
    thead.extend(_plain_row(row, "th", letters) for row in head[-1:])
    tbody = make("tbody", *(_plain_row(row, "td", letters) for row in body))
    for old, new in zip(rows[depth:], tbody, strict=True):
        new.attrib.update(old.attrib)
    regular = make("table", thead, tbody, classes="" if is_aligned else "authored")
    regular.set("data-labels", str(max(labels, 1)))
    regular.tail = table.tail
    figure.replace(table, regular)
    wrap(regular, "div", "scroll")


def fit_table(table: Element, continued: str) -> None:
    """Where no page is wide enough, go on in further tables that repeat the row labels."""
    least, _ = _measure_columns(table)
    labels = list(range(int(table.attrib.pop("data-labels"))))
    if sum(least[column] for column in labels) > _PAGE / 2:
        labels = []
    parts = [list(labels)]
    for column in range(len(labels), len(least)):
        if sum(least[kept] for kept in parts[-1]) + least[column] > _PAGE:
            parts.append(list(labels))
        parts[-1].append(column)
    figure = table.getparent().getparent()
    notes = figure.findall("p[@class='note']")
    for columns in parts[1:]:
        part = deepcopy(table)
        _keep_columns(part, columns)
        _set_widths(part)
        caption = make("figcaption", make("strong", continued))
        figure.addnext(make("figure", caption, make("div", part, classes="scroll"), *notes))
        figure = figure.getnext()
    if len(parts) > 1:
        _keep_columns(table, parts[0])
    _set_widths(table)


def _expand_spans(rows: list[Element]) -> list[Row]:
    places: dict[tuple[int, int], Element] = {}
    for top, row in enumerate(rows):
        left = 0
        for cell in row.iterchildren("td", "th"):
            while (top, left) in places:
                left += 1
            for down in range(min(_span(cell, "rowspan"), len(rows) - top)):
                for across in range(_span(cell, "colspan")):
                    places[top + down, left + across] = cell
    width = max((column for _, column in places), default=-1) + 1
    return [[places.get((row, column)) for column in range(width)] for row in range(len(rows))]


def _span(cell: Element, name: str) -> int:
    stated = cell.get(name, "")
    return min(max(int(stated), 1), 1000) if stated.isdecimal() else 1


def _text(cell: Element | None) -> str:
    return "" if cell is None else read_words(cell)


def _count_labels(row: Row) -> int:
    return next((place for place, cell in enumerate(row) if cell is None or cell.tag == "td"), 1)


def _merge_index_names(head: list[Row], labels: int) -> list[Row]:
    """pandas gives the index's names a row of their own, which is otherwise empty."""
    if len(head) < 2 or not labels:
        return head
    *upper, header, names = head
    if any(map(_text, header[:labels] + names[labels:])):
        return head
    return [*upper, names[:labels] + header[labels:]]


def _choose_alignment(rows: list[Row], labels: int) -> list[str]:
    letters = []
    for column, cells in enumerate(zip(*rows, strict=True)):
        texts = list(map(_text, cells))
        if cells[-1] is not None and (stated := read_style(cells[-1]).get("text-align")):
            letters.append(stated[0])
        elif max(map(len, texts)) > _LONGEST_LABEL:
            letters.append("t")
        else:
            letters.append("r" if column >= labels and all(map(_NUMBER.fullmatch, texts)) else "l")
    return letters


def _copy_cell(cell: Element | None, tag: str, classes: str) -> Element:
    if cell is None or (cell.text == "\xa0" and not len(cell)):  # a Styler's empty cell
        return make(tag, classes=classes)
    copy = deepcopy(cell)
    copy.tag, copy.tail = tag, None
    copy.set("class", classes)
    for name in ("colspan", "rowspan"):
        copy.attrib.pop(name, None)
    return copy


def _plain_row(row: Row, tag: str, letters: list[str]) -> Element:
    """A cell that spans columns of the body is written once. A header names each of its columns."""
    if tag == "td":
        row = [
            None if cell is left else cell for left, cell in zip([None, *row], row, strict=False)
        ]
    return make("tr", *map(_copy_cell, row, [tag] * len(row), letters))


def _group_row(row: Row) -> Element:
    groups = make("tr")
    for cell, places in groupby(row):
        groups.append(_copy_cell(cell, "th", "group" if _text(cell) else "gap"))
        groups[-1].set("colspan", str(len(list(places))))
    return groups


def _keep_columns(table: Element, columns: list[int]) -> None:
    rows = table.findall(".//tr")
    for row, places in zip(rows, _expand_spans(rows), strict=True):
        kept = [places[column] for column in columns]
        for cell in list(row):
            if cell not in kept:
                row.remove(cell)
            elif cell.get("colspan"):
                cell.set("colspan", str(kept.count(cell)))


def _length(text: str) -> float:
    return len(text) + (_CAPITAL - 1) * sum(map(str.isupper, text))


def _measure_columns(table: Element) -> tuple[list[float], list[float]]:
    """For each column, its least width, and what it needs if nothing is to wrap."""
    least, full = [], []
    for cells in zip(*table.xpath("thead/tr[last()] | tbody/tr"), strict=True):
        texts = {(read_words(cell), _BOLD if cell.tag == "th" else 1) for cell in cells}
        words = (weight * _length(word) for text, weight in texts for word in text.split())
        narrowest = _NARROWEST_TEXT if cells[0].get("class") == "t" else 1
        longest = max(min(max(words, default=1), _LONGEST_WORD), narrowest)
        least.append(longest + _GAP)
        full.append(max(longest, *(weight * _length(text) for text, weight in texts)) + _GAP)
    return least, full


def _set_widths(table: Element) -> None:
    least, full = _measure_columns(table)
    if len(least) < 4 and table.find(".//*[@class='t']") is None:
        table.classes.add("narrow")
    if sum(least) - len(least) > _PHONE or max(least) >= _LONGEST_WORD:
        table.classes.add("stacked")  # on a phone, each row becomes labelled cells
        columns = zip(*_expand_spans(table.findall("thead/tr")), strict=True)
        names = [": ".join(filter(None, map(_text, column))) for column in columns]
        for row in table.iterfind("tbody/tr"):
            for cell, name in zip(row, names, strict=False):
                cell.set("data-label", name)
    # Typst would share the page equally, and so let a long word run into its neighbour.
    if "authored" in table.classes and sum(full) > _PAGE:
        wanted = [min(whole, _PAGE) - own for own, whole in zip(least, full, strict=True)]
        share = max(_PAGE - sum(least), 0) / max(sum(wanted), 1)
        widths = (own + share * more for own, more in zip(least, wanted, strict=True))
        table.set("data-widths", " ".join(f"{width:.1f}" for width in widths))
