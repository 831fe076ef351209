"""Ovens or pull times that run across the header."""

import re
from dataclasses import replace
from typing import NamedTuple

from addt_kit.reading import vocabulary as words
from addt_kit.reading.detect.headings import Headings
from addt_kit.reading.headers import Header
from addt_kit.reading.labels import spelt_out
from addt_kit.reading.numerals import Numeral

_COOLEST_OVEN = 40  # below it, as in 'Impact at 23 °C', a temperature is that of the test


class Head(NamedTuple):
    """The conditions that stand over a column of results, and what else is said there."""

    temperature: Numeral | None = None
    time: Numeral | None = None
    humidity: float | None = None
    unaged: bool = False
    in_header: str = ""
    in_banner: str = ""

    @property
    def conditions(self) -> tuple[object, ...]:
        return self.temperature, self.time, self.humidity, self.unaged


def find_heads(
    headers: list[Header], has_ovens: bool, has_times: bool, headings: Headings
) -> dict[int, Head]:
    """By column. `has_ovens` and `has_times` say which conditions have columns of their own."""
    if has_ovens and has_times:
        return {}
    if not (has_ovens or has_times or headings.label.temperature):
        headers = [replace(h, text=spelt_out(h.text)) if _has_code(h) else h for h in headers]
    bare = {header.bare_number.rough for header in headers if header.bare_number}
    counting = bare == set(range(1, len(bare) + 1))  # 1, 2 and 3 number the specimens
    found = {each.column: _head(each, has_ovens, has_times, counting) for each in headers}
    heads = {column: head for column, head in found.items() if head}
    ovens = {head.temperature.rough for head in heads.values() if head.temperature}
    times = {head.time.rough for head in heads.values() if head.time}
    if headings.label.temperature and has_times and (len(ovens) < 2 or max(ovens) < _COOLEST_OVEN):
        return {}
    has_bare_time = any(head.time and not head.time.unit for head in heads.values())
    if has_bare_time and len(ovens) == len(heads):
        return {}  # a number under each oven is a result, and no pull time
    several = len(ovens) > 1 or len(times) + any(head.unaged for head in heads.values()) > 1
    stated = any(head.temperature and head.temperature.unit for head in heads.values())
    return heads if several or (stated and has_times and min(ovens) >= _COOLEST_OVEN) else {}


def _has_code(header: Header) -> bool:
    """As in T155_336h."""
    return bool(header.label.time) and "T" in header.text


def _head(header: Header, has_ovens: bool, has_times: bool, counting: bool) -> Head | None:
    """From the column's own cell, or from the banner over it."""
    banner = Header(header.column, header.banner)
    own, over = header.label, banner.label
    temperature, time = own.temperature or over.temperature, own.time or over.time
    for number in filter(None, [None if counting else header.bare_number, banner.bare_number]):
        if has_times or (time and not has_ovens):
            temperature = temperature or number._replace(unit=banner.scale or "")
        elif has_ovens or temperature or banner.time_rank:
            time = time or number._replace(unit=words.unit_word(banner.hours_per_unit))
    temperature = None if has_ovens else temperature
    time = None if has_times else time
    unaged = (own.unaged or over.unaged) and not (time or (temperature and has_times))
    if not (temperature or time or unaged):
        return None

    def rest(part: Header) -> str:
        if part.bare_number or (unaged and part.label.unaged):
            return ""
        return re.sub(r"\(\s*\)|[(\[]°?[CFK][)\]]", "", part.label.rest).strip()

    humidity = over.humidity if own.humidity is None else own.humidity
    in_banner = "" if banner.temperature_rank or banner.time_rank else rest(banner)
    return Head(temperature, time, humidity, unaged, rest(header), in_banner)
