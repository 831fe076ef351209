"""A study's exclusions: which specimens each one names, and the data without them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from addt_kit.data.dataset import AgeingData, Caution, Excluded, Floats, Mask
from addt_kit.data.failures import FailureData
from addt_kit.data.text import quoted
from addt_kit.errors import InputError
from addt_kit.formatting import as_given, listed
from addt_kit.options import Exclusion
from addt_kit.reading.summaries import grouped
from addt_kit.reading.tokens import label_key

Data = AgeingData | FailureData
_NUMBERED = re.compile(r"(?:\b(?:specimen|sample|bar|no\.?) ?|#)(\d+)\b(?![-./]\w)", re.IGNORECASE)
_ENTRIES_BY_NAME: WeakKeyDictionary[Data, dict[str, list[int]]] = WeakKeyDictionary()


def check_exclusions(sets: Sequence[Data], exclusions: Sequence[Exclusion]) -> None:
    """Each must name specimens in one of an analysis's groups at least."""
    names = (name for data in sets if exclusions and data.names is not None for name in data.names)
    known = set(map(label_key, filter(None, names)))
    for exclusion in exclusions:
        masks = [(data, _match_specimens(data, exclusion)) for data in sets]
        rows = {row for data, matches in masks for row in data.rows[matches].tolist()}
        named = [(data, e) for data, matches in masks for e in np.flatnonzero(matches).tolist()]
        _check_names(exclusion, named, known)
        cells = {name for data, entry in named for name in _spell_cell(data, entry)}
        if (
            not rows
            or set(exclusion.rows) - rows
            or set(map(_normalise_cell, exclusion.cell)) - cells
        ):
            raise InputError(
                f"the exclusion {quoted(exclusion.reason)} names specimens that are not in these "
                "data. Rows count as in the file, header included; a cell is that of the result; "
                "units are °C and hours."
            )
        if (exclusion.rows or exclusion.cell) and not exclusion.specimen:
            _check_reason(exclusion, named, known)
        places = {(_address(d, e).rpartition("!")[0], int(d.rows[e])) for d, e in named}
        unplaced = exclusion.rows or any("!" not in cell for cell in exclusion.cell)
        if unplaced and len(places) > len(rows):
            data, entry = named[0]
            raise InputError(
                f"the exclusion {quoted(exclusion.reason)} names specimens on several sheets. Name "
                f'each with its sheet, as in cell = "{_address(data, entry)}".'
            )


def exclude(data: Data, exclusions: Sequence[Exclusion]) -> Data:
    keep, origin = np.ones(len(data), bool), data.origin
    excluded, cautions = list(origin.excluded), list(origin.cautions)
    for exclusion in exclusions:
        entries = np.flatnonzero(_match_specimens(data, exclusion) & keep).tolist()
        excluded += [_describe(data, entry, exclusion.reason) for entry in entries]
        keep[entries] = False
        rows = sorted(set(data.rows[entries].tolist()))
        if exclusion.rows and len(entries) > len(rows):
            cells = [data.cell(entry) for entry in entries]
            fact = (
                f"The exclusion {quoted(exclusion.reason)} takes all {len(cells)} specimens "
                f"of its rows: {listed(cells)}."
            )
            cautions.append(Caution(fact, rows, f'To leave out one, write cell = "{cells[0]}".'))
    if keep.all():
        return data
    origin = replace(origin, excluded=tuple(excluded), cautions=tuple(cautions))
    return replace(data.select(keep), origin=origin)


def find_excluded(exclusions: Sequence[Exclusion], data: Data) -> Mask:
    marked = np.zeros(len(data), bool)
    for exclusion in exclusions:
        marked |= _match_specimens(data, exclusion)
    return marked


def _normalise_cell(cell: str) -> str:
    return re.sub("[$']", "", cell).strip().casefold()


def _address(data: Data, entry: int) -> str:
    cell = data.cell(entry)
    return cell if "!" in cell or not data.origin.sheet else f"{data.origin.sheet}!{cell}"


def _spell_cell(data: Data, entry: int) -> set[str]:
    name = _normalise_cell(_address(data, entry))
    return {name, name.rpartition("!")[2]}


def _nearest(values: Floats, wanted: float, slack: float) -> Mask:
    """An oven or a pull may be named by its nominal value, though it is at its readings' mean."""
    distance = np.nan_to_num(np.abs(values - wanted), nan=np.inf)
    return distance <= min(distance.min() + 1e-9 * abs(wanted), slack)


def _match_specimens(data: Data, exclusion: Exclusion) -> Mask:
    matches = np.isin(data.rows, exclusion.rows) if exclusion.rows else np.ones(len(data), bool)
    if cells := set(map(_normalise_cell, exclusion.cell)):
        matches &= np.isin(data.rows, [int(re.findall(r"\d+", cell)[-1]) for cell in cells])
        matches[matches] = [
            bool(_spell_cell(data, entry) & cells) for entry in np.flatnonzero(matches).tolist()
        ]
    if exclusion.specimen:
        matches &= _match_names(data, exclusion.specimen)
    if exclusion.celsius is not None:
        actual = {set_point: oven for oven, set_point in data.origin.set_points}
        matches &= _nearest(data.celsius, actual.get(exclusion.celsius, exclusion.celsius), 1)
    if exclusion.hours is not None:
        hours = np.where(matches, data.hours, np.nan)
        matches &= _nearest(hours, exclusion.hours, 0.005 * exclusion.hours)
    if exclusion.value is not None:
        matches &= np.isclose(_values(data), exclusion.value, rtol=1e-6, atol=0)
    return matches


def _match_names(data: Data, names: Sequence[str]) -> Mask:
    """Names are indexed once, since a study may exclude thousands of specimens one by one."""
    if (entries := _ENTRIES_BY_NAME.get(data)) is None:
        entries = _ENTRIES_BY_NAME[data] = grouped(
            range(len(data)), lambda entry: label_key(data.name_at(entry))
        )
    matches = np.zeros(len(data), bool)
    matches[[entry for name in names for entry in entries.get(label_key(name), ())]] = True
    return matches


def _values(data: Data) -> Floats:
    return data.hours if isinstance(data, FailureData) else data.response


def _describe(data: Data, entry: int, reason: str) -> Excluded:
    bound = not data.failed[entry] if isinstance(data, FailureData) else data.censoring[entry]
    return Excluded(
        int(data.rows[entry]),
        float(data.celsius[entry]),
        float(data.hours[entry]),
        float(_values(data)[entry]),
        reason,
        data.cell(entry),
        int(bound),
        data.name_at(entry),
    )


def _check_names(exclusion: Exclusion, named: list[tuple[Data, int]], known: set[str]) -> None:
    """Each name is that of a specimen, and of only one."""
    start = f"the exclusion {quoted(exclusion.reason)}"
    for name in exclusion.specimen:
        if label_key(name) not in known:
            advice = "Check its spelling." if known else "The file names none: give its cell."
            raise InputError(f"{start} names {quoted(name)}, which is no specimen's. {advice}")
        own = [(d, e) for d, e in named if label_key(d.name_at(e)) == label_key(name)]
        if not own:
            raise InputError(f"{start} names {quoted(name)}, whom its other keys do not match.")
        ovens = {float(data.celsius[entry]) for data, entry in own if data.hours[entry]}
        times = {float(data.hours[entry]) for data, entry in own}
        is_remeasured = all(_is_remeasured(data, name) for data in {data for data, _ in own})
        if len(ovens) > 1 or (len(times) > 1 and not is_remeasured):
            raise InputError(
                f"{start} names {quoted(name)}, as {len(own)} results are called. Add the "
                "specimen's celsius and hours."
            )


def _is_remeasured(data: Data, name: str) -> bool:
    """Whether a name's readings in an oven are of one specimen, and not each batch's third."""
    if isinstance(data, FailureData):
        return False
    return data.repeated or len(set(data.celsius[_match_names(data, [name]) & data.aged])) == 1


def _check_reason(exclusion: Exclusion, named: list[tuple[Data, int]], known: set[str]) -> None:
    """An inserted row moves a row or a cell to a specimen that the reason does not speak of."""
    parts = [part.strip(".-/#") for part in re.findall(r"[\w./#-]+", exclusion.reason)]
    phrases = [" ".join(parts[n : n + size]) for size in (1, 2, 3) for n in range(len(parts))]
    # A plain word or number in a reason is seldom a name.
    names = [own for own in phrases if re.search(r"\d", own) and re.search(r"[^\d.,]", own)]
    names += _NUMBERED.findall(exclusion.reason)
    said = {label_key(name): name for name in names if label_key(name) in known}
    hit = {label_key(data.name_at(entry)): (data, entry) for data, entry in named}
    spared, unsaid = [k for k in said if k not in hit], [k for k in hit if k not in said]
    if spared and unsaid:
        data, entry = hit[unsaid[0]]
        raise InputError(
            f"the exclusion {quoted(exclusion.reason)} speaks of {said[spared[0]]}, but row "
            f"{data.rows[entry]} holds {data.name_at(entry) or 'another specimen'}, with "
            f"{as_given(float(_values(data)[entry]))}. In place of its rows or cell, write "
            f'specimen = "{said[spared[0]]}", or the name that is meant.'
        )
