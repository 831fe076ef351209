"""Conditions written in words: 'Oven 2: 170 °C', 'air 170C', '85C/85RH', 'Week 6', 'Unaged'."""

import math
import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from addt_kit.data.text import text_of
from addt_kit.reading import vocabulary as words
from addt_kit.reading.numerals import Numeral, numeral
from addt_kit.reading.sheet import Cell

_QUANTITY = re.compile(
    r"(?P<number>(?<![^:=(/,] )(?<![\w.,])[0-9]{1,3} [0-9]{3}(?= ?h)|[0-9]{1,3} 0[0-9]{2}\b"
    r"|[0-9]{1,3}['’][0-9]{3}\b|[0-9]+(?:[.,][0-9]+)*)(?: ?(?:±|\+/?-) ?[0-9.,]+\)?)?"
    r"(?:[ _]?[(\[]?(?P<unit>% ?(?i:r\.?[hf]\.?|hr)?|(?i:deg\w*\.? ?|° ?)?[^\W\d_]+|°)[)\]]?)?"
)
_OVEN_CODE = re.compile(
    r"(?:(?<![^\W_])T|^(?=[0-9]+[_/-][0-9]))(?:[4-9][0-9]|[1-6][0-9]{2})(?![^\W_]|[.,][0-9])"
)
_PAIR = re.compile(r"(?<!\S)([0-9]+) ?([-–~/x×]|to|bis|à) ?([0-9]+)")
_FRACTION_OR_GROUP = re.compile(r"[½¼¾⅓⅔]|(?<=[0-9°][CFK] )[0-9] [1-9][0-9]{2} h")
_FILLER = words.Words(
    "data values results specimens at after for of in the aged bei nach a apres t x @ no nr"
)
_SAYS_NOTHING_MORE = (
    _FILLER
    | words.TEMPERATURE
    | words.TIME
    | words.HUMIDITY
    | words.AGEING
    | words.OVEN
    | words.ELAPSED
    | words.PLANNED
    | words.ACTUAL
    | words.INITIAL
    | words.SURELY_UNAGED
    | words.RESPONSE
)
# Below these, a letter without a degree sign is more likely part of a name, as in 'Lot 3C'.
_LEAST = {"°C": 21, "°F": 100, "K": 290}


class Label(NamedTuple):
    temperature: Numeral | None = None
    time: Numeral | None = None
    humidity: float | None = None
    unaged: bool = False
    rest: str = ""  # what else it says, such as a material or an atmosphere

    @property
    def has_conditions(self) -> bool:
        return bool(self.temperature or self.time or self.unaged or self.humidity is not None)


def is_unaged(cell: Cell) -> bool:
    """'Unaged', but also 'Unaged (23 °C)' and '0 (as received)'."""
    outside, _, inside = text_of(cell).partition("(")
    return words.UNAGED.matches(inside if outside.strip() in ("0", "0 h") else outside)


@lru_cache(maxsize=4096)
def read_label(text: str) -> Label:
    """An axis with two different values in one label, as in a list of ovens, has none."""
    text = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text[:300]))
    found: dict[str, list[Numeral]] = {"temperature": [], "time": [], "humidity": [], "actual": []}
    rest, end = [], 0
    for match in _QUANTITY.finditer(text):
        before = text[end : match.start()]
        if re.fullmatch(r" ?\(?(±|\+/?-) ?", before):  # the tolerance in '170 °C ± 2 °C'
            end = match.end()
            continue
        axis, number, takes_unit = _quantity(before, match["number"], match["unit"] or "")
        if number and axis and (axis == "humidity" or not _is_of_the_test(before)):
            is_actual = axis == "temperature" and words.ACTUAL.within(before)
            found["actual" if is_actual else axis].append(number)
            rest.append(before)
            end = match.end() if takes_unit else match.end("number")
    # In 'Oven 23: 170 °C', only the number with a unit is a temperature.
    found["temperature"] = [n for n in found["temperature"] if n.unit] or found["temperature"]
    temperature, time, humidity, actual = map(_agreed, found.values())
    unaged = is_unaged(text) or (not time and words.SURELY_UNAGED.within(text))
    initial = not rest and len(text.split()) < 3 and words.INITIAL.within(text)
    unaged = unaged or initial or bool(time and not time.rough and not temperature)
    if unaged:
        temperature = actual = None
    remainder = _without_conditions(" ".join([*rest, text[end:]])) if rest or unaged else text
    dampness = humidity.rough if humidity else None
    return Label(actual or temperature, time, dampness, unaged, remainder)


def spelt_out(text: str) -> str:
    """'T155_336h' as 'T=155 _336h'. T300 is also a fibre, so this is only for a label that must
    hold an oven."""
    label, codes = read_label(text), list(_OVEN_CODE.finditer(text))
    if label.temperature or label.unaged or len(codes) != 1:
        return text
    return f"{text[: codes[0].start()]} T={codes[0][0].lstrip('T')} {text[codes[0].end() :]}"


def is_part_of_more(text: str, number: Numeral) -> bool:
    """Whether a label's temperature or time only ends a range, a fraction or a product, as in
    '3-4 weeks'. In '2-170C', the 2 is too far from 170 to be anything but a name."""
    is_time = bool(words.hours_per(number.unit))
    if is_time and _FRACTION_OR_GROUP.search(text):
        return True
    for first, sign, last in _PAIR.findall(text[:300]):
        if int(last) != number.rough:
            continue
        if sign in ("x", "×"):
            return is_time
        is_fraction = sign == "/" and int(first) < int(last) <= 4
        return is_fraction or int(last) / 2 <= int(first) < int(last)
    return False


def _agreed(numbers: list[Numeral]) -> Numeral | None:
    """The one value, which may be given in two units: '6 weeks (1008 h)', '170 °C (338 °F)'."""
    if len({number.rough for number in numbers}) < 2:
        return next(iter(numbers), None)
    if len(numbers) > 2 or not all(number.unit for number in numbers):
        return None
    one, other = sorted(numbers, key=lambda n: (n.unit != "°C", words.hours_per(n.unit) or 0))
    units = words.hours_per(one.unit), words.hours_per(other.unit)
    if units[0] and units[1]:
        same = math.isclose(one.rough * units[0], other.rough * units[1], rel_tol=0.03)
        return one if same and units[0] != units[1] else None
    first, second = (words.in_celsius(number.rough, number.unit) for number in numbers)
    return one if one.unit != other.unit and abs(first - second) < 0.6 else None


def _is_of_the_test(before: str) -> bool:
    """'tested at 23 °C' is no ageing condition, but 'Tensile test, oven 170 °C' is."""
    near = re.split(r"[,;|]| [-–] ", before)[-1]
    return words.NOT_AGEING.within(near) and not words.AGEING.within(near)


def _quantity(before: str, digits: str, unit: str) -> tuple[str, Numeral | None, bool]:
    """Its axis or "", the number with its unit, and whether that unit is the text after it."""
    number = numeral(digits)
    if not number or re.search(r"(?<![A-Za-z])(?![TtXx]$)[A-Za-z]{1,3}$", before):  # 'PA66'
        return "", None, False
    near = re.split(r"[,;|]", before)[-1]
    names = re.findall(r"°?[^\W\d_]+", near)[-4:]
    named = " ".join(names)
    if re.fullmatch(r"(?i)% ?(r\.?[hf]\.?|hr)|rh", unit) or (
        unit in ("", "%") and words.HUMIDITY.within(" ".join(names[-2:]))
    ):
        return "humidity", number, True
    hot = words.TEMPERATURE.within(named) or words.OVEN.matches("".join(names[-1:]))
    hot |= bool(re.search(r"\bT ?= ?$", near))
    unit = "°" if re.fullmatch(r"(?i)deg|degrees|grad", unit) else unit
    if scale := words.temperature_scale(unit):
        plain = len(unit) == 1 and number.rough < _LEAST[scale]
        return "" if plain else "temperature", number._replace(unit=scale), True
    if words.hours_per(unit) and unit.lower() not in ("y", "an", "std", "sem", "mo", "mes"):
        return "time", number._replace(unit=unit), True
    own = names[-1] if names else ""
    if own and words.hours_per(own) and (len(own) > 2 or words.TIME.within(named)):
        return "time", number._replace(unit=own), False
    scale = words.temperature_scale(own) if "°" in own or hot else None
    if (hot or unit == "°" or scale) and number.rough >= _LEAST["°C"] and not near.endswith("#"):
        return "temperature", number._replace(unit=scale or ""), unit == "°"
    return "", None, False


def _without_conditions(text: str) -> str:
    """'Oven 2 (air), temperature:' leaves 'air'."""
    kept, after_oven = [], False
    text = re.sub(r"(?i)(?<![a-z])(as[ _-]received|no[nt][ _-]aged)", " ", text)
    for word in re.findall(r"\([^()]*\)|\[[^\[\]]*\]|[^\s_,;:=|]+", text):
        bare = word.strip("/-–()[]@ ")
        is_unit = len(bare) > 1 and (words.hours_per(bare) or words.temperature_scale(bare))
        names_oven = after_oven and (len(bare) < 3 or bare[-1].isdigit())
        if bare and not (is_unit or names_oven or _SAYS_NOTHING_MORE.matches(bare)):
            kept.append(word.strip("/-–"))
        after_oven = words.OVEN.matches(bare) or (after_oven and _FILLER.matches(bare))
    return " ".join(kept)


def label_key(label: str) -> str:
    """Equal for '3', '3.0' and '3,0', and for 'Grade A' and 'grade a'."""
    number = numeral(label)
    if number and not number.ambiguous and not number.censoring:
        return f"{number.rough:.12g} {words.fold(number.unit)}".strip()
    return " ".join(unicodedata.normalize("NFC", label).casefold().split())
