"""The regression of times to failure, against published fits, closed forms and its traps."""

import math

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, stats

import addt_kit as ak
from addt_kit.models.arrhenius import reciprocal
from addt_kit.models.life_likelihood import LAWS
from tests.life_tests import LINE, OVENS, draw_lives, life_test
from tests.support import public

from_arrays = ak.FailureData.from_arrays

# What each published file leaves open.
ANSWERS = {
    "motorettes.csv": {"time_unit": "hours", "read_as": "1=failed", "cycle_hours": 0},
    "class_h.csv": {"time_unit": "hours", "cycle_hours": 0},
    "device_a.txt": {},
    "ic_device_2.txt": {"time_unit": "hours"},
}


def published(name):
    return ak.read(public(f"life-tests/{name}"), **ANSWERS[name])


def index_of(data, distribution="lognormal"):
    return ak.fit_life(data, distribution).thermal_index(target_hours=20_000)


@pytest.mark.parametrize(
    ("name", "energy", "sigma", "loglik", "celsius", "limits"),
    [
        ("motorettes.csv", 0.85522, 0.59679, -148.537, 144.55, (134.3, 155.1)),
        ("class_h.csv", 0.64935, 0.24926, None, 165.31, (158.9, 170.8)),
        ("device_a.txt", 0.62785, 0.97782, -321.703, 38.60, (31.6, 45.7)),
        ("ic_device_2.txt", 0.82650, 0.51651, -88.358, 204.63, (191.6, 216.8)),
    ],
)
def test_reference_fits(name, energy, sigma, loglik, celsius, limits):
    index = index_of(published(name))
    # The references add 273.15 where we add 273.16, which moves an energy by 0.00005 eV.
    assert index.line.activation_ev == pytest.approx(energy, abs=6e-5)
    assert index.fit.sigma == pytest.approx(sigma, abs=1e-5)
    assert loglik is None or index.fit.loglik == pytest.approx(loglik, abs=1e-3)
    assert index.celsius == pytest.approx(celsius, abs=0.05)
    assert tuple(index.confidence_interval(oven_sd=0)) == pytest.approx(limits, abs=0.05)


def test_published_median_of_the_motorettes_above_150():
    data = published("motorettes.csv")
    index = index_of(data.select(data.celsius > 150))
    assert index.fit.sigma == pytest.approx(0.604, abs=5e-4)
    assert index.life(130) == pytest.approx(26_095.7, rel=2e-4)  # published on 273.2


def test_class_h_has_its_median_and_fails_equal_scatter():
    analysis = ak.analyse(published("class_h.csv"))
    assert analysis.leading.index.life(180) == pytest.approx(11_455, abs=1)
    (caution,) = analysis.cautions
    assert (caution.code, round(caution.p_value, 3)) == ("unequal_scatter", 0.007)


def test_exact_lognormal_times_have_the_limits_of_least_squares():
    data = life_test()
    ols = sm.OLS(np.log(data.hours), sm.add_constant(11605 * reciprocal(data.celsius))).fit()
    life = np.exp(ols.get_prediction([1, 11605 * reciprocal(170)]).conf_int()[0])
    index = index_of(data)
    assert tuple(index.life_interval(170, oven_sd=0)) == pytest.approx(life, rel=1e-5)
    assert tuple(index.activation_energy_ev(oven_sd=0)) == pytest.approx(ols.conf_int()[1], 1e-5)
    medians = [stats.gmean(data.hours[data.celsius == celsius]) for celsius in OVENS]
    assert list(index.fit.medians.values()) == pytest.approx(medians, rel=1e-5)


@pytest.mark.parametrize(
    ("distribution", "family"),
    [
        ("lognormal", lambda sigma, scale: stats.lognorm(sigma, scale=scale)),
        ("weibull", lambda sigma, scale: stats.weibull_min(1 / sigma, scale=scale)),
    ],
)
def test_every_kind_of_time_together_agrees_with_a_general_optimiser(distribution, family):
    celsius, hours = draw_lives(sigma=0.5)
    exact = np.arange(len(hours)) % 2 == 0
    by = np.where(exact, hours, np.ceil(hours / 1000) * 1000)
    after, failed = np.where(exact, by, by - 1000), by < 5000
    data = from_arrays(celsius, np.minimum(by, 5000), failed=failed, after_hours=after)
    assert (data.after_hours == 0).any()

    def lives(theta, at):
        stress = 11605 * (reciprocal(at) - reciprocal(220))
        return family(math.exp(theta[0]), np.exp(theta[1] + theta[2] * stress))

    def deviance(theta):
        law = lives(theta, celsius)
        between = law.sf(data.after_hours) - law.sf(data.by_hours)
        return -np.log(np.where(data.exact, law.pdf(data.hours), between)).sum()

    best = optimize.minimize(deviance, [0, 7, 1], method="Nelder-Mead", tol=1e-7)
    fit, law = ak.fit_life(data, distribution), lives(best.x, 180.0)
    assert fit.loglik == pytest.approx(-best.fun, abs=1e-6)
    assert fit.thermal_index().life(180) == pytest.approx(law.median(), rel=1e-4)
    assert fit.at_fraction("10%").thermal_index().life(180) == pytest.approx(law.ppf(0.1), 1e-4)
    assert fit.fraction_failed(180, 9000) == pytest.approx(law.cdf(9000), rel=1e-3)


@pytest.mark.parametrize("distribution", LAWS)
def test_the_limits_of_a_b10_life_near_walds_in_a_large_test(distribution):
    data = life_test(specimens=500, weibull=distribution == "weibull", stop=5000)
    b10 = ak.fit_life(data, distribution).at_fraction(0.1).thermal_index()
    profile, wald = (b10.life_interval(180, method=m, oven_sd=0) for m in (None, "wald"))
    assert profile.width == pytest.approx(wald.width, rel=0.01)
    assert b10.life_interval(180).width > profile.width


def test_the_weibull_index_is_that_of_the_median_and_not_of_the_intercept():
    index = index_of(life_test(specimens=5000, sigma=0.6, weibull=True), "weibull")
    assert index.celsius == pytest.approx(180, abs=0.6)  # the 63 % life would give 183.6


def test_the_end_of_a_cycle_is_not_the_time_of_failure():
    celsius, hours = draw_lives(specimens=2000)
    cycle = 10 ** LINE.log10_hours_at(celsius) / 3
    ends, cycles = np.ceil(hours / cycle) * cycle, dict(zip(celsius, cycle, strict=True))
    truth = index_of(from_arrays(celsius, hours)).celsius
    assert index_of(from_arrays(celsius, ends)).celsius > truth + 2
    in_cycles = from_arrays(celsius, ends, cycle_hours=cycles)
    assert index_of(in_cycles).celsius == pytest.approx(truth, abs=0.2)


@pytest.mark.parametrize(
    ("hours", "options", "reason"),
    [
        ([900, 900, 900, 100, 150, 200], {"failed": [0, 0, 0, 1, 1, 1]}, "3, at 220 °C"),
        ([900, 900, 900, 100, 150, 200], {"failed": [1, 0, 0, 1, 0, 0]}, "there are 2,"),
        ([900] * 6, {"failed": [0] * 6}, "there are none"),
        ([600, 900, 1200, 300, 300, 300], {"cycle_hours": 300}, "within its first cycle"),
        ([900, 900, 900, 300, 300, 300], {}, "do not show how much lives scatter"),
        ([900] * 6, {"failed": [1, 0, 0, 1, 1, 0], "cycle_hours": 900}, "do not show how much"),
        ([100, 150, 200, 800, 900, 1000], {}, "Life does not shorten"),
    ],
)
@pytest.mark.parametrize("distribution", LAWS)
def test_times_that_determine_no_line_say_why(hours, options, reason, distribution):
    with pytest.raises(ak.NoIndexError, match=reason):
        index_of(from_arrays([200] * 3 + [220] * 3, hours, **options), distribution)


@pytest.mark.parametrize("ovens", [2, 3])
def test_a_line_through_every_cycle_takes_mid_points_and_keeps_wide_limits(ovens):
    celsius, ends = np.array([200.0, 220, 240])[:ovens], np.array([4000, 1000, 300])[:ovens]
    cycles = dict(zip(celsius, ends / 4, strict=True))
    index = index_of(from_arrays(celsius, ends, cycle_hours=cycles, count=[1000] * ovens))
    assert index.fit.mid_points
    middle = ak.ArrheniusLine.regress(celsius, 0.875 * ends).celsius_at(20_000)
    assert index.celsius == pytest.approx(middle, abs=1e-3)
    lower, upper = index.confidence_interval(oven_sd=0)
    # However many the specimens, their lives may all lie near either end of the cycle.
    assert lower < ak.ArrheniusLine.regress(celsius, 0.76 * ends).celsius_at(20_000)
    assert upper > ak.ArrheniusLine.regress(celsius, 0.99 * ends).celsius_at(20_000)


@pytest.mark.parametrize(
    ("distribution", "lower", "upper", "expected"),
    [
        ("lognormal", 40, 41, stats.norm.logsf(40)),
        ("lognormal", -41, -40, stats.norm.logsf(40)),
        ("weibull", 7, 8, -math.exp(7)),
        ("weibull", -61, -60, -60 + math.log1p(-1 / math.e)),
    ],
)
def test_an_interval_far_out_in_either_tail_keeps_its_chance(distribution, lower, upper, expected):
    ends = np.array([[lower], [upper]], float)
    assert LAWS[distribution].log_between(*ends) == pytest.approx(expected)


def test_a_very_narrow_interval_is_an_exact_time():
    celsius, hours = draw_lives()
    narrow = index_of(from_arrays(celsius, hours, cycle_hours=1e-9)).confidence_interval()
    assert tuple(narrow) == pytest.approx(tuple(index_of(life_test()).confidence_interval()))


def test_oven_error_is_what_moving_each_oven_does():
    celsius, hours = draw_lives(sigma=0.05)
    index = index_of(from_arrays(celsius, hours))
    moved = [index_of(from_arrays(celsius + 0.01 * (celsius == c), hours)).celsius for c in OVENS]
    by_oven = index.oven_error(1).index_by_oven(20_000)
    assert np.abs(by_oven) == pytest.approx(np.abs(np.array(moved) - index.celsius) * 100, abs=0.02)


@pytest.mark.parametrize(
    ("changes", "refusal"),
    [
        ({"hours": [0, 5]}, "Row 1: the time must be a number above zero"),
        ({"hours": [5, math.inf]}, "Row 2: the time is not a number"),
        ({"after_hours": [1, 9]}, "Row 2: the interval ends before it starts"),
        ({"celsius": [200, 200]}, "one oven only"),
        ({"failed": [1, 2]}, "True for a failure"),
        ({"count": [1, 1e12]}, "the limit is 1,000,000"),
        ({"count": [1, 1.5]}, "whole number"),
        ({"cycle_hours": {200: 1}}, "needs a length, of 0 or more, for 220 °C"),
    ],
)
def test_impossible_times_are_refused(changes, refusal):
    with pytest.raises(ak.InputError, match=refusal):
        from_arrays(**{"celsius": [200, 220], "hours": [9, 5]} | changes)


def test_the_wrong_kind_of_data_is_sent_to_its_own_fit():
    with pytest.raises(ak.InputError, match=r"Use ak\.fit_life"):
        ak.fit_parametric(life_test())
    with pytest.raises(ak.InputError, match="not times to failure"):
        ak.fit_life(ak.datasets.example())
