"""Further columns that split the data, such as material or thickness. They are never pooled."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from addt_kit.errors import SplitError
from addt_kit.formatting import listed
from addt_kit.reading import vocabulary as words
from addt_kit.reading.body import Body
from addt_kit.reading.headers import Header, Role
from addt_kit.reading.numerals import numeral
from addt_kit.reading.options import MAX_GROUPS
from addt_kit.reading.sheet import Cell, carried, quoted, text_of
from addt_kit.reading.specimens import Specimens

_MEASURED_SPREAD = 1.15  # thicknesses closer than this are one nominal size, measured


def label_key(label: str) -> str:
    """Equal for '3', '3.0' and '3,0', and for 'Grade A' and 'grade a'."""
    number = numeral(label)
    if number and not number.ambiguous and not number.censoring:
        return f"{number.rough:.12g} {words.fold(number.unit)}".strip()
    return " ".join(label.casefold().split())


def labels_of(body: Body, header: Header) -> list[str]:
    """Each row's label, in its first spelling. Blanks repeat the label above in a column that is
    written that way."""
    cells = body.unmerged(header)
    spellings: dict[str, str] = {}
    known: dict[Cell, str] = {}
    for cell in dict.fromkeys(cells):
        text = text_of(cell)
        known[cell] = "" if words.is_missing(text) and text.lower() != "none" else text
        known[cell] = spellings.setdefault(label_key(known[cell]), known[cell])
    repeats = sum(a == b != "" for a, b in pairwise(cells))
    if cells.count("") > repeats and (cells[0] != "" or header.role is Role.GROUPING):
        cells = carried(cells)
    return [known[cell] for cell in cells]


def split(
    body: Body, specimens: Specimens, by: list[Header], notes: list[str]
) -> Iterator[tuple[tuple[str, ...], Specimens]]:
    """Each group's labels and specimens. Unaged specimens without a label belong to every group
    that their other labels allow."""
    columns = [labels_of(body, header) for header in by]
    members: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for number, position in enumerate(specimens.position.tolist()):
        members[tuple(column[position] for column in columns)].append(number)
    if len(members) > MAX_GROUPS:
        raise body.table.sheet.fault(
            f"{listed(map(str, by))} would make {len(members):,} groups; the limit is "
            f"{MAX_GROUPS}. Give nominal values, not each specimen's own."
        )
    shared = {labels: numbers for labels, numbers in members.items() if "" in labels}
    for labels, numbers in shared.items():
        part = specimens.select(np.array(numbers))
        stray = part.position[(part.hours != 0) & ~np.isnan(part.response)]
        if len(stray) or len(shared) == len(members):
            row = body.rows[stray[0] if len(stray) else part.position[0]]
            raise body.table.sheet.fault(f"{by[labels.index('')]} is blank. Fill it in.", row)
        notes.append(f"Unaged rows with no {by[labels.index('')]} count in every group.")
    for labels, numbers in members.items():
        if labels not in shared:
            for partial, extra in shared.items():
                if all(given in ("", label) for given, label in zip(partial, labels, strict=True)):
                    numbers = numbers + extra
            yield labels, specimens.select(np.sort(numbers))


def refuse_pooling(body: Body, specimens: Specimens, spare: list[Header]) -> None:
    found = [header for header in spare if _splits(body, specimens, header)]
    found = [header for header in found if header.role is Role.GROUPING] or found
    if found:
        labels = labels_of(body, found[0])
        values = dict.fromkeys(labels[position] for position in specimens.position.tolist())
        by = " ".join(f'--by "{header.text or header}"' for header in found)
        groups = listed(map(quoted, filter(None, values)), most=5)
        raise SplitError(
            f"{body.table.sheet.place}: {found[0]} splits the data into {groups}. "
            f"Use {by} for one analysis per group, or --ignore to pool them on purpose."
        )


def _splits(body: Body, specimens: Specimens, header: Header) -> bool:
    if header.role in (Role.NOTE, Role.SUMMARY, Role.RETENTION) or len(body.numerals(header)) < 2:
        return False
    named, numeric = header.role is Role.GROUPING, body.is_numeric(header)
    if not named and len(body.numerals(header)) > min(len(specimens.hours) / 3, MAX_GROUPS):
        return False
    labels = labels_of(body, header)
    # Unaged specimens may fairly have their own humidity, but not their own material.
    part = specimens if named and not numeric else specimens.select(specimens.hours > 0)
    entries = [
        (labels[position], celsius, hours)
        for position, celsius, hours in zip(
            part.position.tolist(), part.celsius.tolist(), part.hours.tolist(), strict=True
        )
        if labels[position] and (named or not words.UNAGED.matches(labels[position]))
    ]
    distinct = {label for label, _, _ in entries}
    if len(distinct) < 2:
        return False
    if named:
        sizes = [number.rough for number in map(numeral, distinct) if number]
        fractional = any(not size.is_integer() for size in sizes) or len(sizes) > 5
        measured = len(sizes) == len(distinct) > 2 and fractional
        return not (measured and max(sizes) <= _MEASURED_SPREAD * min(sizes))
    if len(entries) < len(part.hours) / 2:
        return False  # occasional remarks
    in_batches = len(set(entries))
    counts_specimens = in_batches > 0.7 * len(entries)
    if header.role is Role.IDENTIFIER and (numeric or counts_specimens):
        return False
    if counts_specimens and all(len(label) == 1 or label.isdigit() for label in distinct):
        return len(distinct) < 3
    if numeric and (len(distinct) > 6 or words.PROPERTY.within(header.text)):
        return False
    # A label for each oven, pull or batch only names what the data already say.
    ovens, times = ({entry[axis] for entry in entries} for axis in (1, 2))
    by_oven = len({(label, celsius) for label, celsius, _ in entries})
    by_time = len({(label, hours) for label, _, hours in entries})
    batches = len({entry[1:] for entry in entries})
    if in_batches == batches and (by_oven == len(distinct) or by_time == len(distinct)):
        return False
    one_pull_each = by_oven == in_batches == batches
    return not (one_pull_each or (by_time == len(times) and by_oven > len(ovens)))
