"""The ways in which results are laid out. Each layout finds itself in a table, and knows which of
its cells are, or will be, results."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import ClassVar, Self

import numpy as np

from addt_kit.data.batches import Mask
from addt_kit.data.text import quoted, text_of
from addt_kit.formatting import listed
from addt_kit.reading import vocabulary as words
from addt_kit.reading.detect.columns import Column
from addt_kit.reading.detect.tables import SheetTable
from addt_kit.reading.headers import ColumnKind, Header
from addt_kit.reading.labels import Label
from addt_kit.reading.numerals import half_step

_SPREADS = ("sd", "se", "cv")


@dataclass(frozen=True, eq=False)
class ResultColumn:
    """A column of results, with the conditions that head it and, for means, their spread."""

    column: Column
    head: Label = field(default_factory=Label)
    spread: Column | None = None
    count: Column | None = None


@dataclass(frozen=True, eq=False)
class Layout:
    label: Header  # gives the property's name and unit
    results: list[ResultColumn]
    description: ClassVar[str]

    @classmethod
    def matches(cls, table: SheetTable, spare: list[Column]) -> Iterator[Self]:
        """One for each property that the spare columns hold in this way."""
        raise NotImplementedError

    def places(self) -> Iterator[tuple[ResultColumn, Mask]]:
        """The rows in which each column has a result, or lacks one."""
        for result in self.results:
            yield result, np.ones(len(result.column.cells), bool)

    @property
    def columns(self) -> list[Column]:
        parts = ((result.column, result.spread, result.count) for result in self.results)
        return [column for part in parts for column in part if column]

    @property
    def is_retention(self) -> bool:
        # 'Retained strength (MPa)' is a strength.
        return self.label.kind is ColumnKind.RETENTION and self.label.unit in ("", "%", "-")

    @property
    def _blank(self) -> Mask:
        return np.array([result.column.blank for result in self.results])


class Listed(Layout):
    description = "a row per specimen"

    @classmethod
    def matches(cls, table: SheetTable, spare: list[Column]) -> Iterator[Self]:
        for column in spare:
            is_result = column.kind in (ColumnKind.OTHER, ColumnKind.RETENTION)
            if is_result and column.header.text and column.is_numeric:
                yield cls(column.header, [ResultColumn(column)])


class Means(Layout):
    description = "a row per batch, with its mean"

    @classmethod
    def matches(cls, table: SheetTable, spare: list[Column]) -> Iterator[Self]:
        for place, column in enumerate(spare):
            if not column.is_numeric or column.kind not in (
                ColumnKind.OTHER,
                ColumnKind.RETENTION,
                ColumnKind.SUMMARY,
            ):
                continue
            result = _with_spread(ResultColumn(column), spare[place + 1 :], spare)
            inside = any(number.spread for number in column.numerals.values())
            named = column.header.statistic == "mean"
            unnamed = (
                column.kind is not ColumnKind.SUMMARY and result.spread and _is_row_per_batch(table)
            )
            if named or inside or unnamed:
                yield cls(_without_statistics(column.header), [result])


def _with_spread(
    result: ResultColumn, following: list[Column], anywhere: list[Column]
) -> ResultColumn:
    """A spread follows its mean directly. One count may serve several properties."""
    own = []
    for column in following:
        if column.header.statistic in (None, "mean", "retention"):
            break
        own.append(column)
    spreads = [column for column in own if column.header.statistic in _SPREADS]
    spread = min(spreads, key=lambda c: _SPREADS.index(c.header.statistic), default=None)
    counts = (c for c in own + anywhere if _is_count(c, result.column))
    return replace(result, spread=spread, count=next(counts, None))


def _is_count(column: Column, means: Column) -> bool:
    stem = re.fullmatch(r"(.+[ _.])n", column.header.text)  # force_n beside force_mean
    alike = stem and means.header.statistic == "mean" and means.header.text.startswith(stem[1])
    plural = re.fullmatch(
        r"specimens|samples|replicates|reps|sample size", words.fold(column.header.text)
    )
    whole = all(number.rough.is_integer() for number in column.numerals.values())
    return (
        (column.header.statistic == "count" or bool(plural or alike))
        and whole
        and column is not means
    )


def _without_statistics(header: Header) -> Header:
    """'Mean strength ± SD (MPa)' is a strength."""
    text = re.sub(r"[(\[, ]*\b[nN] ?= ?\d+[)\]]?", "", header.text)
    plain = Header(0, re.sub(r"(?i)[(\[][^()]*\b(sd|se|sem|mean)\b[^()]*[)\]]", "", text).strip())
    kept = (word for word in re.split(r"[\s,_]+|±|\+/-", plain.name) if not words.statistic(word))
    name = " ".join(filter(None, kept)) or header.banner
    if header.kind is ColumnKind.RETENTION:
        return header
    text = f"{name[:1].upper()}{name[1:]} ({plain.unit})" if plain.unit else name
    return Header(header.column, text.strip(), first_line=header.text)


def _is_row_mean(column: Column, others: list[Column]) -> bool:
    rows = zip(*(map(c.numerals.get, c.cells[:200]) for c in (column, *others)), strict=True)
    pairs = [(own.rough, [n.rough for n in rest if n]) for own, *rest in rows if own]
    holds = [
        len(values) > 1 and abs(sum(values) / len(values) - mean) <= half_step(mean)
        for mean, values in pairs
    ]
    return sum(holds) > max(3, 0.7 * len(holds))


def _is_row_per_batch(table: SheetTable) -> bool:
    keys = list(zip(*(table.column(header).cells for header in table.axes.main), strict=True))
    repeats = sum(a == b or not any(b) for a, b in itertools.pairwise(keys))
    return repeats < 0.2 * len(keys)


class SpecimensAcross(Layout):
    description = "a row per batch, with specimens across"

    @classmethod
    def matches(cls, table: SheetTable, spare: list[Column]) -> Iterator[Self]:
        stems: dict[tuple[str, str, str], list[Column]] = {}
        for column in (each for each in spare if each.is_numeric or each.is_empty):
            header = column.header
            lettered = re.fullmatch(r"(.*?)\s?\b[A-J]", header.name)
            if header.numbered or (
                lettered
                and (not lettered[1] or Header(0, lettered[1]).kind is ColumnKind.IDENTIFIER)
            ):
                stem = header.numbered[0] if header.numbered else lettered[1] if lettered else ""
                stems.setdefault((stem, header.unit, header.banner), []).append(column)
            elif header.text and column.kind in (
                ColumnKind.OTHER,
                ColumnKind.RETENTION,
                ColumnKind.IDENTIFIER,
            ):
                yield from cls._under_one_heading(table, column, spare)
        for (stem, unit, banner), columns in stems.items():
            numbers = [c.header.numbered[1] for c in columns if c.header.numbered]
            kind = Header(0, stem).kind
            # 'Modulus 100' and 'Modulus 300' are two properties, not two specimens.
            if (
                len(columns) > 1
                and min(numbers, default=1) <= 2
                and (
                    kind in (ColumnKind.OTHER, ColumnKind.IDENTIFIER, ColumnKind.RETENTION)
                    or len(stem) < 3
                )
            ):
                name = banner if kind is ColumnKind.IDENTIFIER or len(stem) < 3 else stem
                label = Header(0, f"{name} ({unit})".strip() if unit else name)
                yield cls(label, list(map(ResultColumn, columns)))

    @classmethod
    def _under_one_heading(
        cls, table: SheetTable, first: Column, spare: list[Column]
    ) -> Iterator[Self]:
        """A heading that is merged over several columns covers specimens across."""
        columns = [first]
        for other in table.columns[first.header.column + 1 :]:
            if other not in spare or not other.is_numeric or other.header.text:
                break
            columns.append(other)
        columns = columns[: -1 if _is_row_mean(columns[-1], columns[:-1]) else None]
        headed = len(table.sheet.rows[table.top]) > columns[-1].header.column
        if (
            len(columns) > 2
            and _is_row_per_batch(table)
            and (headed or table.sheet.delimiter != ",")
        ):
            label = Header(0, "") if first.kind is ColumnKind.IDENTIFIER else first.header
            yield cls(label, list(map(ResultColumn, columns)))

    def places(self) -> Iterator[tuple[ResultColumn, Mask]]:
        """An empty row awaits the usual number of specimens."""
        blank = self._blank
        sizes = Counter(size for size in (~blank).sum(axis=0).tolist() if size)
        usual = sizes.most_common(1)[0][0] if sizes else len(blank)
        for number, result in enumerate(self.results):
            yield result, ~blank[number] | (blank.all(axis=0) & (number < usual))


class ConditionsAcross(Layout):
    description = "ovens or pull times across"

    @classmethod
    def matches(cls, table: SheetTable, spare: list[Column]) -> Iterator[Self]:
        sets: dict[str, list[ResultColumn]] = {}
        parts: list[tuple[Column, Label]] = []
        for column in table.columns:
            head, header = table.axes.heads.get(column.header.column), column.header
            follows = parts and parts[-1][0].header.column == header.column - 1
            if not head and follows and (not header.text or header.numbered) and column.is_numeric:
                head = parts[-1][1]  # further specimens under a merged heading
            if (
                head
                and (column in spare or column.is_empty)
                and (header.text or not column.is_empty)
            ):
                parts.append((column, head))
        for place, (column, head) in enumerate(parts):
            own, _, over = head.rest.partition("\n")
            part = Header(0, own)
            if (
                part.kind in (ColumnKind.OTHER, ColumnKind.IDENTIFIER, ColumnKind.RETENTION)
                or part.statistic == "mean"
            ):
                beside = [c for c, other in parts[place + 1 :] if other[:4] == head[:4]]
                is_mean = part.statistic == "mean"
                result = ResultColumn(column, head)
                result = _with_spread(result, beside, beside) if is_mean else result
                name = _property_of(part) or _property_of(Header(0, over))
                sets.setdefault(f"{'mean' * is_mean}\n{name}", []).append(result)
        singles = {key: each for key, each in sets.items() if not key.startswith("mean")}
        sets = (
            singles if any(not r.head.unaged for each in singles.values() for r in each) else sets
        )
        unaged = [r for each in sets.values() if all(r.head.unaged for r in each) for r in each]
        for key, results in sets.items():
            if not all(result.head.unaged for result in results):
                shared = [] if any(result.head.unaged for result in results) else unaged
                yield cls(Header(0, key.partition("\n")[2]), shared + results)

    def places(self) -> Iterator[tuple[ResultColumn, Mask]]:
        """An empty row awaits the ovens that are still running, and an empty pull time all rows."""
        blank = self._blank
        used = np.flatnonzero(~blank.all(axis=0))
        for result, empty in zip(self.results, blank, strict=True):
            awaited = np.isin(np.arange(len(empty)), used) & bool(result.head.time and empty.all())
            if len(used) and not result.head.time and not empty[used[-1]]:
                awaited[used[-1] + 1 :] = True
            yield result, ~empty | awaited


def _property_of(part: Header) -> str:
    """What is left of 'Strength 2 (MPa)' or 'Specimen 2' without the number of the specimen."""
    part = _without_statistics(part) if part.statistic == "mean" else part
    name = part.numbered[0] if part.numbered else part.name
    name = "" if len(name) < 3 or Header(0, name).kind is ColumnKind.IDENTIFIER else name
    return f"{name} ({part.unit})".strip() if part.unit else name


def find_layout(table: SheetTable, spare: list[Column], response: str | None) -> Layout | None:
    """None if the table has no results, or lacks the `response`."""
    found: list[Layout] = []
    for kind in (ConditionsAcross,) if table.axes.heads else (SpecimensAcross, Means, Listed):
        taken = [column for layout in found for column in layout.columns]
        found += kind.matches(table, [column for column in spare if column not in taken])
    if response is not None:
        return _named(table, spare, found, response)
    if len(found) > 1 and not table.axes.heads:
        found = [each for each in found if _could_be_result(table, each)] or found
        singles = [e for e in found if not (isinstance(e, Means) and _averages(table, e, found))]
        found = singles or found
    found = [each for each in found if not each.is_retention] or found
    plain = [each for each in found if words.RESPONSE.matches(each.label.name)]
    if len(plain) == 1 and not any(words.PROPERTY.within(each.label.text) for each in found):
        found = plain
    awaited = [c for c in spare if _names_result(c.header) and (c.is_empty or not found)]
    if awaited and not any(_could_be_result(table, each) for each in found):
        found = [Listed(awaited[0].header, [ResultColumn(awaited[0])])]
    if not found and not table.axes.heads:  # with nothing to sum up, 'Sum of…' is the result
        rest = [c for c in spare if c.kind is ColumnKind.SUMMARY and c.is_numeric]
        rest = rest or [
            c for c in spare if c.is_empty and c.kind is ColumnKind.OTHER and c.header.text
        ]
        found = [Listed(column.header, [ResultColumn(column)]) for column in rest]
    if len(found) > 1:
        names = listed(quoted(each.label.first_line or each.label.text) for each in found)
        raise table.sheet.fault(f"{names} could each be the result. Choose one with --response.")
    return _with_nothing_unheaded(table, spare, found[0]) if found else None


def _names_result(header: Header) -> bool:
    named = words.RESPONSE.within(header.text) or words.PROPERTY.within(header.text)
    return named and header.kind in (ColumnKind.OTHER, ColumnKind.RETENTION)


def _averages(table: SheetTable, means: Layout, others: list[Layout]) -> bool:
    """Whether a column of means stands beside the specimens, and is no property of its own."""
    name, column = words.fold(means.label.name), means.results[0].column
    others = [each for each in others if not (isinstance(each, Means) or each.is_retention)]
    if any(len(each.results) > 1 for each in others) or words.GROUPING.within(name):
        return bool(others)
    by_batch = len(column.numerals) < len(column.cells) / 2
    alike = any(name in words.fold(each.label.text) for each in others)
    return bool(others) and (by_batch or alike) and not _is_row_per_batch(table)


def _named(table: SheetTable, spare: list[Column], found: list[Layout], name: str) -> Layout | None:
    column = table.named(name, "--response") if not table.axes.heads else None
    named = [each for each in found if each.label.is_called(name)]
    named.sort(key=lambda each: isinstance(each, Means) == (each.columns[0] is not column))
    if named:
        return _with_nothing_unheaded(table, spare, named[0])
    if len(found) == 1 and not found[0].label.name and not column:
        return replace(found[0], label=Header(0, name))
    if column and column.header in table.axes.columns:
        raise table.sheet.fault(f"--response {column} is a temperature or a time. Name another.")
    layout = Listed(column.header, [ResultColumn(column)]) if column else None
    return layout and _with_nothing_unheaded(table, spare, layout)


def _could_be_result(table: SheetTable, layout: Layout) -> bool:
    """Not a constant, a counter, or another way to write the temperature or the time."""
    if len(layout.results) > 1 or words.PROPERTY.within(layout.label.text):
        return True
    cells = layout.results[0].column.cells
    if [text_of(cell) for cell in cells[:20]] == [str(n + 1) for n in range(len(cells[:20]))]:
        return False
    for axis in table.axes.main:
        pairs = {
            pair for pair in zip(table.column(axis).cells, cells, strict=True) if pair[1] != ""
        }
        if len(pairs) == len({first for first, _ in pairs}) < len(cells) / 1.5:
            return False
    return True


def _with_nothing_unheaded(table: SheetTable, spare: list[Column], layout: Layout) -> Layout:
    """Numbers without a header, next to the table, are most often the decimals of a result."""
    taken = {column.header.column for column in layout.columns}
    last = max((header.column for header in table.headers if header.text), default=-1)
    for column in spare:
        at = column.header.column
        if not column.header.text and at not in taken and (at == last + 1 or at - 1 in taken):
            for cell in () if _is_row_mean(column, layout.columns) else column.numerals:
                commas = (
                    " If commas also mark decimals or thousands, save the file with semicolons."
                )
                problem = "stands under no header. Name that column."
                raise column.fault(cell, problem + commas * (table.sheet.delimiter == ","))
    return layout
