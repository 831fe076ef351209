"""A mission profile from a file: a table of steps, or the readings of a temperature logger."""

from dataclasses import replace

import numpy as np

from addt_kit.data.batches import Floats
from addt_kit.data.mission import HOTTEST_CELSIUS, MissionProfile
from addt_kit.errors import InputError
from addt_kit.formatting import counted, share_of
from addt_kit.reading import vocabulary as words
from addt_kit.reading.mission.table import NOTICEABLE, ProfileTable, is_humidity, is_temperature
from addt_kit.reading.mission.times import times_of
from addt_kit.reading.sources import OpenedSource, Source

_COLDEST_CELSIUS = -200.0  # anything below is a logger's error code


def _the_table(source: Source) -> ProfileTable:
    sheets = OpenedSource(source).sheets()
    tables = [table for table in map(ProfileTable.find, sheets) if table]
    if len(tables) != 1:
        raise InputError(
            f"{sheets[0].file or 'The profile'} has {'several sheets with a' if tables else 'no'} "
            "column of temperatures. A profile is one table, with a header such as "
            "“Temperature (°C)” and, if the rows last unequally, “Duration (h)” or “Timestamp”."
        )
    return tables[0]


def _temperatures(table: ProfileTable) -> Floats:
    header = table.only(list(filter(is_temperature, table.headers)), "temperature")
    assert header is not None
    scales = set[str | None]()

    def in_celsius(value: float, unit: str) -> float | None:
        scales.add(scale := words.temperature_scale(unit) if unit else header.scale)
        return words.in_celsius(value, scale or "°C") if scale or not unit else None

    celsius = table.numbers(header, in_celsius)
    impossible = (celsius < _COLDEST_CELSIUS) | (celsius > HOTTEST_CELSIUS)
    table.refuse(impossible, "that is no temperature, but perhaps an error code. Empty the cell.")
    table.notes.append(f"Temperatures are from {header}{', taken as °C' * (None in scales)}.")
    return celsius


def _humidities(table: ProfileTable) -> Floats:
    if not (header := table.only(list(filter(is_humidity, table.headers)), "humidity")):
        return np.full(len(table.rows), np.nan)
    humidity = table.numbers(header, lambda value, _: value)
    table.refuse((humidity < 0) | (humidity > 100), "a humidity is from 0 to 100 %. Correct it.")
    table.notes.append(f"Humidities are from {header}.")
    return humidity


def read_mission_file(source: Source) -> MissionProfile:
    table = _the_table(source)
    celsius, humidity = _temperatures(table), _humidities(table)
    (times, in_hours), known = times_of(table, celsius), ~np.isnan(celsius)
    table.refuse(known & ~(times >= 0), "the step has no time, or a negative one. Correct it.")
    profile = MissionProfile.from_arrays(celsius[known], times[known], humidity[known])
    total = float(np.nansum(times))
    if lost := float(np.nansum(times[~known])) / total:
        (table.cautions if lost > NOTICEABLE else table.notes).append(
            f"There is no temperature in {table.named(~known)}, which is {share_of(lost)} of the "
            "time. It is taken to be like the rest."
        )
    notes = (
        f"{table.sheet.place or 'The profile'}: {counted(int(known.sum()), 'row')}.",
        *table.notes,
    )
    hours = total if in_hours else None
    return replace(profile, hours=hours, notes=notes, cautions=tuple(table.cautions))
