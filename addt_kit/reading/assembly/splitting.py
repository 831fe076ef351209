"""What splits the data: a column, a sheet, or a second table. It is never pooled unasked."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from addt_kit.data.batches import Ints, Texts
from addt_kit.data.text import quoted
from addt_kit.errors import InputError, SplitError
from addt_kit.formatting import listed
from addt_kit.reading import vocabulary as words
from addt_kit.reading.assembly.long_table import SHEET, TABLE, LongTable
from addt_kit.reading.headers import ColumnKind
from addt_kit.reading.melt import MeltedTable
from addt_kit.reading.melt.entries import HUMIDITY
from addt_kit.reading.numerals import numeral
from addt_kit.reading.options import MAX_GROUPS

_MEASURED_SPREAD = 1.15  # thicknesses closer than this are one nominal size, measured


def split(long: LongTable, keys: Sequence[str]) -> Iterator[tuple[tuple[str, ...], Ints]]:
    """Each group's labels and entries. Unaged specimens without a label belong to every group
    that their other labels allow."""
    entries, names = long.entries, [quoted(long.title_of(key)) for key in keys]
    members: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for number, labels in enumerate(zip(*(long.labels(key).tolist() for key in keys), strict=True)):
        members[labels].append(number)
    if len(members) > MAX_GROUPS:
        raise InputError(
            f"{long.place}: {listed(names)} would make {len(members):,} groups; the limit is "
            f"{MAX_GROUPS}. Give nominal values, not each specimen's own."
        )
    shared = {labels: numbers for labels, numbers in members.items() if "" in labels}
    for labels, numbers in shared.items():
        stray = np.array(numbers)[(entries.hours[numbers] != 0) & entries.tested[numbers]]
        if len(stray) or len(shared) == len(members):
            blank = names[labels.index("")]
            raise long.fault(
                stray[0] if len(stray) else numbers[0], f"{blank} is blank. Fill it in."
            )
    for labels, numbers in members.items():
        if labels not in shared:
            for partial, extra in shared.items():
                if all(given in ("", label) for given, label in zip(partial, labels, strict=True)):
                    numbers = numbers + extra
            yield labels, np.sort(numbers)


def refuse_pooling(long: LongTable, pooled: set[str], used: set[str]) -> None:
    """`long` has the specimens that count. `pooled` are the keys that the user passed over."""
    results = {_result_key(melted): melted.roles.layout.label for melted in long.own_tables}
    results.pop(("", ""), None)
    units, names = (
        {unit for _, unit in results} - {""},
        sorted({name for name, _ in results}, key=len),
    )
    alike = len(units) < 2 and all(shorter in names[-1] for shorter in names)
    properties = listed(quoted(label.text) for label in results.values())
    found = [key for key in long.entries.labels if key not in used and _splits(long, key)]
    refused = [key for key in found if key not in pooled]
    if refused == [HUMIDITY]:
        raise _split_error(long, refused)
    several = len(long.sheets) > 1
    if several and (not alike or (SHEET not in pooled and not _is_sheet_per_oven(long))):
        sheets = listed(quoted(sheet.name) for sheet in long.sheets)
        whole = _can_split(long, [long.sheet_names])
        remedies = ["--sheet to choose one"] * whole + _remedies(long, [SHEET], alike)
        remedies += ["--ignore with the name of a sheet to pass it over"] * (not whole)
        sheets += "" if alike else f", of {properties}"
        raise SplitError(f"{long.place} has data on sheets {sheets}. Use {_either(remedies)}.")
    if not alike:
        raise SplitError(f"{long.place} has tables of {properties}. Choose one with --response.")
    if refused:
        raise _split_error(long, refused)
    tables = dict.fromkeys(long.labels(TABLE).tolist())
    if len(tables) > 1 and not found and not pooled & {TABLE, SHEET}:
        second = int(np.flatnonzero(long.labels(TABLE) == list(tables)[1])[0])
        remedies = [f'--where "{TABLE}={next(iter(tables))}" to read the first alone']
        first = long.select(long.labels(TABLE) == next(iter(tables))).entries
        remedies *= len(np.unique(first.celsius[first.aged])) > 1
        problem = (
            "the ovens start again here, so this may be another data set: the file "
            f"holds {listed(map(quoted, tables), most=5)}. Use "
            f"{_either(remedies + _remedies(long, [TABLE], True))}."
        )
        raise SplitError(str(long.fault(second, problem)))


def _result_key(melted: MeltedTable) -> tuple[str, str]:
    label = melted.roles.layout.label
    generic = words.RESPONSE.matches(label.name)
    return "" if generic else words.fold(label.name), words.fold(label.unit).replace(" ", "")


def _is_sheet_per_oven(long: LongTable) -> bool:
    """Or per pull: each sheet has its own, and their names do not also fall into families."""
    aged = long.entries.aged
    sheets, families = long.sheet_names[aged].tolist(), set(long.labels(SHEET)[aged].tolist())
    count = len(set(sheets))
    ovens = zip(long.entries.celsius[aged].tolist(), long.labels(HUMIDITY)[aged], strict=True)
    for values in (list(ovens), long.entries.hours[aged].tolist()):
        if len(set(zip(sheets, values, strict=True))) == len(set(values)) == count:
            return len(families - {""}) in (0, 1, count)
    return count < 2


def _can_split(long: LongTable, labels: list[Texts]) -> bool:
    """Whether each group would have two ovens, without which the advice to split would fail."""
    aged, ovens = long.entries.aged, defaultdict(set)
    for oven, *group in zip(
        *(each[aged].tolist() for each in (long.entries.celsius, *labels)), strict=False
    ):
        ovens[tuple(group)].add(oven)
    return 1 < len(ovens) <= MAX_GROUPS and all(
        len(o) > 1 and "" not in g for g, o in ovens.items()
    )


def _remedies(long: LongTable, keys: list[str], can_pool: bool) -> list[str]:
    def each(option: str) -> str:
        names = (f'"{long.title_of(key)}"' if long.column(key) else key for key in keys)
        return " ".join(f"{option} {name}" for name in names)

    remedies = [f"{each('--ignore')} to pool them on purpose"] * can_pool
    if _can_split(long, [long.labels(key) for key in keys]):
        remedies.insert(0, f"{each('--by')} for one analysis each")
    return remedies


def _either(remedies: list[str]) -> str:
    return ", or ".join(remedies)


def _split_error(long: LongTable, keys: list[str]) -> SplitError:
    keys = sorted(keys, key=lambda key: (key == HUMIDITY, not _is_named(long, key)))
    values = filter(None, dict.fromkeys(long.labels(keys[0])[long.entries.aged].tolist()))
    remedies = _remedies(long, [key for key in keys if key != HUMIDITY], True)
    if keys[0] == HUMIDITY:
        joint = "--service-humidity with the % RH in service, to fit temperature and humidity"
        remedies = [f"{joint} together", _remedies(long, keys, True)[-1]]
        if _can_split(long, [long.labels(HUMIDITY)]):
            remedies[-1] += f'. With --by "{long.title_of(HUMIDITY)}", wet can rank above dry'
    groups = listed(map(quoted, values), most=5)
    name = long.column(keys[0]) or "the humidity"
    return SplitError(
        f"{long.place}: {name} splits the data into {groups}. Use {_either(remedies)}."
    )


def _is_named(long: LongTable, key: str) -> bool:
    column = long.column(key)
    return key == HUMIDITY or (column is not None and column.kind is ColumnKind.GROUPING)


def _splits(long: LongTable, key: str) -> bool:
    column, named, labels = long.column(key), _is_named(long, key), long.labels(key)
    numeric = column is None or column.is_numeric
    if column and (
        column.kind is ColumnKind.UNIT or (not named and len(column.distinct) > len(labels) / 3)
    ):
        return False
    # Unaged specimens may fairly have their own humidity, but not their own material.
    counted = np.ones(len(labels), bool) if named and not numeric else long.entries.aged
    columns = (labels, long.entries.celsius, long.entries.hours)
    own = counted & (labels != "")
    entries = list(zip(*(each[own].tolist() for each in columns), strict=True))
    distinct = {label for label, _, _ in entries}
    if len(distinct) < 2:
        return False
    if named:
        sizes = [number.rough for number in map(numeral, distinct) if number]
        fractional = any(not size.is_integer() for size in sizes) or len(sizes) > 5
        if len(sizes) > 5 and column and words.MATERIAL.within(column.header.text):
            return all(size.is_integer() for size in sizes) and len(sizes) < len(entries) / 3
        measured = len(sizes) == len(distinct) > 2 and fractional
        return not (measured and max(sizes) <= _MEASURED_SPREAD * min(sizes))
    if column is None or len(entries) < counted.sum() / 2:
        return False  # occasional remarks
    in_batches = len(set(entries))
    counts_specimens = in_batches > 0.7 * len(entries)
    if column.kind is ColumnKind.IDENTIFIER and (numeric or counts_specimens):
        return False
    if counts_specimens and all(len(label) == 1 or label.isdigit() for label in distinct):
        return len(distinct) < 3
    if numeric and (len(distinct) > 6 or words.PROPERTY.within(column.header.text)):
        return False
    # A label for each oven, pull or batch only names what the data already say.
    ovens, times = ({entry[axis] for entry in entries} for axis in (1, 2))
    by_oven = len({(label, celsius) for label, celsius, _ in entries})
    by_time = len({(label, hours) for label, _, hours in entries})
    batches = len({entry[1:] for entry in entries})
    if column.kind is ColumnKind.IDENTIFIER and len(distinct) > max(2, batches / 3):
        return False  # of rows that hold several specimens each
    if in_batches == batches and (by_oven == len(distinct) or by_time == len(distinct)):
        return False
    one_pull_each = by_oven == in_batches == batches
    return not (one_pull_each or (by_time == len(times) and by_oven > len(ovens)))
