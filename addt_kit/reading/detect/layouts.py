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
from addt_kit.reading import vocabulary as words
from addt_kit.reading.detect.across import Head
from addt_kit.reading.detect.columns import Column
from addt_kit.reading.detect.tables import SheetTable
from addt_kit.reading.headers import ColumnKind, Header
from addt_kit.reading.numerals import half_step

_SPECIMEN_KINDS = (ColumnKind.OTHER, ColumnKind.RETENTION, ColumnKind.IDENTIFIER)
_SPREADS = ("sd", "se", "cv")


@dataclass(frozen=True, eq=False)
class ResultColumn:
    """A column of results, with the conditions that head it and, for means, their spread."""

    column: Column
    head: Head = field(default_factory=Head)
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
    def of(cls, column: Column) -> Self:
        return cls(column.header, [ResultColumn(column)])

    @classmethod
    def matches(cls, table: SheetTable, spare: list[Column]) -> Iterator[Self]:
        for column in spare:
            is_result = column.kind in (ColumnKind.OTHER, ColumnKind.RETENTION)
            if is_result and column.header.text and column.is_numeric:
                yield cls.of(column)


class Means(Layout):
    description = "a row per batch, with its mean"

    @classmethod
    def matches(cls, table: SheetTable, spare: list[Column]) -> Iterator[Self]:
        for place, column in enumerate(spare):
            kinds = (ColumnKind.OTHER, ColumnKind.RETENTION, ColumnKind.SUMMARY)
            if not (column.is_numeric and column.kind in kinds):
                continue
            result = _with_spread(ResultColumn(column), spare[place + 1 :], spare)
            inside = any(number.spread for number in column.numerals.values())
            named = column.header.statistic == "mean"
            unnamed = (
                column.kind is not ColumnKind.SUMMARY and result.spread and is_row_per_batch(table)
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
    named = column.header.statistic == "count" or bool(plural or alike)
    return named and whole and column is not means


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


def is_row_mean(column: Column, others: list[Column]) -> bool:
    rows = zip(*(map(c.numerals.get, c.cells[:200]) for c in (column, *others)), strict=True)
    pairs = [(own.rough, [n.rough for n in rest if n]) for own, *rest in rows if own]
    holds = [
        len(values) > 1 and abs(sum(values) / len(values) - mean) <= half_step(mean)
        for mean, values in pairs
    ]
    return sum(holds) > max(3, 0.7 * len(holds))


def like_specimens(column: Column, layout: Layout) -> bool:
    """Whether the numbers of another column, such as 'Retest', lie among their rows' results."""
    header, results = column.header, [result.column for result in layout.results]
    could_be = column.kind in (ColumnKind.OTHER, ColumnKind.IDENTIFIER) and column.numerals
    if not could_be or isinstance(layout, Means):
        return False
    is_sparse = column.blank.mean() > 0.5
    is_own = header.numbered or words.PROPERTY.within(header.text)
    if not is_sparse and (is_own or not isinstance(layout, SpecimensAcross)):
        return False
    if words.is_unit(header.unit) and layout.label.unit not in ("", header.unit):
        return False
    # A retest is made when a result is odd, but a full column may be another property.
    near, (reach, share) = [], (0.5, 0.5) if is_sparse else (0.25, 0.8)
    for row in np.flatnonzero(column.holds(column.numerals))[:200].tolist():
        value = column.numerals[column.cells[row]].rough
        if beside := [n.rough for each in results if (n := each.numerals.get(each.cells[row]))]:
            near.append(any(abs(value - each) <= reach * abs(each) for each in beside))
    is_among = bool(near) and sum(near) >= share * len(near)
    return is_among and not is_row_mean(column, results)


def is_row_per_batch(table: SheetTable) -> bool:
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
            if (stem := _stem(header)) is not None:
                stems.setdefault((stem, header.unit, header.banner), []).append(column)
            elif header.text and column.kind in _SPECIMEN_KINDS:
                yield from cls._under_one_heading(table, column, spare)
        for (stem, unit, banner), columns in stems.items():
            # 'Modulus 100' and 'Modulus 300' are two properties, not two specimens.
            first = min((c.header.numbered[1] for c in columns if c.header.numbered), default=1)
            could_be = len(stem) < 3 or Header(0, stem).kind in _SPECIMEN_KINDS
            if len(columns) > 1 and first <= 2 and could_be:
                name = stem if _names_property(stem) else banner
                span = "" if name else f"{columns[0].header.text} to {columns[-1].header.text}"
                label = Header(0, _with_unit(name, unit), first_line=span)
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
        if is_row_mean(columns[-1], columns[:-1]):
            columns.pop()
        # Beyond the header's last comma, a cell may be the decimals of the one before.
        overhangs = len(table.sheet.rows[table.top]) <= columns[-1].header.column
        in_doubt = overhangs and table.sheet.delimiter == ","
        if len(columns) > 2 and is_row_per_batch(table) and not in_doubt:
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
        singles: dict[str, list[ResultColumn]] = {}  # by property
        means: dict[str, list[ResultColumn]] = {}
        parts = cls._headed(table, spare)
        for place, result in enumerate(parts):
            head, own = result.head, Header(0, result.head.in_header)
            name = _property_of(own) or _property_of(Header(0, head.in_banner))
            if own.statistic == "mean":
                beside = [
                    r.column for r in parts[place + 1 :] if r.head.conditions == head.conditions
                ]
                means.setdefault(name, []).append(_with_spread(result, beside, beside))
            elif own.kind in _SPECIMEN_KINDS:
                singles.setdefault(name, []).append(result)
        sets = list(singles.items())
        if all(_are_unaged(results) for _, results in sets):  # otherwise the means are summaries
            sets += means.items()
        unaged = [result for _, results in sets if _are_unaged(results) for result in results]
        for name, results in sets:
            if not _are_unaged(results):
                shared = [] if any(result.head.unaged for result in results) else unaged
                yield cls(Header(0, name), shared + results)

    @staticmethod
    def _headed(table: SheetTable, spare: list[Column]) -> list[ResultColumn]:
        parts: list[ResultColumn] = []
        for column in table.columns:
            head, header = table.axes.heads.get(column.header.column), column.header
            follows = parts and parts[-1].column.header.column == header.column - 1
            if not head and follows and (not header.text or header.numbered) and column.is_numeric:
                head = parts[-1].head  # further specimens under a merged heading
            if head and (header.text if column.is_empty else column in spare):
                parts.append(ResultColumn(column, head))
        return parts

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
    return _with_unit(name if _names_property(name) else "", part.unit)


def _are_unaged(results: list[ResultColumn]) -> bool:
    return all(result.head.unaged for result in results)


def _stem(header: Header) -> str | None:
    """The 'Bar' of 'Bar 3' or of 'Bar C'. None if the header has no such number or letter."""
    if header.numbered:
        return header.numbered[0]
    lettered = re.fullmatch(r"(.*?)\s?\b[A-J]", header.name)
    if lettered and (not lettered[1] or Header(0, lettered[1]).kind is ColumnKind.IDENTIFIER):
        return lettered[1]
    return None


def _names_property(stem: str) -> bool:
    return len(stem) > 2 and Header(0, stem).kind is not ColumnKind.IDENTIFIER


def _with_unit(name: str, unit: str) -> str:
    return f"{name} ({unit})".strip() if unit else name


def matching_layouts(table: SheetTable, spare: list[Column]) -> list[Layout]:
    """Each column belongs to the first layout that takes it."""
    found: list[Layout] = []
    for kind in (ConditionsAcross,) if table.axes.heads else (SpecimensAcross, Means, Listed):
        taken = [column for layout in found for column in layout.columns]
        found += kind.matches(table, [column for column in spare if column not in taken])
    return found
