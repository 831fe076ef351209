"""Mission profiles as people give them: typed steps, a table of steps, or a logger's file."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from addt_kit.data.mission import Condition, MissionProfile
from addt_kit.data.text import quoted
from addt_kit.errors import InputError
from addt_kit.number_lists import doubt_about_commas
from addt_kit.reading import vocabulary as words
from addt_kit.reading.mission.file import read_mission_file
from addt_kit.reading.mission.times import require_whole
from addt_kit.reading.numerals import numeral

if TYPE_CHECKING:
    import pandas as pd

ProfileSource: TypeAlias = (
    "MissionProfile | Mapping[Condition, float] | Sequence[str] | os.PathLike[str] | pd.DataFrame"
)

_STEP = re.compile(r"[-+−]?\.?[0-9][^:]{0,20}:(?!.*\.[A-Za-z]{3,4}$).*")  # and no file's name
_BARE = re.compile(r"[-+−]?[0-9.]+")
_BETWEEN_STEPS = re.compile(r"[;,]?\s+(?=[-+−]?[0-9.][^\s:]*:)|[;,](?=[-+−]?[0-9.][^\s:,]*:)")
_FORM = "as in 120:10% 90:60% 40:30%, or 120:500h 90:2y, or 85/85:20% with a humidity"


def _quantity(text: str) -> tuple[float, str]:
    """NaN for what is no number. A comma groups thousands where it can: 8,000."""
    number = numeral(text.strip())
    if number is None or number.censoring or number.spread:
        return math.nan, ""
    return number.readings.get(".", number.rough), number.unit


def _refuse_doubtful_thousands(time: str, unit: str, name: str) -> None:
    """8,000 h is never eight hours, but 1,125 years may well be one and an eighth."""
    if (words.hours_per(unit) or 1) > 1 and re.search(r"[0-9],[0-9]{3}", time):
        raise InputError(
            f"{name}: {quoted(time)} could have decimals or thousands. Write decimals with a point "
            "and thousands with no mark."
        )


def read_hours(given: float | str, name: str) -> float:
    """A number of hours, or text such as 15y or '20,000 h'."""
    value, unit = _quantity(given) if isinstance(given, str) else (given, "")
    _refuse_doubtful_thousands(str(given), unit, name)
    hours = value * ((words.hours_per(unit) or math.nan) if unit else 1)
    if not 0 < hours < math.inf:
        raise InputError(f"{name} is a time, such as 20000, 20000h or 15y; got {given}.")
    return float(hours)


def read_condition(given: Condition | str, name: str) -> tuple[float, float | None]:
    """°C and % RH, from a number, a pair, or text such as 150, 302F, 85/85 or 85C/85RH."""
    if isinstance(given, str):
        if doubt := doubt_about_commas(given):
            raise InputError(f"{name}: {doubt}.")
        before, slash, after = given.partition("/")
        (value, unit), (percent, mark) = _quantity(before), _quantity(after)
        scale = words.temperature_scale(unit) if unit else "°C"
        is_humidity = not math.isnan(percent) and re.fullmatch(r"(?i)%? ?(rh)?", mark)
        if math.isnan(value) or scale is None or (slash and not is_humidity):
            raise InputError(
                f"{name} takes a temperature such as 70 or 158F, or one with a humidity, such as "
                f"85/85; got {quoted(given)}."
            )
        given = (words.in_celsius(value, scale), percent)
    heat, *damp = given if isinstance(given, list | tuple) else [given]
    step = MissionProfile.from_arrays([heat], humidity=damp or None)
    return float(step.celsius[0]), None if step.humidity is None else float(step.humidity[0])


def _from_conditions(
    conditions: Sequence[tuple[float, float | None]], times: Sequence[float]
) -> MissionProfile:
    celsius, humidity = np.array(conditions, float).reshape(-1, 2).T
    return MissionProfile.from_arrays(celsius, times, humidity)


def _from_text(steps: Sequence[str]) -> MissionProfile:
    conditions, amounts, units = [], [], []
    for step in steps:
        condition, _, time = step.partition(":")
        amount, unit = _quantity(time)
        if math.isnan(amount) or not (unit in ("", "%") or words.hours_per(unit)):
            raise InputError(f"--profile cannot read the step {quoted(step)}. Write steps {_FORM}.")
        _refuse_doubtful_thousands(time, unit, "--profile")
        conditions.append(read_condition(condition, "--profile"))
        amounts.append(amount * (words.hours_per(unit) or 1))
        units.append(unit if unit in ("", "%") else "h")
    if len(set(units)) > 1:
        raise InputError(
            "--profile mixes kinds of step. Give each in per cent, or each with a unit of time."
        )
    profile = _from_conditions(conditions, amounts)
    if units[0] == "h":
        return replace(profile, hours=sum(amounts))
    if units[0] == "%" or max(amounts) <= 1:
        require_whole(sum(amounts) * (1 if units[0] else 100))
    return profile


def typed_steps(given: object) -> list[str]:
    """The steps, if that is what was given; none for a file's name or anything else."""
    texts = [given] if isinstance(given, str) else given if isinstance(given, list | tuple) else []
    parts = (part for text in texts for part in _BETWEEN_STEPS.split(str(text).strip(" ,;")))
    steps = [part.strip(" ,;") for part in parts]
    return steps if texts[1:] or (texts and _STEP.fullmatch(str(texts[0]).strip(" ,;"))) else []


def read_profile(given: ProfileSource) -> MissionProfile:
    if isinstance(given, MissionProfile):
        return given
    if isinstance(given, Mapping):
        return _from_conditions([read_condition(key, "--at") for key in given], [*given.values()])
    if typed := typed_steps(given):
        return _from_text(typed)
    source = given[0] if isinstance(given, list | tuple) and given else given
    if isinstance(source, int | float | list | tuple) or (
        isinstance(source, str) and _BARE.fullmatch(source)
    ):
        raise InputError(
            f"--profile takes a file, or steps {_FORM}. For one temperature, use --at."
        )
    return read_mission_file(source)  # type: ignore[arg-type]
