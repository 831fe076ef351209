"""What splits the data: a column, a sheet, or a second table. It is never pooled unasked."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from addt_kit.data.batches import Ints, Texts
from addt_kit.data.origin import Caution
from addt_kit.data.text import quoted
from addt_kit.errors import InputError, SplitError
from addt_kit.formatting import listed
from addt_kit.reading import vocabulary as words
from addt_kit.reading.assembly.long_table import SHEET, TABLE, LongTable
from addt_kit.reading.assembly.plausibility import ROOM_HUMIDITY_RANGE
from addt_kit.reading.detect.columns import Column
from addt_kit.reading.headers import ColumnKind
from addt_kit.reading.melt.entries import HUMIDITY, Entries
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


def lacks_unaged(group: LongTable) -> bool:
    """A table with one row for each oven is no data set, and lacks nothing."""
    entries = group.entries
    return bool(entries.aged[entries.tested].all()) and not _is_row_per_oven(entries)


def _is_row_per_oven(entries: Entries) -> bool:
    return len(np.unique(entries.celsius)) == len(entries)


def unaged_in_doubt(
    group: LongTable,
    keys: Sequence[str],
    own: tuple[str, ...],
    lacking: Mapping[tuple[str, ...], bool],
) -> Iterator[Caution]:
    """Unaged specimens that may be another group's. `lacking` says which groups have none."""
    unaged = group.entries.tested & (group.entries.hours == 0) & (group.entries.exclusion == "")
    for place, key in enumerate(keys):
        others = {labels[place]: lacks for labels, lacks in lacking.items()}
        del others[own[place]]
        if not others or key == HUMIDITY or words.ATMOSPHERE.within(key):
            continue  # one material, aged in several ways
        if (shared := unaged & (group.labels(key) == "")).any():
            rows, named = group.rows_named(shared)
            fact = (
                f"The unaged specimens in {named} have no {quoted(group.title_of(key))}, and "
                f"count for {listed(map(quoted, sorted([own[place], *others])), most=5)} alike."
            )
            yield Caution(fact, rows, "If each has its own, label them as the aged ones are.")
        elif key == TABLE and unaged.any() and any(others.values()):
            rows, named = group.rows_named(unaged)
            fact = f"The unaged specimens in {named} count for {quoted(own[place])} alone."
            yield Caution(fact, rows, "Give each table its own, as under “Control unaged”.")


def is_pooled_on_request(long: LongTable, pooled: set[str]) -> bool:
    columns = pooled & set(long.entries.labels)
    return bool(pooled & {TABLE, SHEET}) or any(_splits(long, key) for key in columns)


def refuse_pooling(long: LongTable, pooled: set[str], used: set[str]) -> None:
    """`long` has the specimens that count. `pooled` are the keys that the user passed over."""
    properties = _different_properties(long)
    found = [key for key in long.entries.labels if key not in used and _splits(long, key)]
    refused = [key for key in found if key not in pooled]
    if refused == [HUMIDITY]:
        raise _split_error(long, refused)
    if long.sheets[1:] and (properties or not (SHEET in pooled or _is_sheet_per_oven(long))):
        raise _sheets_error(long, properties)
    if properties:
        raise SplitError(f"{long.place} has tables of {properties}. Choose one with --response.")
    if refused:
        raise _split_error(long, refused)
    is_stacked = len(set(long.labels(TABLE).tolist())) > 1
    if is_stacked and not found and not pooled & {TABLE, SHEET}:
        raise _stacked_error(long)


def _different_properties(long: LongTable) -> str:
    """The tables' properties in words, or "" if they may all be one."""
    labels = {}
    for label in (melted.layout.label for melted in long.own_tables):
        name = "" if words.RESPONSE.matches(label.name) else words.fold(label.name)
        if name or label.unit:
            labels[name, words.unit_key(label.unit)] = label
    names = [name for name, _ in labels]
    units = {unit for _, unit in labels if unit}
    if len(units) < 2 and all(name in max(names, key=len) for name in names):
        return ""
    return listed(quoted(label.text) for label in labels.values())


def _sheets_error(long: LongTable, properties: str) -> SplitError:
    remedies = _remedies(long, [SHEET], can_pool=not properties)
    alike = ""
    if _can_split(long, [long.sheet_names]):
        remedies.insert(0, "--sheet to choose one")
    else:
        remedies.append("--ignore with the name of a sheet to pass it over")
        alike = " If they are one property, give them one header, and convert them to one unit."
    sheets = listed(quoted(sheet.name) for sheet in long.sheets)
    sheets += f", of {properties}" if properties else ""
    advice = f"Use {_either(remedies)}.{alike if properties else ''}"
    return SplitError(f"{long.place} has data on sheets {sheets}. {advice}")


def _stacked_error(long: LongTable) -> SplitError:
    labels = long.labels(TABLE)
    names = list(dict.fromkeys(labels.tolist()))
    remedies, first = _remedies(long, [TABLE]), long.select(labels == names[0]).entries
    second = long.select(labels == names[1]).entries
    problem = (
        "the ovens start again here, so this may be another data set: the file "
        f"holds {listed(map(quoted, names), most=5)}"
    )
    if len(names) == 2 and _is_row_per_oven(second):
        problem = (
            f"{quoted(names[1])} has one row for each oven, so it may hold calibrations or lives, "
            "and no specimens"
        )
        remedies = [f"--ignore {TABLE} if they are specimens"]
    if len(np.unique(first.celsius[first.aged])) > 1:
        remedies.insert(0, f'--where "{TABLE}={names[0]}" to read the first alone')
    problem += f". Use {_either(remedies)}."
    return SplitError(str(long.fault(int(np.argmax(labels == names[1])), problem)))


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
    groups = zip(*(each[aged].tolist() for each in labels), strict=True)
    for group, oven in zip(groups, long.entries.celsius[aged].tolist(), strict=False):
        ovens[group].add(oven)
    usable = all(len(own) > 1 and "" not in group for group, own in ovens.items())
    return usable and 1 < len(ovens) <= MAX_GROUPS


def _remedies(long: LongTable, keys: list[str], *, can_pool: bool = True) -> list[str]:
    def each(option: str) -> str:
        names = (f'"{long.title_of(key)}"' if long.column(key) else key for key in keys)
        return " ".join(f"{option} {name}" for name in names)

    remedies = [f"{each('--ignore')} to pool them on purpose"] if can_pool else []
    if _can_split(long, [long.labels(key) for key in keys]):
        remedies.insert(0, f"{each('--by')} for one analysis each")
    return remedies


def _either(remedies: list[str]) -> str:
    return ", or ".join(remedies)


def _split_error(long: LongTable, keys: list[str]) -> SplitError:
    keys = sorted(keys, key=lambda key: (key == HUMIDITY, not _is_named(long, key)))
    values = filter(None, dict.fromkeys(long.labels(keys[0])[long.entries.aged].tolist()))
    remedies = _remedies(long, [key for key in keys if key != HUMIDITY])
    if keys[0] == HUMIDITY:
        joint = "--service-humidity with the % RH in service, to fit temperature and humidity"
        remedies = [f"{joint} together", _remedies(long, keys)[-1]]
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
    column, labels, entries = long.column(key), long.labels(key), long.entries
    if column and column.kind is ColumnKind.UNIT:
        return False
    if column is None or _is_named(long, key):
        # Unaged specimens may fairly have their own humidity, but not their own material.
        is_worded = column is not None and not column.is_numeric
        own = labels if is_worded else labels[entries.aged]
        return _has_several_levels(column, own[own != ""].tolist())
    own = entries.aged & (labels != "")
    is_own_to_each_row = len(set(labels.tolist())) > len(labels) / 3
    is_occasional = own.sum() < entries.aged.sum() / 2
    if is_own_to_each_row or is_occasional:
        return False
    specimens = (each[own].tolist() for each in (labels, entries.celsius, entries.hours))
    return _behaves_as_groups(column, list(zip(*specimens, strict=True)))


def _has_several_levels(column: Column | None, labels: list[str]) -> bool:
    """Of a column whose header says that it could split the data. Measurements are no levels."""
    distinct = set(labels)
    sizes = [number.rough for number in map(numeral, distinct) if number]
    are_whole = all(size.is_integer() for size in sizes)
    if len(sizes) > 5 and column and words.MATERIAL.within(column.header.text):
        return are_whole and len(sizes) < len(labels) / 3
    header = column.header.text if column and sizes else ""
    if words.HUMIDITY.within(header) and words.NOT_AGEING.within(header):
        return max(sizes) - min(sizes) > ROOM_HUMIDITY_RANGE
    measured = len(sizes) == len(distinct) > 2 and (len(sizes) > 5 or not are_whole)
    return len(distinct) > 1 and not (measured and max(sizes) <= _MEASURED_SPREAD * min(sizes))


def _behaves_as_groups(column: Column, specimens: list[tuple[str, float, float]]) -> bool:
    """Of a column whose header does not say. Each specimen has its label, oven and time."""
    distinct, labelled_batches = {label for label, _, _ in specimens}, len(set(specimens))
    if len(distinct) < 2:
        return False
    is_identifier = column.kind is ColumnKind.IDENTIFIER
    counts_specimens = labelled_batches > 0.7 * len(specimens)
    if is_identifier and (column.is_numeric or counts_specimens):
        return False
    if counts_specimens and all(len(label) == 1 or label.isdigit() for label in distinct):
        return len(distinct) < 3
    if column.is_numeric and (len(distinct) > 6 or words.PROPERTY.within(column.header.text)):
        return False
    batches = len({(celsius, hours) for _, celsius, hours in specimens})
    if is_identifier and len(distinct) > max(2, batches / 3):
        return False  # of rows that hold several specimens each
    # A label for each oven, pull or batch only names what the data already say.
    ovens = len({celsius for _, celsius, _ in specimens})
    times = len({hours for _, _, hours in specimens})
    by_oven = len({(label, celsius) for label, celsius, _ in specimens})
    by_time = len({(label, hours) for label, _, hours in specimens})
    if labelled_batches == batches and (len(distinct) in (by_oven, by_time) or by_oven == batches):
        return False
    return not (by_time == times and by_oven > ovens)
