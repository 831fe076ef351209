"""A file's entries together, each with its place and its labels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from addt_kit.data.batches import Ints, Mask, Texts
from addt_kit.data.text import quoted
from addt_kit.errors import InputError
from addt_kit.reading import vocabulary as words
from addt_kit.reading.assembly.stacked import stacked_labels
from addt_kit.reading.detect.columns import Column
from addt_kit.reading.detect.headings import sheet_label
from addt_kit.reading.detect.tables import SheetTable
from addt_kit.reading.labels import label_key
from addt_kit.reading.melt import MeltedTable
from addt_kit.reading.melt.entries import Entries, blanks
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
        return [self.tables[number] for number in self._table_numbers]

    @property
    def _table_numbers(self) -> list[int]:
        return np.flatnonzero(np.bincount(self.entries.table)).tolist()

    @cached_property
    def sheets(self) -> list[Sheet]:
        sheets = (melted.table.sheet for melted in self.own_tables or self.tables)
        return list({sheet.name: sheet for sheet in sheets}.values())

    @property
    def titles(self) -> list[str]:
        return [line for melted in self.own_tables for line in melted.table.title]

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
        for number in self._table_numbers:
            own = self.entries.table == number
            found[own] = per_row(self.tables[number].table)[self.entries.position[own]]
        return found

    @cached_property
    def sheet_names(self) -> Texts:
        names = [melted.table.sheet.name for melted in self.tables]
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
        sheet = self.tables[self.entries.table[entry]].table.sheet
        return sheet.fault(message, int(self.rows[entry]))

    def refuse(self, where: Mask, message: str) -> None:
        """Stops at the first of these entries, if there is one."""
        if where.any():
            raise self.fault(int(where.argmax()), message)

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
        elif key == SHEET:
            names = [sheet_label(melted.table.sheet).rest for melted in self.tables]
            labels = np.array(names, object)[self.entries.table]
        else:
            labels = blanks(len(self.entries))
        aged, spellings, known = set(labels[self.entries.aged].tolist()), dict[str, str](), {}
        for label in dict.fromkeys(labels.tolist()):
            void = label not in aged and (words.is_missing(label) or words.UNAGED.matches(label))
            known[label] = "" if void else spellings.setdefault(label_key(label), label)
        if all(label == name for label, name in known.items()):
            return labels
        return np.array([known[label] for label in labels.tolist()], object)

    @cached_property
    def _table_labels(self) -> Texts:
        tables = [melted.table for melted in self.tables]
        return stacked_labels(tables, self.entries, self._by_table(lambda table: table.section))
