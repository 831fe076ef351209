"""What each group of an [[analysis]] with `by` is: its name, its subject, its control's RTI."""

from collections.abc import Mapping
from typing import Any

from addt_kit.analysis.analysis import Subject
from addt_kit.analysis.study_file import AnalysisKeys
from addt_kit.data.text import quoted
from addt_kit.errors import InputError
from addt_kit.formatting import listed
from addt_kit.reading import vocabulary as words
from addt_kit.reading.headers import Header
from addt_kit.reading.labels import label_key
from addt_kit.reading.numerals import numeral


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
    parts = {
        "material": [keys.material],
        "property": [keys.property],
        "thickness": [keys.thickness],
    }
    name = keys.name or ", ".join(part for (part,) in parts.values() if part)
    given = keys.property_class or ""
    classed = set(map(label_key, given)) if isinstance(given, dict) else set()
    for column, label in group.items() if given else ():
        number = numeral(label)
        if words.THICKNESS.within(column) or (number and number.unit == "mm"):
            unit = "" if not number or number.unit else Header(0, column).unit or "mm"
            plain = f"{number.rough}" if number and unit and not number.ambiguous else label
            parts["thickness"] = [f"{plain} {unit}".strip()]
        elif words.PROPERTY_NAME.within(column) or (
            not words.GROUPING.within(column)
            and (label_key(label) in classed or words.PROPERTY.within(label))
        ):
            parts["property"].append(label)
        else:
            parts["material"].append(label)
    material, what, thickness = (", ".join(dict.fromkeys(filter(None, p))) for p in parts.values())
    subject = Subject(material, what, look_up("class", given, [*group.values(), what]), thickness)
    if classed and not keys.name:
        return ", ".join(filter(None, [material, what, thickness])), subject
    return f"{name}: {', '.join(group.values())}" if name and group else name, subject
