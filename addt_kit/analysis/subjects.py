"""What each group of an [[analysis]] with `by` is: its name, its subject, its control's RTI."""

from collections.abc import Iterable, Mapping
from typing import Any

from addt_kit.analysis.analysis import Subject
from addt_kit.analysis.study_keys import AnalysisKeys
from addt_kit.data.text import quoted
from addt_kit.errors import InputError
from addt_kit.formatting import listed
from addt_kit.reading import words
from addt_kit.reading.tokens import Kind, label_key, tokenise


def look_up(key: str, given: object, labels: list[str]) -> Any:
    """One value for all groups, or a table of them. The first label that it has decides."""
    if not isinstance(given, dict):
        return given
    known = {label_key(label): value for label, value in given.items()}
    for label in labels:
        if label_key(label) in known:
            return known[label_key(label)]
    raise InputError(
        f"{key} has no entry for "
        f"{listed(map(quoted, filter(None, labels)), 'or') or 'these data'}. "
        "Add one, or give a single value."
    )


def describe(keys: AnalysisKeys, group: Mapping[str, str]) -> tuple[str, Subject]:
    """Groups with a class are rated apart, unless they are properties of one material."""
    classes = keys.property_class or ""
    classed = set(map(label_key, classes)) if isinstance(classes, dict) else set()
    materials, properties, thickness = [keys.material], [keys.property], keys.thickness
    for column, label in group.items() if classes else ():
        if as_thickness := _thickness(column, label):
            thickness = as_thickness
        elif _names_a_property(column, label, classed):
            properties.append(label)
        else:
            materials.append(label)
    material, what = _joined(dict.fromkeys(materials)), _joined(dict.fromkeys(properties))
    subject = Subject(material, what, look_up("class", classes, [*group.values(), what]), thickness)
    if classed and not keys.name:
        return _joined([material, what, thickness]), subject
    name = keys.name or _joined([keys.material, keys.property, keys.thickness])
    return f"{name}: {', '.join(group.values())}" if name and group else name, subject


def _joined(parts: Iterable[str]) -> str:
    return ", ".join(part for part in parts if part)


def _thickness(column: str, label: str) -> str:
    """With its unit; empty if the label is no thickness."""
    number = tokenise(label)
    if not (words.THICKNESS.within(column) or (number.kind is Kind.NUMBER and number.unit == "mm")):
        return ""
    if number.kind is not Kind.NUMBER or number.unit:
        return label.strip()
    return f"{label if number.value >= 1000 else number.value} {tokenise(column).unit or 'mm'}"


def _names_a_property(column: str, label: str, classed: set[str]) -> bool:
    if words.PROPERTY_NAME.within(column):
        return True
    is_known = label_key(label) in classed or words.PROPERTY.within(label)
    return bool(is_known and not words.GROUPING.within(column))
