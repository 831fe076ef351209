"""Phrases, names and links that several sections share."""

import hashlib
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby
from pathlib import PurePath
from typing import Protocol, TypeVar

import numpy as np

from addt_kit.analysis.analysis import Analysis
from addt_kit.data.dataset import AgeingData
from addt_kit.data.origin import Origin
from addt_kit.errors import Reason
from addt_kit.formatting import MISSING, decimals_for, fixed, listed, oven_number, significant, span
from addt_kit.models.humidity import chambers, relative_humidity
from addt_kit.models.intervals import Interval
from addt_kit.standards.endurance import Endurance
from addt_kit.standards.rules import STANDARDS

NOT_STATED = "not stated"
MOST_ROWS = 200
RESULTS_ANCHOR = "results"  # of page one's figures
RULE_MARKS = {"unchecked": "\u00a0†", "laboratory's own": "\u00a0‡"}  # by where a rule comes from


class Named(Protocol):
    @property
    def name(self) -> str: ...


_Named = TypeVar("_Named", bound=Named)
_Key = TypeVar("_Key")
_Value = TypeVar("_Value")


def grouped(pairs: Iterable[tuple[_Key, _Value]]) -> dict[_Key, list[_Value]]:
    """So that a thing is said once, for all that it holds for. The order is kept."""
    groups: dict[_Key, list[_Value]] = {}
    for key, value in pairs:
        groups.setdefault(key, []).append(value)
    return groups


def said_once(said: Sequence[tuple[str, Iterable[str]]]) -> list[str]:
    """From names and their sentences: each sentence once, after the names that it holds for
    unless that is all of them."""
    holds = grouped((sentence, name) for name, own in said for sentence in dict.fromkeys(own))
    return [
        sentence if len(names) == len(said) else f"{'; '.join(names)}: {sentence}"
        for sentence, names in holds.items()
    ]


def hours(value: float | None) -> str:
    return significant(value) if value is not None and 0 < value < 100 else fixed(value, 0)


def at_time(analysis: Analysis) -> str:
    return f"at {hours(analysis.hours)} h{at_humidity([analysis], 'and')}"


def at_humidity(analyses: Iterable[Analysis], word: str = "at") -> str:
    """To follow a phrase about lives or indices; empty unless humidity is a stress."""
    damp = sorted({rh for each in analyses if (rh := each.settings.service_humidity) is not None})
    return f" {word} {listed(map(relative_humidity, damp), 'or')}" if damp else ""


def limits(interval: Interval | None, digits: int | None = None) -> str:
    return span(interval.lower, interval.upper, "", digits=digits) if interval else MISSING


def sentences(*parts: str | None) -> str:
    """The parts that are not empty, each with a full stop unless it has its own."""
    stripped = (part.strip() for part in parts if part)
    return " ".join(p if p.rstrip("”\"')").endswith((".", "!", "?")) else f"{p}." for p in stripped)


def fact(reason: str) -> str:
    """A reason without the remedy, which is for the analyst."""
    return Reason.joined([reason]).fact


def rule_sources(standings: Iterable[str]) -> str:
    """The note that explains `RULE_MARKS`."""
    present = set(standings)
    return sentences(
        "The rules are from the standard body's or a test laboratory's own notes",
        "†\u00a0Common practice, for which no such source was found"
        if "unchecked" in present
        else "",
        "‡\u00a0A limit that the laboratory set" if "laboratory's own" in present else "",
    )


def row_numbers(rows: Iterable[int]) -> list[str]:
    """In their order, with runs joined: 12–16, 20."""
    runs: list[list[int]] = []
    for row, _ in groupby(rows):
        if runs and row == runs[-1][-1] + 1:
            runs[-1].append(row)
        else:
            runs.append([row])
    return [f"{run[0]}–{run[-1]}" if run[1:] else str(run[0]) for run in runs]


def columns(rows: Iterable[Mapping[str, str]]) -> list[str]:
    """The headers that any row has, in the order of the fullest."""
    fullest_first = sorted(rows, key=len, reverse=True)
    return list(dict.fromkeys(name for row in fullest_first for name in row))


def response_decimals(data: AgeingData) -> int:
    """Enough to show the scatter within a batch to two digits."""
    batches = data.batches
    scatter = math.sqrt(batches.squares.sum() / max(batches.specimens - len(batches), 1))
    size = float(np.abs(batches.mean).max())
    return min(decimals_for(scatter or size / 50, 2), decimals_for(size, 5))


def with_unit(name: str, data: AgeingData) -> str:
    return f"{name} ({data.response_unit})" if data.response_unit else name


def end_point(material: Analysis | Endurance) -> str:
    return material.end_point.describe(material.data.response_unit if material.data else "")


def materials(analysis: Analysis) -> list[Endurance]:
    """The candidate, and then its control if it has one."""
    return [analysis.endurance, *([analysis.control.endurance] if analysis.control else [])]


def is_provisional(analysis: Analysis) -> bool:
    return bool(analysis.rating and analysis.rating.provisional)


def material_name(material: Endurance) -> str:
    """One that is named after its file is called by that file, as "control" alone would puzzle."""
    file = material.data.origin.file if material.data else ""
    return file if PurePath(file).stem == material.name else material.name


def simulated_mark(origins: Iterable[Origin]) -> str:
    return " · SIMULATED DATA" if any(each.simulated for each in origins) else ""


def subtitle(analyses: Sequence[Analysis], kind: str) -> str:
    standard = analyses[0].settings.standard
    text = f"{STANDARDS[standard]} {kind}" if standard else kind.capitalize()
    sets = (material.data for each in analyses for material in materials(each))
    mark = simulated_mark(data.origin for data in sets if data)
    return f"{text} of accelerated thermal ageing{mark}"


def property_name(analysis: Analysis) -> str:
    return analysis.subject.property or (analysis.data.response_name if analysis.data else "")


def subject(analysis: Analysis) -> str:
    """The analysis's name, with its property where the name lacks that."""
    name, measured = analysis.name, property_name(analysis)
    return name if measured.casefold() in name.casefold() else f"{name}, {measured}"


def _parts(analyses: Sequence[Named]) -> tuple[list[str], list[list[str]]]:
    """The parts of the names that all share, such as the material, and the rest of each name."""
    split = [re.split("[,:] ", each.name) for each in analyses]
    shared = [
        n for n, part in enumerate(split[0]) if all(own[n : n + 1] == [part] for own in split)
    ]
    rest = [[part for n, part in enumerate(own) if n not in shared] for own in split]
    if not all(rest):  # one name would have nothing left
        return [], [[each.name] for each in analyses]
    return [split[0][n] for n in shared], rest


def common_name(analyses: Sequence[Named]) -> str:
    """What every name says. Empty unless they begin alike."""
    shared, _ = _parts(analyses)
    return ", ".join(shared) if shared and analyses[0].name.startswith(shared[0]) else ""


def short_names(analyses: Sequence[_Named]) -> dict[_Named, str]:
    """What tells the analyses apart: for rows and panels, under a caption that gives `subjects`."""
    return {each: ", ".join(own) for each, own in zip(analyses, _parts(analyses)[1], strict=True)}


def subjects(analyses: Sequence[Analysis]) -> str:
    """What a caption must say, beside the short names, to name every material and property."""
    if len(analyses) == 1:
        return subject(analyses[0])
    unnamed = dict.fromkeys(property_name(a) for a in analyses if subject(a) != a.name)
    common = common_name(analyses)
    details = [*([] if common else _parts(analyses)[0]), listed(unnamed, most=4)]
    start = common or ("both analyses" if len(analyses) == 2 else f"all {len(analyses)} analyses")
    return f"{start} ({', '.join(filter(None, details))})" if any(details) else start


def anchor(kind: str, analysis: Analysis) -> str:
    """Names differ within a study, but may hold any character."""
    return f"{kind}-{hashlib.sha256(analysis.name.encode()).hexdigest()[:8]}"


def ovens(sets: Iterable[AgeingData]) -> str:
    """Their temperatures, for each humidity where that is recorded."""
    tested: dict[float | None, set[float]] = {}
    for celsius, humidity in (each for data in sets for each in chambers(data.batches)):
        tested.setdefault(humidity, set()).add(celsius)
    return "; ".join(
        f"{listed(dict.fromkeys(map(oven_number, sorted(tested[damp]))), most=8)} °C"
        + ("" if damp is None else f" at {relative_humidity(damp)}")
        for damp in sorted(tested, key=lambda each: each or 0)
    )
