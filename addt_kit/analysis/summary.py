"""A study's ratings by material, thickness and class of property."""

import math
from dataclasses import dataclass, field

from addt_kit.analysis.outcome import Analysis
from addt_kit.reading.groups import label_key
from addt_kit.reading.numerals import numeral


@dataclass(frozen=True)
class RatingRow:
    material: str
    thickness: str
    governing: dict[str, Analysis] = field(default_factory=dict)  # by class
    provisional: set[str] = field(default_factory=set)


def _severity(analysis: Analysis) -> float:
    """A property without a result leaves its class unrated, since it might be the weakest."""
    if analysis.headline.celsius is None:
        return -math.inf
    return (analysis.rating and analysis.rating.calculated) or analysis.headline.celsius


def rating_rows(analyses: list[Analysis]) -> list[RatingRow]:
    """The lowest result in each class governs it. Analyses without a class are left out."""
    rows: dict[tuple[str, str], RatingRow] = {}
    for analysis in sorted(analyses, key=lambda each: _size(each.subject.thickness)):
        subject = analysis.subject
        if not (name := subject.property_class):
            continue
        key = subject.material, label_key(subject.thickness)
        row = rows.setdefault(key, RatingRow(subject.material, subject.thickness))
        row.governing[name] = min(row.governing.get(name, analysis), analysis, key=_severity)
        if analysis.rating and analysis.rating.provisional:
            row.provisional.add(name)
    return sorted(rows.values(), key=lambda row: row.material)


def _size(label: str) -> float:
    number = numeral(label)
    return number.rough if number else math.inf
