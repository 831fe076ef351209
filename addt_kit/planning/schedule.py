"""The one rule that places pulls, for a plan and for a running programme."""

from collections.abc import Sequence

import numpy as np

from addt_kit.data.dataset import Floats

FIRST_LIVES, LAST_LIVES = 0.5, 2.5


def place_pulls(days: Floats, count: int, lives: Sequence[float]) -> list[float]:
    """Choose `count` of an oven's open pull days, evenly from 0.5 lives to 2.5 or the last day.

    `days` are the oven's hours on those days, rising; if they are too few, all are taken. `lives`
    are those expected of whatever shares the oven. Where they differ, the steps widen from the
    shortest life's first pull to the longest's last. A lone pull is the last.
    """
    count = min(count, len(days))
    if count < 1:
        return []
    last = np.clip(LAST_LIVES * max(lives), days[0], days[-1])
    first = max(FIRST_LIVES * min(*lives, last), days[0])
    last_of_shortest = np.clip(LAST_LIVES * min(lives), first, last)
    along = np.linspace(1, 0, count)[::-1]
    hours = (first + along * (last_of_shortest - first)) * (last / last_of_shortest) ** along
    nearest = np.abs(days - hours[:, None]).argmin(axis=1)
    # Pulls that fall on one day move to the next days, or at the end to the days before.
    order = np.arange(count)
    slack = np.minimum(np.maximum.accumulate(nearest - order), len(days) - count)
    return [float(day) for day in days[slack + order]]


def share_out(total: int, count: int) -> list[int]:
    """Split `total` into `count` nearly equal whole shares, the larger first."""
    return [(total + number) // count for number in reversed(range(count))]
