"""Checks on specimens that were measured again and again."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.special import stdtr

from addt_kit.checks.check import SERIOUS_P, Check
from addt_kit.checks.context import Context
from addt_kit.data.dataset import AgeingData, Floats, Ints
from addt_kit.formatting import counted, listed
from addt_kit.models.crossings import aged_paths, left_early

_LEAST_SHARE = 0.1  # of the whole change; smooth paths would otherwise show up mere wiggles


def specimens_leaving(context: Context) -> Iterator[Check]:
    """Check that the later means are of the same specimens as the earlier ones."""
    if not ((data := context.data) and data.repeated):
        return
    check = partial(Check, "specimens_left", "Specimens that left")
    paths = zip(aged_paths(data), left_early(data), strict=True)
    if not (last := [int(path[-1]) for path, left in paths if left]):
        yield check("ok", "Every specimen was measured until its oven's last reading.")
        return
    names = listed((data.name_at(entry) or f"row {data.rows[entry]}" for entry in last), most=10)
    yield check(
        "caution" if len(last) > 1 else "note",
        f"{counted(len(last), 'specimen')} left the test early ({names}). Unless that had nothing "
        "to do with ageing, the later means flatter the material.",
        "If they left on failing, state the end point at which they did: their crossings are then "
        "analysed as times to failure.",
        statistic=len(last),
        rows=tuple(data.rows[last].tolist()),
    )


def first_readings(context: Context) -> Iterator[Check]:
    """Caution where a retention cannot be of each specimen's own initial value."""
    data, index = context.data, context.index
    if not (data and data.repeats and data.repeated) or (index and not index.end_point.share):
        return
    if data.unaged_mean is not None and not data.repeats.have_first_readings:
        yield Check(
            "first_readings",
            "Baseline",
            "caution",
            "No unaged result can be matched to a specimen in an oven, so the retention is of the "
            "unaged mean, and not of each specimen's own first reading.",
            "List each specimen's reading at 0 h with its name, under its own oven.",
        )


def outlying_readings(data: AgeingData, most: int) -> list[int] | None:
    """Readings far from their own specimen's path; None if there are too few to tell.

    A specimen may start higher and age faster than its oven's mean without being an outlier.
    """
    assert data.repeats is not None
    specimen, oven = data.repeats.specimen, data.repeats.oven[data.repeats.specimen]
    pull = np.unique((oven + 1) * len(data.batches) + data.batch_number, return_inverse=True)[1]
    kept = np.concatenate(data.repeats.paths)
    kept = kept[~data.censored[kept] & (oven[kept] >= 0)]
    least = _LEAST_SHARE * np.ptp(np.quantile(data.response, [0.05, 0.95]))
    entries: list[int] = []
    while len(entries) < most:
        values, level = data.response[kept], _medians(data.response[kept], pull[kept])
        off, share = _off_own_path(values, level, specimen[kept])
        share *= 1 - 1 / np.bincount(pull[kept])[pull[kept]]
        if (dof := share.sum() - 1) < 3:
            return sorted(entries) or None
        own = off**2 / np.maximum(share, 1e-9) * (_spikes(values, level, specimen[kept]) > least)
        worst = int(np.argmax(own))
        rest = max(float(off @ off - own[worst]), 1e-9 * own[worst], 1e-300)
        p = 2 * stdtr(dof, -np.sqrt(own[worst] * dof / rest)) * len(kept)
        if p >= SERIOUS_P:
            break
        entries.append(int(kept[worst]))
        kept = np.delete(kept, worst)
    return sorted(entries)


def _medians(values: Floats, pull: Ints) -> Floats:
    """Return the median of each reading's pull, which one wild reading does not move."""
    order, size = np.lexsort([values, pull]), np.bincount(pull)
    start, size = (size.cumsum() - size)[pull], size[pull]
    return (values[order][start + (size - 1) // 2] + values[order][start + size // 2]) / 2


def _spikes(values: Floats, level: Floats, specimen: Ints) -> Floats:
    """Return how far each reading lies outside the range of the readings before and after it.

    A first or last reading may move up to three times as far as its oven's level did.
    """
    before, after = np.roll(values, 1), np.roll(values, -1)
    is_first, is_last = specimen != np.roll(specimen, 1), specimen != np.roll(specimen, -1)
    one_side = np.where(is_first, after + 3 * (level - np.roll(level, -1)), before)
    other_side = np.where(is_last, before + 3 * (level - np.roll(level, 1)), after)
    return np.abs(values - np.median([one_side, values, other_side], axis=0))


def _off_own_path(values: Floats, level: Floats, specimen: Ints) -> tuple[Floats, Floats]:
    """Regress each specimen on its oven's level.

    Return the residuals, and the share of a reading's variance that each retains.
    """

    def total(terms: Floats) -> Floats:
        return np.bincount(specimen, terms).astype(float)[specimen]

    count = total(np.ones(len(values)))
    x, y = (terms - total(terms) / count for terms in (level, values - level))
    squares = total(x**2) + 1e-300
    share = (1 - 1 / count - x**2 / squares).clip(0)
    return (y - x * total(x * y) / squares) * (share > 1e-9), share
