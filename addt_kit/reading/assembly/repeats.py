"""Signs that a table holds something twice: a pasted copy, or a material that no column names."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from addt_kit.data.batches import Ints
from addt_kit.data.origin import Caution
from addt_kit.data.text import quoted, text_of
from addt_kit.formatting import listed
from addt_kit.reading.assembly.long_table import LongTable
from addt_kit.reading.headers import ColumnKind
from addt_kit.reading.melt.entries import HUMIDITY
from addt_kit.reading.sheet import Cell

_MOST_NAMED = 20_000
_NAME_THEM = (
    "If so, name each row's material in a column, and give it with --by; if not, give "
    "--ignore table."
)


def repeats(kept: LongTable, is_pooled_on_request: bool) -> Iterator[Caution]:
    if not len(kept.entries):
        return
    batch = np.unique(kept.entries.batch, return_inverse=True)[1]
    order = np.argsort(batch, kind="stable")
    caution = _copies(kept, np.split(order, np.flatnonzero(np.diff(batch[order])) + 1))
    if caution:
        yield caution
    if not is_pooled_on_request and (
        caution := _two_series(kept, batch) or _second_pass(kept, batch, order)
    ):
        yield caution


def _copies(kept: LongTable, batches: list[Ints]) -> Caution | None:
    """Batches whose results come again, in the same order."""
    entries, copies, is_sure = kept.entries, [], False
    for members in batches:
        values = entries.response[members]
        for times in (3, 2):
            size, left_over = divmod(len(members), times)
            if not left_over and (values[size:] == values[:-size]).all():
                variety = len(set(values.tolist())) + 2 * (entries.sd[members[0]] > 0)
                copies += [members[size:]] * int(variety > 1)
                is_sure |= variety > 2  # coarse readings tie by chance
                break
    if not (is_sure or len(copies) > max(2, len(batches) / 4)):
        return None
    rows, named = kept.rows_named(np.concatenate(copies))
    fact = f"The results in {named} repeat earlier ones of their batches, and count again."
    return Caution(fact, rows, "Delete them if they are copies.")


def _two_series(kept: LongTable, batch: Ints) -> Caution | None:
    """Names such as CAND-001 and CTRL-001, with several of each series in most batches."""
    if len(kept.own_tables) > 1 or len(batch) > _MOST_NAMED:
        return None
    for column in kept.own_tables[0].roles.spare:
        if column.kind is not ColumnKind.IDENTIFIER or not column.texts:
            continue
        stems = column.map(_series_of, object)[kept.entries.position]
        series = list(dict.fromkeys(stems.tolist()))
        sizes = Counter(zip(stems.tolist(), batch.tolist(), strict=True)).values()
        replicated = sum(size > 1 for size in sizes)
        if all(series) and len(series) < 6 and replicated > 1.5 * (batch.max() + 1):
            rows, named = kept.rows_named(stems != series[0])
            fact = (
                f"{column} has the series {listed(map(quoted, series))}, which are pooled, though "
                f"{named} may be another material."
            )
            return Caution(fact, rows, _NAME_THEM)
    return None


def _series_of(name: Cell) -> str:
    found = re.fullmatch(r"(.*?[^\W\d_].*?)[\W_]*[0-9]+", text_of(name)[:60])
    return found[1] if found else ""


def _second_pass(kept: LongTable, batch: Ints, order: Ints) -> Caution | None:
    """Most ovens run through their pulls again, in whole batches. A log in random order, or in
    that of the specimens' numbers, has no whole batches. `order` sorts the entries by batch."""
    entries = kept.entries
    row = np.cumsum((np.diff(entries.position, prepend=0) | np.diff(entries.table, prepend=0)) != 0)
    begins = (np.diff(batch[order], prepend=-1) != 0) | (np.diff(row[order], prepend=0) > 1)
    sizes = np.add.reduceat(np.nan_to_num(entries.count[order], nan=1), np.flatnonzero(begins))
    if np.median(sizes) < 2:
        return None
    firsts = np.sort(order[begins])  # of each batch's adjoining rows
    humidity, aged = entries.labels.get(HUMIDITY), entries.aged
    ovens = defaultdict(list)
    for entry in firsts[aged[firsts]].tolist():
        ovens[entries.celsius[entry], "" if humidity is None else humidity[entry]].append(entry)
    unaged_sets, restarts = int((~aged[firsts]).sum()), []
    for own in ovens.values():
        steps = np.diff(entries.hours[own])
        turns = np.flatnonzero(steps * steps[:1] < 0) + 1
        passes = np.split(entries.hours[own], turns)
        if not len(turns) or min(map(len, passes)) < 2:
            continue
        # Pulls that were added later have new times, and no unaged specimens of their own.
        if np.isin(passes[1], passes[0]).any() or unaged_sets == len(passes):
            restarts.append(own[turns[0]])
    if len(restarts) < max(2, len(ovens) / 2):
        return None
    rows, named = kept.rows_named(np.array(restarts))
    fact = (
        f"The ovens' times start again in {named}. All are pooled, though another material may "
        "begin there."
    )
    return Caution(fact, rows, _NAME_THEM)
