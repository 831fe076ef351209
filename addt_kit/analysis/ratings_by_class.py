"""A study's ratings by material, thickness and class of property."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Protocol, TypeVar

from addt_kit.analysis.analysis import Analysis, Subject
from addt_kit.reading.tokens import Kind, label_key, tokenise


class HasSubject(Protocol):
    @property
    def subject(self) -> Subject: ...


Described = TypeVar("Described", bound=HasSubject)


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


def by_class(analyses: Iterable[Described]) -> list[list[Described]]:
    """Those of each material, thickness and class together. Any without a class is left out."""
    groups: dict[tuple[str, str, str], list[Described]] = {}
    for each in sorted(analyses, key=lambda a: (a.subject.material, _size(a.subject.thickness))):
        if (subject := each.subject).property_class:
            key = subject.material, label_key(subject.thickness), subject.property_class
            groups.setdefault(key, []).append(each)
    return list(groups.values())


def rating_rows(analyses: list[Analysis]) -> list[RatingRow]:
    """The lowest result in each class governs it."""
    rows: dict[tuple[str, str], RatingRow] = {}
    for members in by_class(analyses):
        subject = members[0].subject
        key = subject.material, label_key(subject.thickness)
        row = rows.setdefault(key, RatingRow(subject.material, subject.thickness))
        row.governing[subject.property_class] = min(members, key=_severity)
        if any(each.rating and each.rating.provisional for each in members):
            row.provisional.add(subject.property_class)
    return list(rows.values())


def _size(label: str) -> float:
    number = tokenise(label)
    return number.value if number.kind is Kind.NUMBER else math.inf
