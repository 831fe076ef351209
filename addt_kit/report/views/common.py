"""What every kind of report needs: names for its analyses, and tables without idle columns."""

import hashlib
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import compress
from typing import TypeVar

from addt_kit.data.failures import FailureData
from addt_kit.formatting import MISSING, listed
from addt_kit.reading import words
from addt_kit.strict_json import Json

_Key = TypeVar("_Key", bound=Hashable)
_Value = TypeVar("_Value")


def group_pairs(pairs: Iterable[tuple[_Key, _Value]]) -> dict[_Key, list[_Value]]:
    """Gather the values of each key, in the order in which the keys first come."""
    groups: dict[_Key, list[_Value]] = {}
    for key, value in pairs:
        groups.setdefault(key, []).append(value)
    return groups


def gather(entries: Mapping[str, Iterable[_Key]]) -> dict[_Key, list[str]]:
    """Turn each analysis's entries into each entry's analyses, so that it is printed once."""
    return group_pairs(
        (entry, name) for name, own in entries.items() for entry in dict.fromkeys(own)
    )


def _split(names: Sequence[str]) -> tuple[list[str], list[list[str]]]:
    """Return the parts that all names share, such as the material, and the rest of each name."""
    split = [re.split("[,:] ", name) for name in names]
    shared = [
        n for n, part in enumerate(split[0]) if all(own[n : n + 1] == [part] for own in split)
    ]
    rest = [[part for n, part in enumerate(own) if n not in shared] for own in split]
    if not all(rest):  # one name would have nothing left
        return [], [[name] for name in names]
    return [split[0][n] for n in shared], rest


def common_name(names: Sequence[str]) -> str:
    """Return what every name says, or nothing unless they begin alike."""
    shared, _ = _split(names)
    return ", ".join(shared) if shared and names[0].startswith(shared[0]) else ""


def short_names(names: Sequence[str]) -> dict[str, str]:
    """Return what tells each name from the others: for rows under a caption with the rest."""
    rest = _split(names)[1] if names else []
    return {name: ", ".join(parts) for name, parts in zip(names, rest, strict=True)}


def name_property(label: str | None) -> str:
    """Return what a page calls the property: nothing, where the label is a generic header."""
    return words.drop_generic_header(label)


def property_name(analysis: Json) -> str:
    return name_property(analysis.get("property") or (analysis["data"] or {}).get("response"))


def with_property(name: str, measured: str) -> str:
    """Add the property to a name that lacks it. Plain times to failure are of no property."""
    measured = name_property(measured)
    is_idle = measured.casefold() in name.casefold() or measured == FailureData.response_name
    return name if is_idle else f"{name}, {measured}"


def subject(analysis: Json) -> str:
    return with_property(analysis["name"], property_name(analysis))


def subjects(analyses: Sequence[Json]) -> tuple[str, str]:
    """Return what a caption needs beside short names: the common name, and any other details."""
    if len(analyses) == 1:
        return subject(analyses[0]), ""
    names = [analysis["name"] for analysis in analyses]
    unnamed = dict.fromkeys(property_name(a) for a in analyses if subject(a) != a["name"])
    common = common_name(names)
    shared = [] if common else _split(names)[0]
    return common, ", ".join(filter(None, [*shared, listed(unnamed, most=4)]))


def anchor(kind: str, name: str) -> str:
    """Names differ within a study, but may hold any character."""
    return f"{kind}-{hashlib.sha256(name.encode()).hexdigest()[:8]}"


def keep_cells(columns: Mapping[str, object], cells: Iterable[_Value]) -> list[_Value]:
    """Return the cells of those columns that are wanted: `columns` says so of each header."""
    return list(compress(cells, columns.values()))


def align(rows: Sequence[Sequence[str]]) -> str:
    """Set the first column to the left and the others to the right. An empty one is left out."""
    columns = [column for column in zip(*rows, strict=True) if set(column[1:]) != {MISSING}]
    widths = [max(map(len, column)) for column in columns]
    lines = []
    for first, *rest in zip(*columns, strict=True):
        cells = (cell.rjust(width) for cell, width in zip(rest, widths[1:], strict=True))
        lines.append("  ".join(["", first.ljust(widths[0]), *cells]))
    return "\n".join(lines)
