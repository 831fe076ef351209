"""Leaving out the specimens that a study file names."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from addt_kit.analysis.study_keys import Exclusion
from addt_kit.data.batches import Floats, Mask
from addt_kit.data.dataset import AgeingData
from addt_kit.data.origin import Caution, Excluded
from addt_kit.data.text import quoted
from addt_kit.errors import InputError
from addt_kit.formatting import listed


def check_exclusions(sets: Sequence[AgeingData], exclusions: Sequence[Exclusion]) -> None:
    """Each must name specimens in one of an analysis's groups at least."""
    for exclusion in exclusions:
        found = [(data, _matches(data, exclusion)) for data in sets]
        rows = {row for data, matches in found for row in data.rows[matches].tolist()}
        named = [(data, e) for data, matches in found for e in np.flatnonzero(matches).tolist()]
        cells = {name for data, entry in named for name in _names(data, entry)}
        if not rows or set(exclusion.rows) - rows or set(map(_plain, exclusion.cell)) - cells:
            raise InputError(
                f"the exclusion {quoted(exclusion.reason)} names specimens that are not in these "
                "data. Rows count as in the file, header included; a cell is that of the result; "
                "units are °C and hours."
            )
        places = {(_full_name(d, e).rpartition("!")[0], int(d.rows[e])) for d, e in named}
        unplaced = exclusion.rows or any("!" not in cell for cell in exclusion.cell)
        if unplaced and len(places) > len(rows):
            data, entry = named[0]
            raise InputError(
                f"the exclusion {quoted(exclusion.reason)} names specimens on several sheets. Name "
                f'each with its sheet, as in cell = "{_full_name(data, entry)}".'
            )


def without(data: AgeingData, exclusions: Sequence[Exclusion]) -> AgeingData:
    keep, origin = np.ones(len(data), bool), data.origin
    excluded, cautions = list(origin.excluded), list(origin.cautions)
    for exclusion in exclusions:
        entries = np.flatnonzero(_matches(data, exclusion) & keep).tolist()
        for entry in entries:
            row, value = int(data.rows[entry]), float(data.response[entry])
            celsius, hours = float(data.celsius[entry]), float(data.hours[entry])
            excluded.append(
                Excluded(row, celsius, hours, value, exclusion.reason, data.cell(entry))
            )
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


def _plain(cell: str) -> str:
    return re.sub("[$']", "", cell).strip().casefold()


def _full_name(data: AgeingData, entry: int) -> str:
    cell = data.cell(entry)
    return cell if "!" in cell or not data.origin.sheet else f"{data.origin.sheet}!{cell}"


def _names(data: AgeingData, entry: int) -> set[str]:
    name = _plain(_full_name(data, entry))
    return {name, name.rpartition("!")[2]}


def _nearest(values: Floats, wanted: float, slack: float) -> Mask:
    """An oven or a pull may be named by its nominal value, though it is at its readings' mean."""
    distance = np.nan_to_num(np.abs(values - wanted), nan=np.inf)
    return distance <= min(distance.min() + 1e-9 * abs(wanted), slack)


def _matches(data: AgeingData, exclusion: Exclusion) -> Mask:
    matches = np.isin(data.rows, exclusion.rows) if exclusion.rows else np.ones(len(data), bool)
    if cells := set(map(_plain, exclusion.cell)):
        matches &= np.isin(data.rows, [int(re.findall(r"\d+", cell)[-1]) for cell in cells])
        matches[matches] = [
            bool(_names(data, entry) & cells) for entry in np.flatnonzero(matches).tolist()
        ]
    if exclusion.celsius is not None:
        actual = {set_point: oven for oven, set_point in data.origin.set_points}
        matches &= _nearest(data.celsius, actual.get(exclusion.celsius, exclusion.celsius), 1)
    if exclusion.hours is not None:
        hours = np.where(matches, data.hours, np.nan)
        matches &= _nearest(hours, exclusion.hours, 0.005 * exclusion.hours)
    if exclusion.value is not None:
        matches &= np.isclose(data.response, exclusion.value, rtol=1e-6, atol=0)
    return matches
