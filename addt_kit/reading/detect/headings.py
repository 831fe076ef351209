"""What a sheet's name, its titles and its headings say about the rows below them."""

import re
from dataclasses import dataclass, field, replace
from typing import Self

from addt_kit.data.text import text_of
from addt_kit.reading import vocabulary as words
from addt_kit.reading.dates import read_date
from addt_kit.reading.headers import Header
from addt_kit.reading.labels import Label, read_label
from addt_kit.reading.numerals import numeral
from addt_kit.reading.sheet import Cell, Sheet, line_of

_DATE_IN_TEXT = re.compile(r"\d{1,4}[-/. ]+\w{1,9}[-/., ]+\d{1,4}(?:[ T]\d\d?:\d\d(?::\d\d)?)?")
_OVENS = (21, 1000)  # a sheet called 170 is an oven; those called 2 and 2024 are not


@dataclass(frozen=True)
class Headings:
    """`label.rest` is the latest name, such as 'Control'."""

    label: Label = field(default_factory=Label)
    started: Cell = ""  # the date on which the specimens went in
    unaged_of: str = ""  # the name in the latest heading itself, as in 'Control unaged'

    @classmethod
    def of_sheet(cls, sheet: Sheet) -> Self:
        return cls(sheet_label(sheet)._replace(rest=""))

    def without_time(self) -> Self:
        """Where rows have times of their own, a heading's time is for its first rows alone."""
        return replace(self, label=self.label._replace(time=None, unaged=False))

    def after(self, cells: list[Cell]) -> Self:
        if self.label.rest and is_setting([cell for cell in cells if cell != ""]):
            return self
        line = line_of(cells)[:300]
        for date in _DATE_IN_TEXT.finditer(line):
            words_before = re.split(r"[,;|]", line[: date.start()])[-1]
            if read_date(date[0]) and Header(0, words_before).date_side == "in":
                return replace(self.after([line.replace(date[0], "")]), started=date[0])
        new, old = read_label(line), self.label
        if new.temperature:
            old = Label(new.temperature, humidity=new.humidity, rest=old.rest)
        if new.time or new.unaged:
            old = old._replace(time=new.time, unaged=new.unaged)
        name = "" if words.SURELY_UNAGED.matches(line) else new.rest
        unaged_of = (name if new.unaged else "") if new.has_conditions else self.unaged_of
        return replace(self, label=old._replace(rest=name or old.rest), unaged_of=unaged_of)


def is_named_value(filled: list[Cell]) -> bool:
    """As in a testing machine's 'Sample:, PA66 160C 336h' or 'Speed:, 5 mm/min'."""
    if len(filled) != 2 or not re.search(r"\D:$", name := text_of(filled[0])):
        return False
    is_value = numeral(filled[1]) or read_label(text_of(filled[1])).has_conditions
    return bool(is_value) and not read_label(name).has_conditions


def is_setting(filled: list[Cell]) -> bool:
    """A named value that is no condition of the ageing, and names no group."""
    if not is_named_value(filled):
        return False
    line = line_of(filled)
    return not (read_label(line).has_conditions or words.GROUPING.within(line))


def sheet_label(sheet: Sheet) -> Label:
    number = numeral(sheet.name)
    if number and not number.unit and _OVENS[0] <= number.rough < _OVENS[1]:
        return Label(number)
    return read_label(sheet.name)
