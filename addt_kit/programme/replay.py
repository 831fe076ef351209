"""The forecast as it would have stood at each earlier pull."""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np
from scipy.special import ndtri

from addt_kit.planning.plan import Pull, aged_pulls
from addt_kit.programme.completion import columns
from addt_kit.programme.ending import CandidateAndControl
from addt_kit.programme.material import MaterialStatus
from addt_kit.programme.outlook import Outlook

PREDICTION_LEVEL = 0.99  # at 90 %, two of a sound programme's twenty pulls would be remarked on
_DRAWS = 500
_MOST_STAGES = 24


@dataclass(frozen=True)
class Surprise:
    """A batch whose mean fell outside the 99 % limits predicted from the pulls before it."""

    is_control: bool
    pull: Pull
    time: float  # the programme's
    mean: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Replay:
    forecasts: dict[float, Outlook]  # by the programme's time; the last is the present one
    surprises: tuple[Surprise, ...]


def replay(materials: CandidateAndControl, present: Outlook | None) -> Replay:
    """Every stage is bound for the same pulls, so that all forecast the same figure."""
    times = sorted({m.time_of(pull) for m in materials.logged for pull in m.log.made})
    if len(times) > _MOST_STAGES:
        times = [times[n] for n in np.linspace(0, len(times) - 1, _MOST_STAGES).round().astype(int)]
    forecasts, surprises = {}, []
    for time, following in pairwise(times):
        then = materials.changed(partial(MaterialStatus.as_it_stood, time=time, draws=_DRAWS))
        for earlier, material in zip(then.logged, materials.logged, strict=True):
            surprises += [] if earlier.too_early else _surprises(earlier, material, following)
        if present and then.ready:
            figures = then.ending(lambda each: each.completed(each.log.timed)).figures
            forecasts[time] = Outlook.of(figures, present.settings, present.goal)
    forecasts |= dict.fromkeys(times[-1:], present)
    return Replay({time: each for time, each in forecasts.items() if each}, tuple(surprises))


def _surprises(earlier: MaterialStatus, material: MaterialStatus, up_to: float) -> list[Surprise]:
    assert material.log.measured is not None
    batches = material.log.measured.batches
    new = {
        pull: mean
        for pull, mean in zip(aged_pulls(batches), batches.mean[batches.aged].tolist(), strict=True)
        if earlier.calendar.now < material.time_of(pull) <= up_to
    }
    predicted = earlier.posterior.batch_means(*columns(list(new)))
    margin = ndtri((1 + PREDICTION_LEVEL) / 2) * predicted.std(0)
    limits = np.column_stack([predicted.mean(0) - margin, predicted.mean(0) + margin]).tolist()
    return [
        Surprise(material.is_control, pull, material.time_of(pull), mean, lower, upper)
        for (pull, mean), (lower, upper) in zip(new.items(), limits, strict=True)
        if not lower <= mean <= upper
    ]
