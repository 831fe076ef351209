"""Telling data sets apart where one stands under another."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from addt_kit.data.batches import Ints, Texts
from addt_kit.reading.detect.headings import Headings
from addt_kit.reading.detect.tables import SheetTable
from addt_kit.reading.melt.entries import HUMIDITY, Entries, blanks

_Oven = tuple[float, str]  # its temperature and its humidity


def stacked_labels(tables: Sequence[SheetTable], entries: Entries, section: Ints) -> Texts:
    """Each entry's data set. A heading or a header begins another where an oven's times start
    again. `section` counts the headed rows of each entry's table."""

    def headings_of(entry: int) -> Headings:
        return tables[entries.table[entry]].rows.sections[section[entry]].headings

    def heading_of(entry: int) -> str:
        return headings_of(entry).label.rest

    starts = np.flatnonzero(np.diff(section, prepend=-1) | np.diff(entries.table, prepend=-1))
    if len(starts) == len(tables) == 1 and not tables[0].title:
        return blanks(len(entries), "table 1")
    labels = blanks(len(entries))
    reached: dict[str, dict[_Oven, float]] = {}  # each data set's longest time in each oven
    current, unlabelled, had_unaged = "", 0, False
    unaged_blocks = []
    for start, stop in pairwise([*starts.tolist(), len(entries)]):
        part = entries.select(np.arange(start, stop))
        aged = part.select(part.aged & part.tested)
        if not len(aged):
            unaged_blocks.append(slice(start, stop))
            continue
        heading, times, seen = heading_of(start), _times_by_oven(aged), reached.get(current, {})
        has_unaged = bool((entries.hours[unlabelled:stop] == 0).any())
        again = _times_start_again(times, seen)
        if heading != current and len(times) > 1:
            again |= had_unaged and has_unaged and len(seen) > 1
            again |= _has_replicates(entries, start) and len(set(aged.batch.tolist())) == len(aged)

        before = current
        if heading in reached and heading != current:
            current = heading
        elif again or not reached:
            is_new_name = heading and heading not in reached
            current = heading if is_new_name else f"table {len(reached) + 1}"
        # Unaged rows go with the data set that follows, unless the file puts them last.
        leads = entries.hours[0] == 0 and entries.hours[unlabelled] == 0
        stay_above = before and heading_of(unlabelled) != heading and not leads
        labels[unlabelled:start] = before if stay_above else current
        labels[start:stop] = current
        longest = reached.setdefault(current, {})
        longest |= {oven: max(*hours, longest.get(oven, 0)) for oven, hours in times.items()}
        unlabelled, had_unaged = stop, has_unaged or (had_unaged and current == before)
    labels[unlabelled:] = current or "table 1"
    for block in unaged_blocks:
        if (name := headings_of(block.start).unaged_of) in reached:
            labels[block] = name
    return labels


def _times_by_oven(aged: Entries) -> dict[_Oven, list[float]]:
    celsius = np.round(np.nan_to_num(aged.oven)).tolist()
    humidity = aged.labels.get(HUMIDITY, blanks(len(aged)))
    times = defaultdict(list)
    for heat, damp, hours in zip(celsius, humidity, aged.hours.tolist(), strict=True):
        times[heat, damp].append(hours)
    return times


def _times_start_again(times: dict[_Oven, list[float]], reached: dict[_Oven, float]) -> bool:
    """One oven runs through earlier times, or several go back. A page may break inside a batch."""
    reruns = any(min(own) < min(max(own), reached.get(oven, 0)) for oven, own in times.items())
    return reruns or sum(min(own) <= reached.get(oven, 0) for oven, own in times.items()) > 1


def _has_replicates(entries: Entries, stop: int) -> bool:
    return len(set(entries.batch[:stop].tolist())) < stop / 2
