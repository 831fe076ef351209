"""Checks on times to failure: the specimens, each oven's median, the line and the scatter."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np
from scipy.special import chdtrc, digamma, fdtrc, ndtri_exp, stdtr

from addt_kit.checks.check import SERIOUS_P, Check
from addt_kit.checks.context import Context
from addt_kit.checks.line import TWO_OVENS, judge_curvature, judge_ovens
from addt_kit.checks.specimens import CHECK_RECORDS, warn_of_outliers
from addt_kit.data.dataset import Floats
from addt_kit.data.failures import FailureData
from addt_kit.errors import AddtError
from addt_kit.formatting import as_given, degrees, fixed, listed, oven, p_value, significant
from addt_kit.models.life_likelihood import LAWS, LogTimes, maximise
from addt_kit.models.life_regression import MEDIAN, LifeFit, OvenLives, fit_life, line_design

_TOO_FEW = "There are too few failures, or too few cycles, to test this."
_LEAST_FAILURES = 3  # for an oven to have a scatter of its own
_CLEARLY_BETTER_AIC = 8.0


def outliers(context: Context) -> Iterator[Check]:
    """Check the specimen that lies furthest from the others of its oven."""
    if not (fit := context.life_fit):
        return
    check = partial(Check, "outliers", "Outlying specimens", statistical=True)
    data, times = fit.data, fit.by_oven.times
    if fit.mid_points or not (scores := _score_specimens(fit.by_oven, times)).size:
        yield check("untested", _TOO_FEW)
        return
    suspect = np.arange(len(scores)) == scores.argmax()
    others = OvenLives.fit(times.select(~suspect), fit.law)
    celsius = float(times.celsius[suspect][0])
    p = 1.0
    if others.peak and celsius in others.medians:
        # It is judged as a new specimen would be, with an allowance for their number.
        spread = others.times.failures / others.dof + (others.errors[celsius] / others.sigma) ** 2
        t = _score_specimens(others, times.select(suspect))[0] / math.sqrt(spread)
        p = min(2 * len(data) * float(stdtr(others.dof, -t)), 1.0)
    if p >= SERIOUS_P:
        yield check("ok", "No specimen lies implausibly far from the rest of its oven.")
        return
    hours = np.exp(np.where(times.failed, times.upper, times.lower)[suspect])
    alike = np.isclose(data.hours, hours) & (data.failed == times.failed[suspect])
    entries = np.flatnonzero(alike & (data.celsius == celsius)).tolist()
    several = len(entries) > 1
    subject = f"{len(entries):,} specimens lie" if several else "A specimen lies"
    fact = f"{subject} far from the rest: {_name_specimens(data, entries)}."
    finding = check("caution", fact, CHECK_RECORDS)
    yield warn_of_outliers(finding, context.headline, data, entries, several)


def _score_specimens(lives: OvenLives, times: LogTimes) -> Floats:
    """Return each entry's distance from its oven's median, as the normal deviate of its tail."""
    if lives.peak is None:
        return np.zeros(0)
    centres = lives.peak.coefficients[np.searchsorted(list(lives.medians), times.celsius)]
    lower, upper = ([times.lower, times.upper] - centres) / lives.sigma + lives.law.quantile(MEDIAN)
    far = np.full(len(centres), np.inf)
    with np.errstate(all="ignore"):
        tails = np.fmin(lives.law.log_between(-far, upper), lives.law.log_between(lower, far))
    return np.asarray(-ndtri_exp(tails))


def _name_specimens(data: FailureData, entries: list[int]) -> str:
    """Name specimens that share an oven and a time."""

    def place(entry: int) -> str:
        name = f"specimen {data.name_at(entry)} in " if data.name_at(entry) else ""
        return f"{name}row {data.rows[entry]}"

    first = entries[0]
    outcome = "failed by" if data.failed[first] else "running after"
    time = f"{as_given(round(data.hours[first], 1))} h at {oven(data.celsius[first])}"
    return f"{listed(dict.fromkeys(map(place, entries)))} ({outcome} {time})"


def medians_reached(context: Context) -> Iterator[Check]:
    """Check that half of the specimens have failed in at least two ovens."""
    if not ((data := context.failures) and context.figure):
        return
    reached = len(context.lives)
    check = partial(Check, "median_beyond_data", "Medians reached", statistic=reached)
    short = [celsius for celsius in data.ovens.tolist() if celsius not in context.lives]
    if not short:
        yield check("ok", "At least half of the specimens have failed in every oven.")
    elif reached > 1:
        yield check("note", f"The test gives no median life at {listed(map(oven, short))}.")
    else:
        yield check(
            "caution",
            f"The test reached the median life in {'only one' if reached else 'no'} oven, so the "
            f"{context.figure.noun} rests on the shape of the fitted distribution.",
            "Continue ageing.",
        )


def cycles(context: Context) -> Iterator[Check]:
    """Check that the cycles were short enough to show each oven's life and its scatter."""
    if not (fit := context.life_fit):
        return
    data = fit.data
    first = data.count_by_oven(data.failed & (data.after_hours == 0))
    if early := [c for c, count in data.count_by_oven().items() if first[c] > count / 2]:
        fact = (
            f"At {listed(map(oven, early))} most specimens failed within their first cycle, so no "
            "test brackets the median life there."
        )
        remedy = "Age new specimens in shorter cycles."
        yield Check("passed_before_first_pull", "Cycles", "caution", fact, remedy, unsettles=True)
    if fit.mid_points:
        fact = (
            "One line passes through the cycle in which every specimen failed, so the test does "
            "not show how lives scatter. Each failure was put at the middle of its cycle, and the "
            "limits allow for where in their cycles the ovens' lives may lie."
        )
        yield Check("mid_points", "Cycles", "caution", fact, "Test in shorter cycles.")


def _test_added_terms(fit: LifeFit, loglik: float, added: int) -> float | None:
    """Return the p of a gain in likelihood, by the F test that is exact without censoring."""
    failures = fit.data.failures
    if added < 1 or (dof := failures - 2 - added) < 1:
        return None
    ratio = math.expm1(min(max(2 * (loglik - fit.loglik), 0) / failures, 700))
    return float(fdtrc(added, dof, ratio * dof / added))


def arrhenius_law(context: Context) -> Iterator[Check]:
    """Check for curvature of the line, and set each oven's own median against it."""
    if not (fit := context.life_fit):
        return
    untested = partial(Check, "arrhenius_curvature", "Arrhenius curvature", "untested")
    if len(fit.medians) < 3:
        yield untested(TWO_OVENS if len(fit.data.ovens) < 3 else _TOO_FEW, statistical=True)
        return
    design = line_design(fit.times, fit.times.celsius, degree=2)
    curved = maximise(fit.times, fit.law, design)
    p = _test_added_terms(fit, curved.loglik, 1)
    if p is None or fit.mid_points or not (curved.is_proper and fit.by_oven.peak):
        yield untested(_TOO_FEW, statistical=True)
        return
    # Scaled so that the coefficient is the log of how much longer the end ovens live.
    curvature = float(curved.coefficients[2] * (np.ptp(design[:, 1]) / 2) ** 2)
    bend = judge_curvature(context, curvature, p, fit.oven_scatter)
    yield bend
    count = len(fit.medians)
    if count > 3 and (p := _test_added_terms(fit, fit.by_oven.peak.loglik, count - 2)) is not None:
        yield judge_ovens(context, count, p, fit.oven_scatter, bend)


def unequal_scatter(context: Context) -> Iterator[Check]:
    """Test one scatter for all ovens against one for each, by their likelihood ratio."""
    if not (fit := context.life_fit):
        return
    check = partial(Check, "unequal_scatter", "Equal scatter", statistical=True)
    ovens = (fit.times.select(fit.times.celsius == c) for c in fit.times.scattered_ovens)
    alone = [OvenLives.fit(times, fit.law) for times in ovens if times.failures >= _LEAST_FAILURES]
    peaks = {next(iter(lives.medians)): lives.peak for lives in alone if lives.peak}
    shared = OvenLives.fit(fit.times.select(np.isin(fit.times.celsius, list(peaks))), fit.law).peak
    if fit.mid_points or len(peaks) < 2 or shared is None:
        yield check("untested", _TOO_FEW)
        return
    deviance = 2 * (sum(peak.loglik for peak in peaks.values()) - shared.loglik)
    failures = [lives.times.failures for lives in alone if lives.peak]
    # Bartlett's correction: few failures raise the mean deviance above its degrees of freedom.
    mean = _bias_of_scatter(sum(failures), len(peaks)) - sum(map(_bias_of_scatter, failures))
    p = float(chdtrc(len(peaks) - 1, max(deviance, 0) * (len(peaks) - 1) / mean))
    least, *_, most = sorted(peaks, key=lambda celsius: peaks[celsius].sigma)
    ratio = peaks[most].sigma / peaks[least].sigma
    check = partial(check, statistic=ratio, p_value=p)
    if p >= SERIOUS_P:
        yield check("ok", f"Lives scatter alike in {len(peaks)} ovens ({p_value(p)}).")
        return
    yield check(
        "caution",
        f"Lives scatter about {significant(ratio, 2)} times as much at {oven(most)} as at "
        f"{oven(least)} ({p_value(p)}), while the model takes the scatter as equal. Another way "
        "of failing may be at work, and the limits are approximate.",
        "Look at how the specimens failed in those ovens, and at the probability plot.",
    )


def _bias_of_scatter(failures: int, medians: int = 1) -> float:
    """Return the mean of r·ln(fitted σ² / true σ²), for r log-normal times and so many medians."""
    return failures * (float(digamma((failures - medians) / 2)) - math.log(failures / 2))


def other_distribution(context: Context) -> Iterator[Check]:
    """Check whether the other distribution fits clearly better, and what index it gives."""
    if not ((fit := context.life_fit) and (index := context.index)) or fit.mid_points:
        return
    (name,) = set(LAWS) - {fit.distribution}
    with suppress(AddtError):
        other = fit_life(fit.data, name)
        celsius, gain = index.for_fit(other).celsius, fit.aic - other.aic
        is_better = gain > _CLEARLY_BETTER_AIC
        yield Check(
            "distribution",
            "Distribution",
            "caution" if is_better else "ok",
            f"A {other.law.label} distribution {'fits' if is_better else 'does not fit'} clearly "
            f"better: its AIC is {fixed(abs(gain))} {'lower' if gain > 0 else 'higher'}. It gives "
            f"an index of {degrees(celsius)}.",
            f"Try --distribution {name}." if is_better else "",
            statistical=True,
            statistic=gain,
        )
