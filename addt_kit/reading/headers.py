"""What a column's header says that the column is."""

import re
from dataclasses import dataclass
from enum import Enum, IntEnum, auto
from functools import cached_property

from addt_kit.data.text import column_letters, quoted
from addt_kit.reading import vocabulary as words
from addt_kit.reading.labels import Label, read_label
from addt_kit.reading.numerals import Numeral, numeral
from addt_kit.reading.vocabulary import fold, hours_per, temperature_scale

_BRACKETED = re.compile(r"(.*?)\s*[(\[（【]([^()\[\]]*)[)\]）】]\s*(.*)")
_TRAILING = re.compile(r"(.+?)(?:\s*[,/]\s*|\s+in\s+|\s+en\s+|[\s_]+)(\S+)")
_RUN_TOGETHER = re.compile(
    r"\b(temperature|temp|time|degrees|deg)(c|f|k|h|hrs?|hours|days|weeks)\b"
)
_SUBSCRIPT = re.compile(r"^t(nom|set|soll|act|ist|meas|oven)\b")
_THOUSANDS = re.compile(r"(?:[x×] ?)?(?:1[ ,.]?000s?|10\^?3|thousands?(?: of)?) ?h(?:ours|rs?)?\b")
_PADDING = re.compile(
    r"\b(is|to|be|do|data|specimen|sample|test|result|value|point|flag|y/n|(in|for|from) .*)\b"
)
_SET_POINT = re.compile(r"set ?(point|pt\.?)|sollwert|consigne")
_NUMBERED = re.compile(r"(.*?)[\s_.#-]*(?<![0-9])([0-9]{1,3})")


class ColumnKind(Enum):
    """What a header proposes for a column that is neither temperature nor time."""

    STATUS = auto()
    EXCLUSION = auto()
    VERDICT = auto()  # passed or failed, which only the cells can show
    UNIT = auto()
    SUMMARY = auto()
    RETENTION = auto()
    GROUPING = auto()
    REMARK = auto()
    RECORD = auto()  # who and when
    IDENTIFIER = auto()
    OTHER = auto()


class Rank(IntEnum):
    """How surely a header names the ageing temperature, or the ageing time."""

    NONE = 0
    DOUBTFUL = 1  # Test temperature
    HINTED = 2  # Oven
    NAMED = 3  # Temperature
    CERTAIN = 4  # Ageing temperature


@dataclass(frozen=True)
class Header:
    column: int
    text: str
    banner: str = ""  # a heading that spans this column and its neighbours
    is_lettered: bool = False  # one of A, B, C, D, so that C is not Celsius
    first_line: str = ""  # the text without the row of units below it

    def __str__(self) -> str:
        return quoted(self.text) if self.text else f"column {column_letters(self.column)}"

    def is_called(self, name: str | None) -> bool:
        names = (self.text, self.first_line, self.name, f"column {column_letters(self.column)}")
        return name is not None and fold(name) in map(fold, filter(None, names))

    @cached_property
    def _name_and_unit(self) -> tuple[str, str]:
        if found := _BRACKETED.fullmatch(self.text):
            return f"{found[1]} {found[3]}".strip(), found[2].strip()
        found = _TRAILING.fullmatch(self.text)
        if words.is_property_unit(self.text):
            return "", self.text
        if found and words.is_property_unit(found[2]):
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
        text = re.sub(r"(?:±|\+/?-) ?[0-9.,]+", "", text)  # a tolerance
        text = re.sub(r"\b[dl]['’]", "", text)  # the d of d'entrée is not days
        text = _SUBSCRIPT.sub(r"t \1", text)
        text = re.sub(r"\b(t|temp\w*|time) nom\b", r"\1 nominal", text)  # alone, it is French
        return _RUN_TOGETHER.sub(r"\1 \2", _THOUSANDS.sub("kh", text))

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
        if self.unit == "j" and (words.TIME.within(self.name) or words.DOWNTIME.within(self.name)):
            return 24.0  # jours, which are elsewhere joules
        # 時間 is both "time" and "hours": it is a unit only after another name.
        if tokens[:1] == ["時間"]:
            tokens = tokens[1:]
        tokens = [re.sub(".+(?=[日天週周]数$)", "", token) for token in tokens]
        found = {hours_per(token) for token in [*tokens, self.unit]} - {None}
        return found.pop() if len(found) == 1 and not self._is_transformed else None

    @cached_property
    def scale(self) -> str | None:
        found = {temperature_scale(token) for token in self._tokens} - {None}
        return found.pop() if len(found) == 1 else None

    def unit_as(self, axis: str) -> float | str | None:
        """Its unit's meaning, if it is one of "time" or of "temperature"."""
        return self.hours_per_unit if axis == "time" else self.scale

    @property
    def _symbol(self) -> str:
        """The T or t of a header such as 'T', 'T_act' or 't_nom', which no unit settles."""
        qualified = self.is_planned or self.is_actual or words.AGEING.within(self._spaced)
        is_subscripted = len(self._tokens) == 2 and self._tokens[0] == "t" and qualified
        return self.text[:1] if is_subscripted else self.text

    def _rank(self, named: bool, hinted: bool) -> Rank:
        text = self._spaced
        is_other = self.is_lettered or self._is_transformed or words.UNIT.within(text)
        if is_other or not (named or hinted):
            return Rank.NONE
        if words.NOT_AGEING.within(text) and not words.OVEN.within(text):
            return Rank.DOUBTFUL
        ageing = words.AGEING.within(text) or self.is_planned or self.is_actual
        if named:
            return Rank.CERTAIN if ageing else Rank.NAMED
        return Rank.HINTED if ageing or len(self._tokens) <= 2 else Rank.DOUBTFUL

    @property
    def names_axis(self) -> bool:
        return max(self.temperature_rank, self.time_rank) >= Rank.NAMED

    @property
    def is_planned(self) -> bool:
        return words.PLANNED.within(self._spaced)

    @property
    def is_actual(self) -> bool:
        return words.ACTUAL.within(self._spaced) or self.statistic == "mean"

    @property
    def is_downtime(self) -> bool:
        lone = words.DOWNTIME.matches(self.name) and not words.is_unit(self.unit)
        timed = self.hours_per_unit or words.TIME.within(self._spaced) or len(self._tokens) == 1
        net = re.search(
            r".\b(less|minus|abzug)|\b(net|excl|without|corrected|ohne|hors|sin)", self._spaced
        )
        return bool(words.DOWNTIME.within(self._spaced) and (timed or lone) and not net)

    @property
    def date_side(self) -> str:
        """'in' or 'out', if this could be a date of going into the oven or of leaving it."""
        text = self._spaced
        if words.CAME_OUT.within(text) and not re.search(r"\b(test|pruf|essai|ensayo)", text):
            return "out"
        if words.WENT_IN.within(text):
            return "in"
        return "out" if re.search(r"\b(to|auslager\w*|ausgelagert|due)\b", text) else ""

    @cached_property
    def temperature_rank(self) -> Rank:
        text = self._spaced
        named = words.TEMPERATURE.within(text) or self._symbol == "T"
        hinted = words.OVEN.matches(self.text) or bool(_SET_POINT.fullmatch(text))
        if self.scale:
            others = {token for token in self._tokens if not temperature_scale(token)}
            named |= others <= {"t", "deg", "degrees", "grad"} or words.OVEN.within(text)
            hinted |= "°" in text or words.AGEING.within(text) or self.is_actual
        lone_letter = fold(self.text) in ("f", "k")  # more often a force or a count
        return self._rank(named and not lone_letter, hinted)

    @cached_property
    def time_rank(self) -> Rank:
        if self.temperature_rank >= Rank.NAMED or self.scale == "°C" or self.is_downtime:
            return Rank.NONE
        text, others = self._spaced, [token for token in self._tokens if not hours_per(token)]
        named, elapsed = words.TIME.within(text) or self._symbol == "t", words.ELAPSED.within(text)
        if not self.hours_per_unit or fold(self.text) in ("y", "min", "std", "sem"):
            return self._rank(named, elapsed and len(others) == 1)
        if len(self.text) == 1 and not self.is_lettered:  # 'D' may as well be a result
            return Rank.HINTED
        named |= set(others) <= {"t"} or words.AGEING.within(text)
        named |= (self.is_planned or self.is_actual) and len(others) == 1
        elapsed |= others in (["total"], ["cumulative"])
        return self._rank(named, elapsed or bool(hours_per(self.unit)) or words.LIFE.within(text))

    @property
    def label(self) -> Label:
        return read_label(self.text)

    @cached_property
    def bare_number(self) -> Numeral | None:
        """The number of a header such as '170', 'T170' or, from R, 'X1008'."""
        number = numeral(re.sub(r"(?i)^[tx]\W?(?=\d)", "", self.text))
        return number if number and not number.unit else None

    @cached_property
    def numbered(self) -> tuple[str, int] | None:
        """('specimen', 3) for 'Specimen 3'."""
        found = _NUMBERED.fullmatch(self.name)
        return (found[1], int(found[2])) if found else None

    @cached_property
    def statistic(self) -> str | None:
        named = words.statistic(self.text) or words.statistic(self._spaced)
        # 'Max load' is a property, but 'Max' and 'Strength SD' are summaries.
        if named in ("min", "max", "sum", "range") and len(self.name.split()) > 1:
            return None
        if named in ("sd", "se") and words.STATISTICS["mean"].within(self.text):
            return "mean"  # 'Mean ± SD'
        return named

    @property
    def names_result(self) -> bool:
        named = words.RESPONSE.within(self.text) or words.PROPERTY.within(self.text)
        return named and self.kind in (ColumnKind.OTHER, ColumnKind.RETENTION)

    @property
    def _names_exclusion(self) -> bool:
        name, text = self.name, self._spaced
        if words.EXCLUDE.matches(name):
            return True
        if words.INCLUDE.matches(re.sub(r" (in|for) .*| y/n$", "", fold(name))):
            return True
        is_quantity = (
            words.is_unit(self.unit) or self.statistic or re.match(r"(void|drop) \w", text)
        )
        leads = 0 < len(self._tokens) <= 4 and words.EXCLUDE.matches(self._tokens[0])
        return leads and not (is_quantity or words.REMARK.within(text))

    @property
    def _names_identifier(self) -> bool:
        if self.text in ("#", "№", "N°") or any(map(words.IDENTIFIER.matches, self._tokens[-1:])):
            return True
        return words.IDENTIFIER.within(self.name.replace("_", " ")) and not self.unit

    @cached_property
    def kind(self) -> ColumnKind:
        name = self.name
        is_property = words.PROPERTY.within(self._spaced) or words.RESPONSE.within(name)
        tests = {
            ColumnKind.STATUS: words.STATUS.within(self._spaced),
            ColumnKind.EXCLUSION: self._names_exclusion,
            ColumnKind.UNIT: words.UNIT.within(name) and not is_property,
            ColumnKind.RETENTION: self.statistic == "retention",
            ColumnKind.SUMMARY: self.statistic is not None,
            ColumnKind.GROUPING: words.GROUPING.within(name) and not is_property,
            ColumnKind.REMARK: words.REMARK.within(name) and not is_property,
            ColumnKind.RECORD: words.RECORD.within(name) and not is_property,
            ColumnKind.IDENTIFIER: self._names_identifier,
        }
        return next((kind for kind, holds in tests.items() if holds), ColumnKind.OTHER)

    @cached_property
    def yes_keeps(self) -> bool | None:
        """True for 'Specimen valid?', False for 'To be excluded', None if it asks neither."""
        asked = _PADDING.sub("", fold(self.name).replace("_", " "))
        asked, nots = re.subn(r"\b(not|nicht|non)\b", "", asked)
        keeps = words.INCLUDE.matches(asked)
        return keeps != bool(nots) if keeps or words.EXCLUDE.matches(asked) else None
