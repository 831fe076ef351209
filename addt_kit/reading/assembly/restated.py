"""Tables that only restate others: their means, their retentions, or a blank copy."""

import numpy as np

from addt_kit.reading.melt import MeltedTable
from addt_kit.reading.melt.entries import Entries
from addt_kit.reading.melt.summary_rows import are_means

_MOST_TABLES, _MOST_MEANS = 50, 2000


def restating(tables: list[MeltedTable]) -> list[MeltedTable]:
    if not 1 < len(tables) <= _MOST_TABLES:
        return []
    return [each for each in tables if _restates(each, [t for t in tables if t is not each])]


def _restates(own: MeltedTable, others: list[MeltedTable]) -> bool:
    entries = own.entries
    if not entries.tested.any():  # a schedule on a sheet of its own, for ovens that have results
        apart = (each.entries for each in others if each.table.sheet.name != own.table.sheet.name)
        ovens = entries.oven[entries.aged]
        return any(np.isin(ovens, each.oven[each.aged & each.tested]).any() for each in apart)
    aged = entries.select(entries.tested & entries.aged)
    if not 0 < len(aged) <= _MOST_MEANS:
        return False
    plain = [each.entries for each in others if not each.layout.is_retention]
    if not own.layout.is_retention:
        return bool(plain) and are_means(aged, Entries.joined(plain))
    if plain and np.isin(aged.batch, Entries.joined(plain).batch).all():
        return True
    return are_means(aged, Entries.joined([each.entries for each in others]))
