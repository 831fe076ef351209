"""What a column's header says that the column is."""

import re
from dataclasses import dataclass
from enum import Enum, auto
from functools import cached_property

from addt_kit.reading import vocabulary as words
from addt_kit.reading.numerals import Numeral, numeral
from addt_kit.reading.sheet import column_letters, quoted
from addt_kit.reading.vocabulary import fold, hours_per, temperature_scale

_BRACKETED = re.compile(r"(.*?)\s*[(\[（【]([^()\[\]]*)[)\]）】]\s*(.*)")
_TRAILING = re.compile(r"(.+?)(?:\s*[,/]\s*|\s+in\s+|\s+en\s+|[\s_]+)(\S+)")
_RUN_TOGETHER = re.compile(
    r"\b(temperature|temp|time|degrees|deg)(c|f|k|h|hrs?|hours|days|weeks)\b"
)
_NUMBERED = re.compile(r"(.*?)[\s_.#-]*(?<![0-9])([0-9]{1,3})")


class Role(Enum):
    STATUS = auto()
    UNIT = auto()
    SUMMARY = auto()
    RETENTION = auto()
    GROUPING = auto()
    NOTE = auto()
    IDENTIFIER = auto()
    OTHER = auto()


@dataclass(frozen=True)
class Header:
    column: int
    text: str
    banner: str = ""  # a heading that spans this column and its neighbours
    first_line: str = ""  # the text without the row of units below it

    def __str__(self) -> str:
        return quoted(self.text) if self.text else f"column {column_letters(self.column)}"

    def is_called(self, name: str) -> bool:
        names = (self.text, self.first_line, self.name) if self.text else (str(self),)
        return fold(name) in map(fold, filter(None, names))

    @cached_property
    def _name_and_unit(self) -> tuple[str, str]:
        if found := _BRACKETED.fullmatch(self.text):
            return f"{found[1]} {found[3]}".strip(), found[2].strip()
        found = _TRAILING.fullmatch(self.text)
        if words.PROPERTY_UNIT.fullmatch(fold(self.text)):
            return "", self.text
        if found and words.PROPERTY_UNIT.fullmatch(fold(found[2])):
            return found[1], found[2]
        return self.text, ""

    @property
    def name(self) -> str:
        return self._name_and_unit[0]

    @property
    def unit(self) -> str:
        return self._name_and_unit[1]

    @cached_property
    def _spaced(self) -> str:
        text = fold(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", self.text)).replace("_", " ")
        return _RUN_TOGETHER.sub(r"\1 \2", text)

    @cached_property
    def _tokens(self) -> list[str]:
        return re.findall(r"°?[a-z]+|[^\W\da-z_]+", self._spaced)

    @property
    def _is_transformed(self) -> bool:
        """As in 'log time', '1000/T' or 'Time (1000 h)'."""
        scaled = re.search(r"[0-9√^]", self._spaced)
        return bool(scaled) or words.DERIVED.within(self._spaced)

    @cached_property
    def hours_per_unit(self) -> float | None:
        tokens = self._tokens
        # 時間 is both "time" and "hours": it is a unit only after another name.
        if tokens[:1] == ["時間"]:
            tokens = tokens[1:]
        tokens = [re.sub(".+(?=[日天週周]数$)", "", token) for token in tokens]
        found = {hours_per(token) for token in tokens} - {None}
        return found.pop() if len(found) == 1 and not self._is_transformed else None

    @cached_property
    def scale(self) -> str | None:
        found = {temperature_scale(token) for token in self._tokens} - {None}
        return found.pop() if len(found) == 1 else None

    def _rank(self, named: bool, hinted: bool) -> int:
        text = self._spaced
        if self._is_transformed or words.UNIT.within(text) or not (named or hinted):
            return 0
        if not named:
            return 2 if words.AGEING.within(text) or len(self._tokens) <= 2 else 1
        return 1 if words.NOT_AGEING.within(text) else 4 if words.AGEING.within(text) else 3

    @cached_property
    def temperature_rank(self) -> int:
        """How surely this column holds the ageing temperature; 0 if it does not."""
        tokens = [token for token in self._tokens if not temperature_scale(token)]
        bare = set(tokens) <= {"t", "deg", "degrees", "grad"}
        named = words.TEMPERATURE.within(self._spaced)
        named |= self.text == "T" or (
            bool(self.scale) and (bare or words.OVEN.within(self._spaced))
        )
        hinted = words.OVEN.matches(self.text) or (bool(self.scale) and "°" in self._spaced)
        hinted |= bool(self.scale) and words.AGEING.within(self._spaced)
        lone_letter = fold(self.text) in ("f", "k")  # more often a force or a count
        return self._rank(named and not lone_letter, hinted)

    @cached_property
    def time_rank(self) -> int:
        """How surely this column holds the ageing time; 0 if it does not."""
        if self.temperature_rank > 2 or self.scale == "°C":
            return 0
        tokens = [token for token in self._tokens if not hours_per(token)]
        has_unit = bool(self.hours_per_unit) and fold(self.text) not in ("y", "min", "std", "sem")
        named = words.TIME.within(self._spaced) or self.text == "t"
        named |= has_unit and (set(tokens) <= {"t"} or words.AGEING.within(self._spaced))
        elapsed = words.ELAPSED.within(self._spaced)
        in_brackets = has_unit and hours_per(self.unit) is not None
        return self._rank(named, in_brackets or (elapsed and (has_unit or len(tokens) == 1)))

    @cached_property
    def quantity(self) -> Numeral | None:
        """The one number in a header such as '170 °C', 'Oven 170C' or '1,008 h'."""
        found = re.fullmatch(r"\D*?([0-9][0-9., ]*)[\s_(\[]*([°℃℉º˚]?\s?[^\W\d_]*)\D*", self.text)
        return numeral(f"{found[1].strip()} {found[2]}".strip()) if found else None

    @cached_property
    def numbered(self) -> tuple[str, int] | None:
        """('specimen', 3) for 'Specimen 3'."""
        found = _NUMBERED.fullmatch(self.name)
        return (found[1], int(found[2])) if found else None

    @cached_property
    def role(self) -> Role:
        text, name = self._spaced, self.name
        # 'Max load' is a property, but 'Max' and 'Strength SD' are summaries.
        spread = words.SPREAD.matches(name) or self.text == "n"
        spread |= words.SPREAD.within(text) and not re.search(r"\b(max|min|total)|最[大小]", text)
        is_property = words.PROPERTY.within(text) or words.RESPONSE.within(name)
        tests = {
            Role.STATUS: words.STATUS.within(text),
            Role.UNIT: words.UNIT.within(name) and not is_property,
            Role.RETENTION: words.RETENTION.within(text) and not spread,
            Role.SUMMARY: spread or words.MEAN.within(text),
            Role.GROUPING: words.GROUPING.within(name) and not is_property,
            Role.NOTE: words.NOTE.within(name) and not is_property,
            Role.IDENTIFIER: (words.IDENTIFIER.within(name.replace("_", " ")) and not self.unit)
            or words.IDENTIFIER.matches(next(iter(self._tokens[-1:]), ""))
            or self.text in ("#", "№", "N°"),
        }
        return next((role for role, holds in tests.items() if holds), Role.OTHER)
