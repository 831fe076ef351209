"""What one cell says, whatever stands around it."""

import datetime
import math
import operator
import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, fields
from enum import Enum, auto
from functools import lru_cache

from addt_kit.data.text import text_of
from addt_kit.reading import words
from addt_kit.reading.grid import is_error

EPOCH = datetime.datetime(1970, 1, 1)
ORDERS = ("day-first", "month-first")
ROOM_CELSIUS = 30


class Kind(Enum):
    BLANK = auto()
    DASH = auto()
    DITTO = auto()
    MISSING = auto()
    PENDING = auto()
    ERROR = auto()
    NUMBER = auto()
    DATE = auto()
    TEXT = auto()


@dataclass(slots=True, eq=False)
class Token:
    """All that a cell says. Cells with the same content share one, so it is never changed."""

    text: str
    kind: Kind
    value: float = math.nan
    unit: str = ""  # a number's own, or the one that a header gives
    bound: int = 0  # 1 for '>40', -1 for '<2'
    spread: float | None = None  # after ±, or in brackets
    spread_unit: str = ""
    count: int | None = None  # from 'n = 5'
    mark: str = ""  # of a footnote
    date: float | None = None  # hours since 1970
    celsius: float | None = None
    hours: float | None = None
    humidity: float | None = None
    code: float | None = None  # a number without a unit that may be an oven, as in 'T170_504h'
    unaged: bool = False  # also for 'Control', which gives no hours as it may be a material
    name: str = ""  # the text, less its conditions and its unit
    stem: str = ""  # the name's words, folded and without digits
    role: str = ""  # what a column under this header would hold
    statistic: str = ""
    parts: tuple["Token", ...] = ()  # the results of '62.9; 60.5; 62.3'

    @property
    def is_condition(self) -> bool:
        return self.celsius is not None or self.hours is not None or self.unaged

    @property
    def is_key(self) -> bool:
        """Whether it introduces the next cell, as 'Operator:' does."""
        return self.text.endswith((":", "："))


_FIELDS = operator.attrgetter(*(field.name for field in fields(Token)))
_DIGITS = {
    mark: rf"(?:[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+|\d+)(?:[{mark}]\d*)?|[{mark}]\d+"
    for mark, group in (".,", ",.")
}
_FOOTNOTE = r"[*†‡§]+|[¹²³⁴-⁹ᵃᵇᶜᵈ]+\)?|\([a-z]\)|\[\w\]"
_NUMBER = {
    mark: re.compile(
        rf"(?P<bound>[<>]=?|[≤≥])? ?(?P<value>[+-]?(?:{digits})(?:[eE][+-]?\d+)?)"
        r" ?(?P<unit>%|[^\W\d_][\w/·]*?|° ?\w)??"
        rf"(?: ?(?:±|\+/?-) ?(?P<spread>{digits}) ?(?P<of>%|[^\W\d_][\w/·]*)?"
        rf"| \((?P<bracketed>\d+[{mark}]\d+)\))?"
        r"(?:,? \(?[nN] ?= ?(?P<count>\d+)\)?)?"
    )
    for mark, digits in _DIGITS.items()
}
_PLAIN = re.compile(r"-?\d+(\.\d+)?")
_TIME_UNIT = "|".join(
    sorted({*words.TIME_WORDS, *map(words.fold, words.TIME_WORDS)}, key=len)[::-1]
)
_QUANTITY = re.compile(
    r"(\d+(?:[.,'’]\d+)*)(?: ?(?:°C)? ?(?:±|\+/-) ?\d+(?:[.,]\d)?\)?)?[ _]?"
    r"((?:°|deg(?:rees?)?\.?|grad|o)? ?(?:celsius|[cfkс])|度|%? ?r\.?[hf]\.?"
    rf"|{_TIME_UNIT})(?![{words.LETTER}])",
    re.IGNORECASE,
)
_COUNTED_TIME = re.compile(
    r"\b(week|wk|day|month|woche|tag|semaine|jour|(?-i:h)(?=_))[ _]?(\d+)\b", re.I
)
_BEFORE = re.compile(r"(?<![^\W_])(\d+)( ?(?:[-–/x×,&]|to|and|bis) ?| )$")
_CODE = re.compile(r"(?<![^\W_])(?<![.,])[Tt]?(\d{2,3})(?![^\W_]|[.,]\d| ?%)")
_DAYS = ("%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%Y年%m月%d日", "%d.%m.%Y", "%d.%m.%y", "%d %b %Y")
_NAMED_DAYS = ("%d %B %Y", "%d-%b-%y", "%d-%b-%Y", "%b %d, %Y", "%B %d, %Y")
_DATE = re.compile(
    r"(\d{1,4}[-./年]\d\d?[-./月]\d{1,4}日?|\d\d?[- ][A-Za-z]{3,9}[- ]\d{2,4}"
    r"|[A-Za-z]{3,9} \d\d?, \d{4})"
    r"(?:[ T](\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([AaPp][Mm])?(?:Z|[+-]\d\d:?\d\d)?)?$"
)


def tokenise(cell: str | float, mark: str = ".", order: str = ORDERS[0]) -> Token:
    """A cell's token. `mark` and `order` settle only what could be read in two ways."""
    if not isinstance(cell, str):
        if math.isfinite(cell):
            return Token(f"{cell:.15g}", Kind.NUMBER, float(cell))
        return Token(str(cell), Kind.MISSING)
    if mark == "." and len(cell) < 30 and _PLAIN.fullmatch(cell):
        return Token(cell, Kind.NUMBER, float(cell))
    prefix = cell.rstrip("0123456789")
    if len(cell) - len(prefix) >= 4 and (first := _first_of_series(prefix)):
        token = Token(*_FIELDS(first))
        token.text, token.name = cell, first.name[:-4] + cell[len(prefix) :]
        return token
    return _tokenise_text(cell, mark, order)


@lru_cache(maxsize=4096)
def _first_of_series(prefix: str) -> Token | None:
    """Names such as S-10234 differ only in their serial number, so one is read for all."""
    if not re.search(r"[^\W\d_]", prefix) or prefix != text_of(prefix + "0")[:-1]:
        return None
    token = _tokenise_text(f"{prefix}2000", ".", ORDERS[0])
    is_serial = token.name.endswith("2000") and token.date is None and token.count is None
    return token if is_serial and not re.search(r"[.,/]", prefix) else None


def _tokenise_text(cell: str, mark: str, order: str) -> Token:
    text = text_of(cell).removeprefix('="').removesuffix('"' * cell.startswith('="'))
    if not text:
        return Token("", Kind.BLANK)
    if not any(map(str.isdigit, text)) and (kind := _placeholder(text)):
        return Token(text, kind)
    if is_error(text):
        return Token(text, Kind.ERROR)
    if dated := _DATE.match(text):
        with suppress(ValueError):
            return Token(text, Kind.DATE, date=_moment(dated, order))
    if clock := re.fullmatch(r"(\d+):([0-5]\d)(?::([0-5]\d))?", text):
        hours = int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600
        return Token(text, Kind.TEXT, hours=hours)
    return _number(text, mark) or _list(text, mark) or _phrase(text, mark, order)


def _placeholder(text: str) -> Kind | None:
    if not text.strip(" -–—―−./?*:"):
        return Kind.DASH
    kinds = {Kind.DITTO: words.DITTO, Kind.MISSING: words.MISSING, Kind.PENDING: words.PENDING}
    return next((kind for kind, known in kinds.items() if known.matches(text)), None)


def _normal(text: str) -> str:
    return unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text)).replace("−", "-")


def _float(digits: str, mark: str) -> float:
    return float(re.sub(rf"[^\deE+{mark}-]", "", digits).replace(",", "."))


def _number(text: str, mark: str) -> Token | None:
    if len(text) > 60 or text[0].isalpha() or re.fullmatch("10[⁻¹²³⁴-⁹]+", text):
        return None
    note = re.search(rf"^[*†‡]+|(?<=[\d %a])(?:{_FOOTNOTE})$", text)
    bare = _normal(text.replace(note[0], "") if note else text).strip()
    bare = re.sub(r"^(\d.*?) ?\+$", r">\1", bare)  # 5000+
    for own in (mark, "," if mark == "." else "."):
        if parts := _NUMBER[own].fullmatch(bare):
            break
    else:
        return None
    value, unit = _float(parts["value"], own), parts["unit"] or ""
    spread, spread_unit = parts["spread"] or parts["bracketed"], parts["of"] or ""
    unit = unit or (spread_unit if spread_unit != "%" else "")
    token = Token(text, Kind.NUMBER, value, unit, mark=note[0] if note else "")
    if (
        not math.isfinite(value)
        or (unit and not words.is_unit(unit))
        or unit[:2] in ("C/", "F/", "h/")
    ):
        return None
    if words.hours_per(unit) or words.temperature_scale(unit):
        token.kind = Kind.TEXT
        if scale := words.temperature_scale(unit):
            token.celsius = words.in_celsius(value, scale)
        else:
            token.hours = value * (words.hours_per(unit) or 0)
    token.bound = (parts["bound"] or "=")[0] in ">≥" or -bool(parts["bound"])
    token.spread, token.spread_unit = _float(spread, own) if spread else None, spread_unit
    token.count = int(parts["count"]) if parts["count"] else None
    return token


def _list(text: str, mark: str) -> Token | None:
    """Three or more numbers of one size. Two could be a mean and its SD."""
    if not re.fullmatch(r"\d[\d.,;/ ]{4,300}", text):
        return None
    texts = re.split(r" ?; ?| ?/ ?|, | ", text)
    parts = tuple(filter(None, (_number(own, mark) for own in texts if own)))
    values = [part.value for part in parts]
    if len(parts) == len(texts) > 2 and max(values) < 2 * min(values):
        return Token(text, Kind.TEXT, parts=parts)
    return None


def _moment(dated: re.Match[str], order: str) -> float:
    day = _day(dated[1], order)
    hour = int(dated[2] or 0)
    if dated[5]:
        hour = hour % 12 + 12 * (dated[5].lower() == "pm")
    return day + hour + int(dated[3] or 0) / 60 + int(dated[4] or 0) / 3600


def day_forms(order: str) -> tuple[str, ...]:
    first = "%d/%m" if order == ORDERS[0] else "%m/%d"
    return *_DAYS, *_NAMED_DAYS, f"{first}/%Y", f"{first}/%y", f"{first.replace('/', '-')}-%Y"


@lru_cache(maxsize=4096)
def _day(text: str, order: str) -> float:
    for form in day_forms(order):
        with suppress(ValueError):
            return (datetime.datetime.strptime(text, form) - EPOCH).total_seconds() / 3600
    raise ValueError(text)


def day_of(hours: float) -> datetime.date:
    return (EPOCH + datetime.timedelta(hours=hours)).date()


def _phrase(text: str, mark: str, order: str) -> Token:
    token, rest = Token(text, Kind.TEXT), _normal(text[:300])
    if len(rest) > 8 and (dated := _DATE.search(rest)):
        with suppress(ValueError):
            token.date, rest = _moment(dated, order), rest[: dated.start()]
    if counted := re.search(r"\b[nN] ?= ?(\d+)", rest):
        token.count = int(counted[1])
    clauses = re.split(r"(;|, (?=\D))", rest)
    rest = "".join(_take_conditions(token, clause, mark) for clause in clauses)
    name, token.unit = _split_unit(rest.strip(" ,;:/_-"))
    # The header's own spelling, as in kJ/m², is kept for the report.
    token.unit = next(
        (own for own in re.split(r"[()\[\]]| in |, ", text) if _normal(own) == token.unit),
        token.unit,
    )
    token.name = name
    lettered = re.sub(r"(?<=[a-z])(?=[A-Z])|\d+", " ", name)
    lettered = re.sub(
        r"^([Tt])(?=(nom|act|set|meas|soll|ist)$)", r"\1 ", lettered.replace("Uo M", "UoM")
    )
    token.stem, token.role, token.statistic, unaged = _meaning(lettered, token.unit)
    if token.statistic and re.search(r"[^\W\d][-_ =]*\d+$", name) and token.count is None:
        token.statistic = ""  # S1 and CV-2 name specimens
    token.unaged = (unaged or name.upper() == "T0") and token.statistic != "retention"
    if token.unaged and words.SURELY_UNAGED.within(lettered) and token.hours is None:
        token.hours = 0.0
    codes = [float(code) for code in _CODE.findall(rest) if 40 <= int(code) <= 500]
    if len(codes) == 1 and token.celsius is None and token.role not in ("aside", "record"):
        token.code = codes[0]
    return token


def _take_conditions(token: Token, clause: str, mark: str) -> str:
    """Give the token the one oven, time and humidity of a clause, and return what is left."""
    if not re.search(r"\d", clause) or re.search(r"\(1[ ,.]?000 ?h\)", clause):
        return clause
    clause = _COUNTED_TIME.sub(r"\2 \1", clause) if not _QUANTITY.search(clause) else clause
    said: dict[str, list[float]] = {"celsius": [], "hours": [], "humidity": []}
    rest, end = "", 0
    for quantity in _QUANTITY.finditer(clause):
        before = clause[end : quantity.start()]
        if re.search(r"[A-SU-Za-su-z]$|[A-Za-z][Tt]$", before):  # PA66 C
            continue
        if condition := _condition(quantity, before, mark):
            said[condition[0]].append(condition[1])
            rest, end = f"{rest}{before} ", quantity.end()
    rest += clause[end:]
    # 'Tested at 23 °C' is no oven, but 'Test 170 °C' may be.
    is_cool = max(said["celsius"], default=0) <= ROOM_CELSIUS
    if end and is_cool and words.TESTING.within(rest) and not _OF_AGEING.within(rest):
        return clause
    if len(said["hours"]) == 2 and not rest.strip() and said["hours"][1] < 24 <= said["hours"][0]:
        said["hours"] = [sum(said["hours"])]  # 1 d 6 h
    said["celsius"] = [c for c in said["celsius"] if c > ROOM_CELSIUS] or said["celsius"]
    for axis, values in said.items():
        known = getattr(token, axis)
        if values and all(math.isclose(v, known or values[0], rel_tol=0.02) for v in values):
            setattr(token, axis, values[0])
        elif values:
            setattr(token, axis, None)
            return clause
    return rest


def _condition(quantity: re.Match[str], before: str, mark: str) -> tuple[str, float] | None:
    """What a number and its unit give. It is NaN at the end of a range, a list or a fraction."""
    number, unit = _number(quantity[1], mark), quantity[2].strip()
    if number is None:
        return None
    value, earlier = number.value, _BEFORE.search(before)
    other, joint = (int(earlier[1]), earlier[2].strip()) if earlier else (0, "")
    if scale := words.temperature_scale(unit):
        if len(unit) == 1 and value < {"°C": 20, "°F": 60, "K": 273}[scale]:
            return None
        is_range = joint and value / 2 < other < 2 * value
        return "celsius", math.nan if is_range else words.in_celsius(value, scale)
    if (hours := words.hours_per(unit)) is None:
        return "humidity", value
    if hours < 1 or unit.lower() in ("y", "an", "j", "年"):
        return None
    is_code = other >= 40 and joint in ("", "-", "/")  # 170-1008h
    is_range = joint in ("x", "×") or (value < 4 * other if joint else len(quantity[1]) == 3)
    vague = (earlier and is_range and not is_code) or before.endswith("⁄")
    return "hours", math.nan if vague else value * hours


def _split_unit(text: str) -> tuple[str, str]:
    """A header's name and its unit, from 'Time (h)', 'Zeit in h', 'time_h', 'TempC' or 'Hours'."""
    brackets = list(re.finditer(r"[(\[]([^()\[\]]{1,20})[)\]]", text))
    for bracket in reversed(brackets):
        inside = bracket[1].strip()
        if words.is_unit(inside) or (bracket.end() == len(text) and " " not in inside):
            return f"{text[: bracket.start()]}{text[bracket.end() :]}".strip(" ,"), inside
    if words.is_unit(text) and (len(text) > 1 or text in "%hч日天일"):
        return (text if len(text) > 3 and not words.is_property_unit(text) else ""), text
    if not text[-1:].isdigit() or "/" in text:
        for joint in re.finditer(r",? (?:in|en|/) |, |[ _/.]|(?<=[a-z])(?=[A-Z])|(?=[°%])", text):
            name, unit = text[: joint.start()], text[joint.end() :]
            is_property = unit.isupper() and (joint[0] == ", " or words.PROPERTY.within(name))
            is_announced = len(joint[0]) > 2 or _names_an_axis(name) or is_property
            is_letter = len(unit) == 1 and unit != "%" and not is_announced
            if name and words.is_unit(unit) and not is_letter:
                return name, unit
    for word in re.findall(r"°?[^\W\d_]{2,}|°\w", text):
        if word[0] == "°" or (len(word) > 3 and (words.hours_per(word) or 0) >= 1):
            return text, word
    return text, ""


def _names_an_axis(name: str) -> bool:
    name = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return name in ("T", "t") or _AXIS_WORDS.within(name)


_AXIS_WORDS = words.TEMPERATURE | words.OVEN | words.TIME | words.ELAPSED | words.DOWNTIME
_OF_AGEING = words.AGEING | words.OVEN
_ROLES = {  # the first that fits
    "unit": words.UNIT,
    "remark": words.REMARK,
    "status": words.STATUS,
    "exclude": words.EXCLUDE,
    "include": words.INCLUDE,
    "verdict": words.VERDICT,
    "humidity": words.HUMIDITY,
    "size": words.SIZE,
    "aside": words.ASIDE,
    "record": words.RECORD,
    "group": words.GROUPING,
}


@lru_cache(maxsize=4096)
def _meaning(name: str, unit: str) -> tuple[str, str, str, bool]:
    """A name's words, the role and the statistic that they propose, and whether it is unaged."""
    plain = " ".join(re.sub(r"[\W_]+", " ", words.fold(name)).split())
    role = _axis(name.strip(), plain, unit)
    if words.UNIT.within(plain) or not role or words.ASIDE.within(plain):
        role = next((role for role, known in _ROLES.items() if known.within(plain)), "")
    if not role and (name.strip() in ("#", "№") or words.SPECIMEN.within(plain)):
        role = "specimen"
    if role in ("specimen", "aside", "group") and words.PROPERTY.within(plain):
        role = "" if "limit" not in plain else role
    if not plain and unit.lower() == "min":
        return "min", "", "min", False
    statistic = _statistic(name, plain) if role not in ("temperature", "time") else ""
    is_axis = role in ("temperature", "time", "aside") and not words.UNAGED.matches(plain)
    unaged = words.SURELY_UNAGED.within(plain) or (words.UNAGED.within(plain) and not is_axis)
    return plain, role, statistic, unaged


def _axis(name: str, plain: str, unit: str) -> str:
    symbol = re.fullmatch(r"([Tt])[ _]?(|nom|act|set|meas|soll|ist)", name, re.IGNORECASE)
    if words.DOWNTIME.within(plain) and (words.hours_per(unit) or not unit):
        return "downtime"
    if words.temperature_scale(unit):
        axis = "temperature"
    elif words.hours_per(unit):
        axis = "time"
    elif words.is_property_unit(unit) or words.PROPERTY.within(plain):
        return ""
    elif symbol:
        axis = "temperature" if symbol[1] == "T" else "time"
    elif words.TEMPERATURE.within(plain):
        axis = "temperature"
    elif words.TIME.within(plain) or words.ELAPSED.matches(plain):
        axis = "time"
    elif words.OVEN.within(plain) or plain in ("set point", "setpoint"):
        axis = "temperature"
    else:
        return ""
    # 'Test temperature' may be the oven's, if nothing else is.
    return f"test {axis}" if words.TESTING.within(plain) and not _OF_AGEING.within(plain) else axis


def _statistic(name: str, plain: str) -> str:
    if symbol := words.SYMBOLS.get(name.strip(" =:.").lower()):
        return symbol
    named = next((key for key, known in words.STATISTICS.items() if known.within(plain)), "")
    if named in ("", "mean") and words.RETENTION.within(plain):
        return "retention"
    if named in ("min", "max", "other") and words.STATISTICS[named].removed_from(plain) not in (
        "",
        "grand",
    ):
        return ""  # 'Maximum load' is a property
    return named or ("count" if plain.endswith(" n") else "")


def decimal_mark(texts: Iterable[str]) -> str | None:
    """The mark that most numbers need. None if some could have either, and none settles it."""
    votes, doubtful = {".": 0, ",": 0}, False
    for text in texts:
        if ("." in text or "," in text) and (digits := re.match(r"[<>≤≥+-]? ?[\d.,' ]*\d", text)):
            fits = [mark for mark, form in _NUMBER.items() if form.fullmatch(digits[0])]
            if len(fits) == 1:
                votes[fits[0]] += 1
            doubtful = doubtful or len(fits) == 2
            if sum(votes.values()) > 1000:
                break
    if doubtful and votes["."] == votes[","]:
        return None
    return "," if votes[","] > votes["."] else "."


def date_orders(texts: Iterable[str]) -> list[str]:
    """The orders of day and month that fit every date. One is enough where both say the same."""
    pairs = {
        (int(date[1]), int(date[2]))
        for text in texts
        if (date := re.search(r"(?<![\d/-])(\d\d?)[/-](\d\d?)[/-]\d{2,4}(?![\d/-])", text))
    }
    if all(first == second for first, second in pairs):
        return [ORDERS[0]]
    months = {ORDERS[0]: max(pair[1] for pair in pairs), ORDERS[1]: max(pairs)[0]}
    return [order for order, month in months.items() if month <= 12] or [ORDERS[0]]


@lru_cache(maxsize=4096)
def label_key(label: str) -> str:
    """Equal for '3', '3.0' and '3,0', and for 'Grade A' and 'grade a'."""
    number = _number(label.strip(), ".") if label.strip() else None
    if number and not number.bound and not re.search(r"\d,\d{3}\b", label):
        return f"{number.value:.12g} {words.fold(number.unit)}".strip()
    return " ".join(unicodedata.normalize("NFC", label).casefold().split())
