"""Numbers as people type them: decimal commas, thousands separators, units and bounds."""

import math
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from addt_kit.data.dataset import ABOVE, BELOW, EXACT
from addt_kit.reading.sheet import Cell, Measured

_NUMERAL = re.compile(
    r"(?P<bound>[<>]=?|[≤≥≦≧])? ?(?P<sign>[+-]?)"
    r"(?P<digits>[0-9]{1,3}(?:[ '’][0-9]{3})+(?:[.,][0-9]+)?|[0-9][0-9.,]*|[.,][0-9]+)"
    r"(?P<power>[eE][+-]?[0-9]{1,3})? ?(?P<unit>(?:[^\W\d]|[°%]).{0,19})?"
)
_PLAIN = re.compile(r"[1-9][0-9]{0,2}(\.[0-9]{3})|[0-9]{1,15}(\.[0-9]{1,20})?")
_PLUS_MINUS = re.compile(
    r"(?P<mean>.+?) ?(?:(?:±|\+/?-) ?(?P<spread>[^(),;]+(?:,[0-9][^(),;]*)?)"
    r"|\((?P<bracketed>[0-9.,]+)\))"
    r"[,; ]*\(?(?:[nN] ?= ?)?(?P<count>(?<=[(= ])[0-9]+)?\)?"
)
_BOTH_WAYS = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_WRITTEN_WITH = {
    mark: re.compile(rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{group} '’][0-9]{{3}})+)(?:[{mark}][0-9]*)?")
    for mark, group in (".,", ",.")
}


class Numeral(NamedTuple):
    """A number's value under each decimal mark that can read it."""

    readings: dict[str, float]
    unit: str = ""
    censoring: int = EXACT
    spread: "Numeral | None" = None  # as in 183.0 ± 6.4
    size: int | None = None  # as in 183.0 ± 6.4 (n = 5)

    @property
    def ambiguous(self) -> bool:
        return len(self.readings) > 1 and self.readings["."] != self.readings[","]

    @property
    def rough(self) -> float:
        """A value that is good enough to tell what kind of column this is."""
        return next(iter(self.readings.values()))


def numeral(cell: Cell) -> Numeral | None:
    """None unless the whole cell is one finite number, perhaps with a bound and a unit."""
    if not isinstance(cell, str):
        return Numeral({".": cell, ",": cell}) if math.isfinite(cell) else None
    if isinstance(cell, Measured):
        return Numeral({".": cell.value, ",": cell.value}, cell.unit)
    if simple := _PLAIN.fullmatch(cell):
        if simple[1]:
            return Numeral({".": float(cell), ",": float(cell.replace(".", ""))})
        return Numeral(dict.fromkeys("." if simple[2] else ".,", float(cell)))
    if len(cell) > 60 or cell[:1].isalpha():
        return None
    if not cell.isascii():
        # Superscripts would otherwise become digits of the number.
        cell = re.sub("(?<=[0-9])[⁰¹²³⁴-⁹⁻½¼¾]", "^", re.sub("[º˚]", "°", cell))
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-").strip()
    found = _NUMERAL.fullmatch(cell.removeprefix("'"))
    if not found or "±" in cell:
        return _with_spread(cell)
    digits, readings = found["digits"], {}
    for mark, form in _WRITTEN_WITH.items():
        if form.fullmatch(digits):
            plain = re.sub(f"[^0-9{mark}]", "", digits).replace(",", ".")
            readings[mark] = float(found["sign"] + plain + (found["power"] or ""))
    if found["power"] and _BOTH_WAYS.fullmatch(digits):  # no one groups thousands before a power
        readings = {digits[-4]: readings[digits[-4]]}
    if not readings or not all(map(math.isfinite, readings.values())):
        return None
    censoring = EXACT if not found["bound"] else ABOVE if found["bound"][0] in ">≥≧" else BELOW
    return Numeral(readings, (found["unit"] or "").strip(), censoring)


def _with_spread(text: str) -> Numeral | None:
    found = _PLUS_MINUS.fullmatch(text)
    if not found:
        return None
    mean, spread = numeral(found["mean"]), numeral((found["spread"] or found["bracketed"]).strip())
    # A bracketed whole number may be a footnote or a count, so only '183.0 (6.4)' is a spread.
    if not mean or not spread or mean.spread or (found["bracketed"] or "").isdigit():
        return None
    count = int(found["count"]) if found["count"] else None
    return mean._replace(unit=mean.unit or spread.unit, spread=spread, size=count)


@dataclass(frozen=True)
class DecimalMark:
    mark: str | None  # None where the file does not settle it
    stated: bool
    open: bool = False  # whether every number could be read with either mark

    @classmethod
    def settle(
        cls, numerals: Iterable[Numeral], stated: str | None, delimiter: str
    ) -> "DecimalMark":
        if stated:
            return cls(stated, True)
        marks, doubtful = set[str](), set[str]()
        for each in numerals:
            if len(each.readings) == 1:
                marks.update(each.readings)
            elif each.ambiguous:
                doubtful.add(min(each.readings, key=lambda mark: abs(each.readings[mark])))
        if not marks and delimiter == "," and doubtful == {"."}:
            return cls(".", False, True)  # programs that separate with commas write decimal points
        return cls(min(marks) if len(marks) == 1 else None, False, not marks)

    def value(self, number: Numeral) -> float | None:
        """None if the number can be read in two ways, or not in the stated one."""
        if self.stated or number.ambiguous:
            return number.readings.get(self.mark or "")
        return number.rough

    def out_of_place(self, column: Iterable[Numeral]) -> Numeral | None:
        """A number such as 1.008 whose other reading suits its column far better."""
        column = list(column)
        plain = [abs(each.rough) for each in column if not each.ambiguous and each.rough]
        if self.stated or self.mark is None or not plain:
            return None
        least, most = min(plain), max(plain)
        whole = least >= 20 and all(value.is_integer() for value in plain)
        for each in column:
            if each.ambiguous:
                chosen, small = abs(each.readings[self.mark]), min(map(abs, each.readings.values()))
                if (whole and chosen < least / 5) if chosen == small else small > most / 2:
                    return each
        return None


def half_step(value: float) -> float:
    """How far rounding may have moved a number that is written so."""
    decimals = len(f"{value:.9f}".rstrip("0").partition(".")[2])
    return 0.5 * 10.0**-decimals + 1e-9 * abs(value)
