"""The labels that may split a file into materials, properties or thicknesses."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

from addt_kit.data.text import text_of
from addt_kit.reading import words
from addt_kit.reading.columns import Column
from addt_kit.reading.grid import Sheet
from addt_kit.reading.summaries import grouped
from addt_kit.reading.tables import Line, Section, Table, leftover
from addt_kit.reading.tokens import Kind, label_key
from addt_kit.reading.unpivot import Batch, Fact

SHEET, TABLE, HUMIDITY = "sheet", "table", "humidity"
_NOMINAL_STEP = 1.25  # sizes that differ by a smaller factor are measurements of one
_MILLIMETRES = {"mm": 1.0, "мм": 1.0, "μm": 0.001, "um": 0.001, "mil": 0.0254, "inch": 25.4}
_SIZE = re.compile(rf"(?<![\w.,])(\d+(?:[.,]\d+)?) ?(?:({'|'.join(_MILLIMETRES)})s?(?![a-z/2^]))?")


class Labels:
    """Each result's label under a column's name, or under "sheet", "table" or "humidity"."""

    def __init__(self, results: list[Fact], columns: dict[Table, list[Column]]) -> None:
        self._results, self._columns = results, columns
        self._aged = {fact.table for fact in results if fact.setting.hours}

    def columns_called(self, name: str) -> list[Column]:
        return [c for own in self._columns.values() for c in own if c.is_called(name)]

    def title(self, name: str) -> str:
        """A column's name as the file spells it."""
        columns = self.columns_called(name)
        return columns[0].name if columns else words.fold(name)

    def under(self, name: str, facts: Sequence[Fact]) -> list[str]:
        if columns := self.columns_called(name):
            labels = labels_in(columns, facts)
            return list(map(series_of, labels)) if columns[0].role == "specimen" else labels
        if words.fold(name) == SHEET:
            tabs = {table: self._sheet(table) for table in self._columns}
            return [tabs[fact.table] for fact in facts]
        if words.fold(name) == TABLE:
            return [self._tables.get(_section(fact), "") for fact in facts]
        return list(map(humidity_label, facts))

    def _sheet(self, table: Table) -> str:
        """'Control 170C' and 'Control 190C' are one group."""
        tab = table.tab.token
        if table.sheet in self.materials and leftover(tab) in ("", *_MILLIMETRES):
            return self.materials[table.sheet]
        is_condition = tab.celsius or tab.hours is not None or tab.code or tab.kind is Kind.NUMBER
        return (
            leftover(tab) if is_condition or (tab.unaged and table not in self._aged) else tab.text
        )

    @cached_property
    def materials(self) -> dict[Sheet, str]:
        """What each sheet's titles call its material, lot or thickness, where the sheets differ."""
        names, sizes = self._material_names(), self._thicknesses()
        pairs = {(names.get(sheet), size) for sheet, size in sizes.items()}
        if len(pairs) == len({name for name, _ in pairs}):
            return names
        return names | {s: f"{names.get(s, '')} {size}".strip() for s, size in sizes.items()}

    def _thicknesses(self) -> dict[Sheet, str]:
        """Sizes that are close are measurements of one thickness, and take the least as a name."""
        stated: dict[Sheet, float] = {}
        for table in {fact.table: None for fact in self._results}:
            above = [line for line in table.lines[:50] if (line.row or 0) < table.rows[0]]
            titles = [words.fold(line.token.text[:300]) for line in (*above, table.tab)]
            titles.sort(key=words.THICKNESS.within, reverse=True)
            if size := next(filter(None, map(_read_thickness, titles)), None):
                stated.setdefault(table.sheet, size)
        names, nominal = {}, 0.0
        for sheet, size in sorted(stated.items(), key=lambda pair: pair[1]):
            nominal = size if size > _NOMINAL_STEP * nominal else nominal
            names[sheet] = f"{nominal:g} mm"
        return names

    def _material_names(self) -> dict[Sheet, str]:
        by_key: dict[str, dict[Sheet, str]] = {}
        for table in {fact.table: None for fact in self._results}:
            for line in table.lines[:50]:
                cells = table.sheet.rows[line.row or 0]
                texts = [text_of(cell) for cell in cells if cell != ""]
                parts = [part.strip() for text in texts for part in re.split("[:：]", text)]
                for key, value in pairwise(filter(None, parts)):
                    if words.MATERIAL.within(key) and len(key.split()) < 3:
                        by_key.setdefault(words.fold(key), {}).setdefault(table.sheet, value)
        differing = (own for own in by_key.values() if len(set(map(label_key, own.values()))) > 1)
        return next(differing, None) or self._odd_titles()

    def _odd_titles(self) -> dict[Sheet, str]:
        """A title that the aged sheets share but for one, or in which they name two properties."""
        by_row: dict[int | None, dict[Sheet, str]] = {}
        for table in (table for table in self._columns if table in self._aged):
            for line in table.lines[:50]:
                cells, token = table.sheet.rows[line.row or 0], line.token
                is_lone = cells.count("") == len(cells) - 1 and (line.row or 0) < table.rows[0]
                if is_lone and token.role in ("", "group") and not (token.date or line.axes):
                    by_row.setdefault(line.row, {})[table.sheet] = leftover(token)
        for titles in by_row.values():
            counts = Counter(map(label_key, filter(None, titles.values())))
            are_properties = all(map(words.PROPERTY.within, counts))
            if len(counts) == 2 and (are_properties or max(counts.values()) > 1):
                return titles
        return {}

    @cached_property
    def _tables(self) -> dict[Section, str]:
        sections = grouped(self._results, _section)
        batches = {s: {f.batch for f in own if f.setting.hours} for s, own in sections.items()}
        names = _heading_names(batches)
        if not any(names.values()):
            names = {section: section.title for section in sections}
        # A table without a name of its own is known by its batches, which came before.
        seen: dict[tuple[str, str], set[Batch]] = {}
        copies: dict[tuple[str, str], int] = {}
        for section, own in sections.items():
            key = own[0].table.sheet.name, names[section]
            again = batches[section] & seen.setdefault(key, set())
            if len(again) > max(1, len(batches[section]) / 2) and len(own) > 1.5 * len(again):
                copies[key], seen[key] = copies.get(key, 1) + 1, set()
            seen[key] |= batches[section]
            if key in copies:
                names[section] = f"table {copies[key]}"
        materials = list(dict.fromkeys(names[s] for s in sections if batches[s]))
        if len(materials) > 1:
            names |= {s: "table 1" for s in sections if batches[s] and not names[s]}
            unaged = [s for s in sections if not batches[s] and not names[s]]
            if len(unaged) == len(materials):  # each material has its own, in the same order
                names |= {s: name or "table 1" for s, name in zip(unaged, materials, strict=True)}
        return names


def _read_thickness(title: str) -> float | None:
    """In mm: a length that a folded title calls nothing else, or the number after 'Thickness'."""
    start = 0
    for size in _SIZE.finditer(title):
        before, start = title[start : size.start()], size.end()
        is_other = words.ASIDE.within(before) or words.SIZE.within(before)
        if words.THICKNESS.within(before) or (size[2] and not is_other):
            return float(size[1].replace(",", ".")) * _MILLIMETRES[size[2] or "mm"]
    return None


def _section(fact: Fact) -> Section:
    return fact.table.sections[fact.index]


def humidity_label(fact: Fact) -> str:
    return "" if fact.setting.humidity is None else f"{fact.setting.humidity:g}"


def _heading_names(batches: dict[Section, set[Batch]]) -> dict[Section, str]:
    """What each section's headings name. An unaged one is not of the block before it."""
    names: dict[Section, str] = {}
    used: set[Line] = set()
    for section, aged in batches.items():
        lines = [line for line in section.headings if aged or line not in used]
        said = [leftover(line.token) for line in lines]
        if aged and lines and words.UNAGED.matches(lines[-1].token.text):
            said.append(lines[-1].token.text)  # 'Control'
        names[section] = next(filter(None, reversed(said)), "")
        used.update(lines if aged else ())
    return names


def labels_in(columns: Sequence[Column], facts: Sequence[Fact]) -> list[str]:
    """What some columns, one to a table, say in each fact's row."""
    texts = {column.table: column.labels for column in columns}
    return [own[f.index] if (own := texts.get(f.table)) else "" for f in facts]


def series_of(name: str) -> str:
    """The series that a specimen's name is of: 'A' for A12, and 'PA66' for PA66-012."""
    start = re.match(r"[^\W\d_]+(?:\d+(?=[-_ ]\w))?", name)
    return start[0] if start else ""
