"""A file's entries together, each with its place and its labels."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from addt_kit.data.batches import Ints, Mask, Texts
from addt_kit.data.text import quoted
from addt_kit.errors import InputError
from addt_kit.reading import vocabulary as words
from addt_kit.reading.detect.columns import Column
from addt_kit.reading.detect.headings import sheet_label
from addt_kit.reading.detect.tables import SheetTable
from addt_kit.reading.labels import label_key
from addt_kit.reading.melt import MeltedTable
from addt_kit.reading.melt.entries import HUMIDITY, Entries, blanks
from addt_kit.reading.sheet import Sheet, rows_named

SHEET, TABLE = "sheet", "table"  # labels that are in no column


@dataclass(frozen=True, eq=False)
class LongTable:
    """Entries, with the tables that they came from."""

    tables: Sequence[MeltedTable]
    entries: Entries

    def select(self, keep: Mask | Ints) -> "LongTable":
        entries = self.entries.select(keep)
        return self if entries is self.entries else LongTable(self.tables, entries)

    @cached_property
    def own_tables(self) -> list[MeltedTable]:
        return [
            self.tables[number]
            for number in np.flatnonzero(np.bincount(self.entries.table)).tolist()
        ]

    @cached_property
    def sheets(self) -> list[Sheet]:
        sheets = (melted.roles.table.sheet for melted in self.own_tables or self.tables)
        return list({sheet.name: sheet for sheet in sheets}.values())

    @property
    def place(self) -> str:
        return self.sheets[0].file if self.sheets[1:] else self.sheets[0].place

    @cached_property
    def rows(self) -> Ints:
        """Each entry's row in its sheet, counted from 0."""
        return self._by_table(lambda table: np.array(table.rows.data))

    @cached_property
    def numbers(self) -> Ints:
        """Each entry's row as the user sees it."""
        return self._by_table(lambda table: np.asarray(table.sheet.numbers)[table.rows.data])

    def _by_table(self, per_row: Callable[[SheetTable], Ints]) -> Ints:
        found = np.zeros(len(self.entries), int)
        for number in np.flatnonzero(np.bincount(self.entries.table)).tolist():
            own = self.entries.table == number
            found[own] = per_row(self.tables[number].roles.table)[self.entries.position[own]]
        return found

    @cached_property
    def sheet_names(self) -> Texts:
        names = [melted.roles.table.sheet.name for melted in self.tables]
        return np.array(names, object)[self.entries.table]

    def rows_named(self, which: Mask | Ints) -> tuple[list[int], str]:
        """Some entries' rows, and the same in words."""
        numbers, names = self.numbers[which], self.sheet_names[which]
        parts = [
            rows_named(numbers[names == name].tolist())
            + (f" of {quoted(name)}" if self.sheets[1:] else "")
            for name in dict.fromkeys(names.tolist())
        ]
        return sorted(set(numbers.tolist())), "; ".join(parts)

    def fault(self, entry: int, message: str) -> InputError:
        sheet = self.tables[self.entries.table[entry]].roles.table.sheet
        return sheet.fault(message, int(self.rows[entry]))

    def column(self, key: str) -> Column | None:
        return next((each.labelled[key] for each in self.tables if key in each.labelled), None)

    def title_of(self, key: str) -> str:
        column = self.column(key)
        return column.header.text or str(column) if column else key

    def labels(self, key: str) -> Texts:
        """Each in its first spelling. A word such as 'unaged' on unaged rows alone is no label."""
        if key in self.entries.labels:
            labels = self.entries.labels[key]
        elif key == TABLE:
            labels = self._table_labels
        else:
            own = (sheet_label(melted.roles.table.sheet) for melted in self.tables)
            names = [label.rest for label in own] if key == SHEET else [""] * len(self.tables)
            labels = np.array(names, object)[self.entries.table]
        aged, spellings, known = set(labels[self.entries.aged].tolist()), dict[str, str](), {}
        for label in dict.fromkeys(labels.tolist()):
            void = label not in aged and (words.is_missing(label) or words.UNAGED.matches(label))
            known[label] = "" if void else spellings.setdefault(label_key(label), label)
        if all(label == name for label, name in known.items()):
            return labels
        return np.array([known[label] for label in labels.tolist()], object)

    @cached_property
    def _table_labels(self) -> Texts:
        """A heading or a header begins another table where an oven's times start again."""
        entries = self.entries
        section = self._by_table(lambda table: table.section)
        starts = np.flatnonzero(np.diff(section, prepend=-1) | np.diff(entries.table, prepend=-1))
        if len(starts) == 1 and not self.tables[1:] and not self.tables[0].roles.table.title:
            return blanks(len(entries), "table 1")
        labels, spans = blanks(len(entries)), dict[str, dict[object, float]]()
        current, waiting, had_unaged = "", 0, False
        for start, stop in zip(starts.tolist(), [*starts[1:].tolist(), len(entries)], strict=False):
            table = self.tables[entries.table[start]].roles.table
            heading = table.rows.sections[section[start]].headings.label.rest
            part = entries.select(np.arange(start, stop))
            aged = part.select(part.aged & part.tested)
            if not len(aged):
                continue  # unaged rows go with the table that follows, unless that has a new name
            ovens = list(
                zip(
                    np.round(np.nan_to_num(aged.oven)).tolist(),
                    aged.labels.get(HUMIDITY, blanks(len(aged))),
                    strict=True,
                )
            )
            times = defaultdict(list)
            for oven, hours in zip(ovens, aged.hours.tolist(), strict=False):
                times[oven].append(hours)
            seen = spans.get(current, {})
            again = any(min(own) < min(max(own), seen.get(oven, 0)) for oven, own in times.items())
            again |= sum(min(own) <= seen.get(oven, 0) for oven, own in times.items()) > 1
            has_unaged = bool((entries.hours[waiting:stop] == 0).any())
            again |= (
                had_unaged and has_unaged and min(len(seen), len(times)) > 1 and heading != current
            )
            replicated = (
                len(set(entries.batch[:start].tolist())) < start / 2
                if heading != current
                else False
            )
            again |= replicated and len(times) > 1 and len(set(aged.batch.tolist())) == len(aged)
            before = current
            if heading in spans and heading != current:
                current = heading
            elif again or not spans:
                current = heading if heading and heading not in spans else f"table {len(spans) + 1}"
            above = self.tables[entries.table[waiting]].roles.table
            stays = before and above.rows.sections[section[waiting]].headings.label.rest != heading
            labels[waiting:start], labels[start:stop] = before if stays else current, current
            own_spans = spans.setdefault(current, {})
            own_spans |= {o: max(*own, own_spans.get(o, 0)) for o, own in times.items()}
            waiting, had_unaged = stop, has_unaged or (had_unaged and current == before)
        labels[waiting:] = current or "table 1"
        return labels
