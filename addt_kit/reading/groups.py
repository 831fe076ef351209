"""A file's results, split into one group for each material, property or thickness."""

import gc
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass

from addt_kit.data.dataset import AgeingData, Mask
from addt_kit.data.failures import FailureData
from addt_kit.data.text import quoted
from addt_kit.errors import InputError, Remedy
from addt_kit.formatting import listed
from addt_kit.options import ReadOptions
from addt_kit.reading.assembly import Assembly
from addt_kit.reading.failure_assembly import FailureAssembly
from addt_kit.reading.failure_file import FailureFile
from addt_kit.reading.grid import is_error
from addt_kit.reading.labels import SHEET
from addt_kit.reading.options import MAX_GROUPS
from addt_kit.reading.stops import Stops
from addt_kit.reading.tokens import Kind, label_key
from addt_kit.reading.unpivot import Fact
from addt_kit.reading.whole_file import Part, WholeFile

_USUAL_GROUP = 8  # rows


@contextmanager
def pausing_collection() -> Iterator[None]:
    """Each cell makes objects that stay in use. Searching them for garbage doubles the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


@dataclass(frozen=True, eq=False)
class Group(Part):
    @property
    def options(self) -> ReadOptions:
        return self.file.options

    @pausing_collection()
    def data_set(
        self, find_excluded: Callable[[AgeingData | FailureData], Mask] | None = None
    ) -> AgeingData | FailureData:
        if isinstance(self.file, FailureFile):
            return FailureAssembly(self, self.file).failure_data()
        return Assembly(self).data_set(find_excluded)


def split_file(file: WholeFile) -> list[Group]:
    results, sums = file.selection.results, file.selection.sums
    if not file.by:
        return [Group(file, results, sums, {}, _other_sheets(file, results), [])]
    facts, titles = results + sums, list(map(file.labels.title, file.by))
    by_title = [file.labels.under(name, facts) for name in file.by]
    for title, texts in zip(titles, by_title, strict=True):
        _check_labels(file, title, texts[: len(results)])
    labels = list(zip(*by_title, strict=True))
    parts = _split(labels, [fact.setting.hours == 0 for fact in results] + [False] * len(sums))
    if not 0 < len(parts) <= MAX_GROUPS:
        file.stops.raise_any()
        raise InputError(f"{file.name}: {listed(titles)} must make 1 to {MAX_GROUPS} groups.")
    if len(parts) > 1:
        labelled = {key: [facts[e] for e in own if all(labels[e])] for key, own in parts.items()}
        _check_group_sizes(labelled, file.stops)
    groups = []
    for key, entries in parts.items():
        if not (members := [facts[entry] for entry in entries if entry < len(results)]):
            continue
        others = [
            f"{title} {quoted(other[place])}"
            for place, title in enumerate(titles)
            for other in parts
            if other[place] != key[place] and title != SHEET
        ]
        group = Group(
            file,
            results=members,
            sums=[facts[entry] for entry in entries if entry >= len(results)],
            titled=dict(zip(titles, key, strict=True)),
            unread=tuple(dict.fromkeys([*_other_sheets(file, members), *others])),
            shared=[facts[e] for e in entries if not all(labels[e]) and len(parts) > 1],
        )
        groups.append(group)
    return groups


def _check_labels(file: WholeFile, title: str, labels: list[str]) -> None:
    if len(set(labels)) > MAX_GROUPS + 1:
        raise InputError(f"{file.name}: {quoted(title)} makes over {MAX_GROUPS} groups, the limit.")
    unlabelled = [
        fact
        for fact, label in zip(file.selection.results, labels, strict=True)
        if fact.setting.hours != 0 and fact.token.kind is Kind.NUMBER
        if not label or is_error(label)
    ]
    fact = f"{quoted(title)} is blank or an error for this result. Fill it in."
    file.stops.ask("unlabelled", unlabelled, fact)


def _check_group_sizes(groups: Mapping[tuple[str, ...], list[Fact]], stops: Stops) -> None:
    """A label that only one row has is a mistyped one."""
    rows = {label: {(f.table, f.index) for f in own} for label, own in groups.items()}
    if max(map(len, rows.values()), default=0) >= _USUAL_GROUP:
        for label, own in groups.items():
            if len(rows[label]) == 1 and own[0].setting.hours:
                fact = f"Only this row is labelled {quoted(', '.join(label))}. Is that mistyped?"
                remedies = [Remedy("read_as", f"{label[0]}=LABEL", True)]
                stops.ask("rare-label", [], fact, remedies, own[0].address)


def _split(labels: list[tuple[str, ...]], shared: list[bool]) -> dict[tuple[str, ...], list[int]]:
    """The entries of each group. A `shared` one belongs to all that its labels allow."""
    keys = {own: tuple(map(label_key, own)) for own in dict.fromkeys(labels)}
    spelt: dict[tuple[str, ...], tuple[str, ...]] = {}
    for own, key in keys.items():
        if all(own):
            spelt.setdefault(key, own)
    fitting = {
        own: [spelt[k] for k in spelt if all(a in ("", b) for a, b in zip(key, k, strict=True))]
        for own, key in keys.items()
        if not all(own)
    }
    members: dict[tuple[str, ...], list[int]] = {own: [] for own in spelt.values()}
    for entry, own in enumerate(labels):
        if own not in fitting:
            members[spelt[keys[own]]].append(entry)
        elif shared[entry]:
            for group in fitting[own]:
                members[group].append(entry)
    return members


def _other_sheets(file: WholeFile, facts: list[Fact]) -> tuple[str, ...]:
    names = [*(sheet.name for sheet in file.sheets if sheet.width), *file.unloaded]
    own = {column.table.sheet.name for column in {fact.column for fact in facts}}
    return tuple(f"sheet {quoted(name)}" for name in names if name not in own)
