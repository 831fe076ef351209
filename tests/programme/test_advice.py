"""What to pull next, and when: the calendar, the advice, one more oven and the schedule."""

import datetime
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import addt_kit as ak
from addt_kit.data.dataset import LoggedPull
from addt_kit.programme.advice import Stock, share_pull_days
from addt_kit.report.safe_csv import csv_bytes
from benchmarks import status as benchmark
from tests.support import EXAMPLES, PLAN, TRUTH, changed, sound_study, specimens_of

START = datetime.date(2025, 1, 6)
SLOW = {"nu0": TRUTH.nu0 + np.log(2.4)}  # no oven's planned pulls reach the end point


def status_of(data, **options):
    (analysis,) = ak.status(data, **options).analyses
    return analysis


def cautions(analysis):
    return {check.code: check.message for check in analysis.cautions}


def advised(analysis):
    return [pull for oven in analysis.ovens.values() for pull in oven.advised]


@pytest.fixture
def log():
    """The example as a table, which without its title is not marked as simulated."""
    return pd.read_csv(EXAMPLES / "polyester.csv", skiprows=2)


def read_back(table, **options):
    Path("log.csv").write_bytes(csv_bytes([list(table), *table.astype(object).values.tolist()]))
    return ak.read("log.csv", **options)


@pytest.mark.parametrize("now", [1500, 3000, 3024, 6000])
def test_the_advice_uses_the_specimens_left_and_never_the_past(now):
    analysis = status_of(sound_study(**SLOW), now=now)
    for celsius, oven in analysis.ovens.items():
        left = sum(n for c, hours, n in PLAN.pulls if c == celsius and hours > now)
        assert sum(pull.specimens for pull in oven.advised) == left
    assert advised(analysis) and all(pull.hours >= now for pull in advised(analysis))


def test_the_advice_brackets_a_life_that_the_plan_would_miss():
    analysis = status_of(sound_study(**SLOW), now=3000, standard="ul746b")
    oven, life = analysis.ovens[170], 2.4 * 5000
    assert oven.chance_of_life < 0.3 and oven.chance_as_advised > 0.93
    assert oven.advised[0].hours < life < oven.advised[-1].hours < 2 * life
    assert all(pull.hours % 168 == 0 for pull in oven.advised)
    assert "no specimens left" in cautions(analysis)["no_specimens"]
    assert analysis.as_planned.chance_missed("min_ovens") > 0.9


def test_a_fast_material_is_finished_sooner():
    analysis = status_of(sound_study(nu0=TRUTH.nu0 - np.log(2)), now=2600)
    assert analysis.ends_as_advised == pytest.approx(
        2.5 * analysis.ovens[170].life.estimate, rel=0.05
    )
    assert analysis.ends_as_advised < analysis.ends - 3000


def pull_days(ovens):
    return {celsius: [pull.hours for pull in oven.advised] for celsius, oven in ovens.items()}


def beside_control(factor, control_factor, now):
    """Both have lives that are some multiple of those planned."""
    data, other = (
        sound_study(seed, nu0=TRUTH.nu0 + np.log(times))
        for seed, times in enumerate((factor, control_factor))
    )
    return status_of(data, now=now, control=ak.Control(ak.Endurance.measured(other), 130))


def test_a_candidate_and_its_control_share_their_pull_days():
    analysis = beside_control(2.4, 3.2, now=2000)
    assert analysis.ovens[170].advised != analysis.ovens[170].planned
    assert pull_days(analysis.ovens) == pull_days(analysis.control_ovens)


def test_a_control_without_a_forecast_is_held_back_with_its_candidate():
    analysis = beside_control(2.4, 8, now=900)
    assert analysis.control_ovens[200].life is None
    assert analysis.ovens[200].advised != analysis.ovens[200].planned
    assert pull_days(analysis.ovens)[200] == pull_days(analysis.control_ovens)[200]


def test_lives_that_are_far_apart_get_a_day_more_for_each_doubling():
    analysis = beside_control(0.4, 2, now=1900)
    ovens = analysis.ovens[170], analysis.control_ovens[170]
    assert len({pull.hours for oven in ovens for pull in oven.advised}) <= 4 + 2
    assert all(oven.chance_as_advised > 0.95 for oven in ovens)
    assert ovens[0].advised[0].hours < 3000 < 10_000 < ovens[1].advised[-1].hours


@pytest.mark.parametrize("now", [1500, 3000, 6000, 9000])
def test_a_schedule_that_the_rule_gave_for_the_right_lives_stands(now):
    material = benchmark.Material.pair("Smooth", [1])[0]
    analysis = status_of(material.log(benchmark.BY_RULE, now), now=now)
    assert advised(analysis) == [pull for pull in benchmark.BY_RULE if pull.hours > now]


def test_the_pulls_start_early_while_the_life_is_unsure():
    lives = 5000 * np.exp(np.linspace(-1.5, 1.5, 101))
    stock = Stock(170, 170, 0.0, specimens=25, batch_size=5, lives=lives)
    pulls = share_pull_days([stock], 100.0 * np.arange(1, 200), ak.Limits())[stock]
    assert (pulls[0].hours, pulls[-1].hours) == (1000, 12_500)


def test_the_last_few_pulls_stay_close_to_a_life_that_is_known():
    lives = np.full(10, 5000.0)
    stock = Stock(170, 170, 0.0, specimens=10, batch_size=5, lives=lives, last_made=2500)
    pulls = share_pull_days([stock], 100.0 * np.arange(26, 200), ak.Limits())[stock]
    assert [pull.hours for pull in pulls] == [5000, 7500]


def test_a_slow_hot_oven_is_held_back_before_there_is_a_forecast():
    analysis = status_of(sound_study(**SLOW), now=900)
    assert analysis.stage == "too early"
    assert analysis.ovens[200].advised[-1].hours > 2.4 * TRUTH.line.hours_at(200)
    said = [check.fact for check in analysis.cautions if check.code == "emptied_too_soon"]
    assert any("200 °C oven" in text and "Do not empty it" in text for text in said)


def test_a_cooler_oven_that_is_bound_to_miss_is_held_back_with_it():
    analysis = status_of(sound_study(nu0=TRUTH.nu0 + np.log(3), sigma=1), now=1100)
    assert analysis.stage == "too early"
    assert analysis.ovens[190].advised[-1].hours > 3 * TRUTH.line.hours_at(190)


@pytest.mark.parametrize("now", [100, 400, 700, 900])
def test_the_time_to_look_again_agrees_with_the_advice(now):
    analysis = status_of(sound_study(**SLOW), now=now)
    last = [oven.advised[-1].hours for oven in analysis.ovens.values() if not oven.life]
    assert now < analysis.look_again < min(last, default=np.inf)
    assert {analysis.look_again, analysis.look_again + 168} & {p.hours for p in advised(analysis)}


def test_the_verdict_says_what_the_advice_or_another_oven_would_save():
    analysis = status_of(sound_study(**SLOW), now=2000, goal=140, standard="ul746b")
    assert analysis.forecast is None or analysis.forecast.chance_of_none > 0.5
    assert analysis.sentence.startswith(analysis.forecast_as_advised.sentence)
    assert "no figure" in analysis.sentence.partition("The log's own")[2]
    assert not [check for check in analysis.cautions if "hottest" in check.fact]

    late = status_of(sound_study(**SLOW), now=6000)  # only the coolest oven holds specimens
    assert late.extra_oven.worthwhile
    assert "chance of getting a figure at all" in late.extra_oven.sentence(late.calendar)


def test_results_from_the_future_are_cautioned(log):
    assert "9 Jun 2025" in cautions(status_of(read_back(log), today="2025-06-01"))["future_results"]
    assert "future_results" not in cautions(status_of(read_back(log), today="2025-06-09"))


def test_advice_that_was_taken_stands(log):
    first = ak.status(read_back(log), now="2025-06-09")
    again = status_of(read_back(first.schedule()), now="2025-06-09")
    assert advised(again) == advised(first.analyses[0])
    assert all(oven.planned == oven.advised for oven in again.ovens.values())
    assert again.forecast.median == pytest.approx(first.analyses[0].forecast_as_advised.median)


def test_until_is_kept_and_too_little_time_is_said():
    analysis = status_of(sound_study(**SLOW), now=3000, until=8000)
    assert max(pull.hours for pull in advised(analysis)) == 47 * 168
    assert any(
        "170 °C oven gives a life" in c.fact and "may need until" in c.remedy
        for c in analysis.cautions
    )
    assert "planned_too_late" in cautions(analysis)


@pytest.mark.parametrize(
    ("limits", "until", "sizes", "spare"),
    [
        (ak.Limits(pull_every=500, min_per_batch=7), None, [7, 8], 0),
        (ak.Limits(pull_every=500, min_per_batch=2, max_per_batch=3), None, [3] * 5, 0),
        (ak.Limits(pull_every=500, max_per_batch=6), 3600, [6], 9),
    ],
)
def test_the_laboratorys_limits_are_kept(limits, until, sizes, spare):
    oven = status_of(sound_study(), now=3000, until=until, limits=limits).ovens[170]
    assert ([pull.specimens for pull in oven.advised], oven.spare) == (sizes, spare)
    assert all(pull.hours % 500 == 0 for pull in oven.advised)


def test_without_blank_rows_a_schedule_is_assumed():
    data = sound_study()
    analysis = status_of(data.select(data.hours <= 3000))
    assert "If none is left" in cautions(analysis)["assumed_pulls"]
    assert "assumes that specimens are still ageing at 170 °C and 180 °C" in analysis.sentence
    assert [len(oven.planned) for oven in analysis.ovens.values()] == [3, 2, 0, 0]
    assert all(pull.hours > analysis.calendar.latest_pull for pull in advised(analysis))
    assert analysis.forecast.lower < TRUTH.thermal_index < analysis.forecast.upper


def test_blank_rows_without_times_are_given_some(log):
    log.loc[log.iloc[:, -1].isna(), ["Date out", "Time (h)"]] = None
    analysis = status_of(read_back(log), now="2025-06-09")
    assert [len(oven.planned) for oven in analysis.ovens.values()] == [3, 0, 0, 0]
    assert analysis.ovens[180].spare == 5  # that oven has given its life
    assert "assumed_pulls" not in cautions(analysis)


def test_spares_do_not_keep_a_programme_running():
    data = sound_study()
    spares = replace(data.origin, pending=(LoggedPull(170, None, 10, ()),))
    assert status_of(replace(data, origin=spares)).stage == "finished"


def test_until_is_kept_while_it_is_too_early():
    analysis = status_of(sound_study(), now=200, until=3000)
    assert advised(analysis) == [pull for pull in PLAN.pulls if 200 < pull.hours <= 3000]


def test_a_missed_pull_is_made_up_for_while_it_is_too_early(log):
    log.loc[log["Time (h)"] > 400, log.columns[-1]] = None
    oven = status_of(read_back(log), now="2025-03-11").ovens[190]
    assert ([pull.hours / 168 for pull in oven.advised], oven.spare) == ([10, 12, 17], 5)


def test_a_real_log_stands_at_today_and_a_simulated_one_at_its_latest_pull(log):
    today = datetime.date.today()
    analysis = status_of(read_back(log))
    assert analysis.calendar.date(analysis.calendar.now) == today
    assert "--now" in cautions(analysis)["overdue"]
    assert all(analysis.calendar.date(pull.hours) > today for pull in advised(analysis))
    assert ak.status(ak.datasets.example("polyester")).calendar.now == 22 * 168


def test_an_oven_that_was_loaded_late_has_its_own_hours(log):
    late = pd.DataFrame({"Temperature (°C)": 160, "Date in": ["2025-06-02"] * 25})
    analysis = status_of(read_back(pd.concat([log, late])), now="2025-06-09")
    oven, calendar = analysis.ovens[160], analysis.calendar
    assert oven.offset == 21 * 168 and not oven.made and len(oven.advised) == 5
    assert (
        oven.life.lower < 7000 * np.exp(1.3 * 11605 * (1 / 433.16 - 1 / 443.16)) < oven.life.upper
    )
    assert {calendar.date(p.hours + oven.offset).weekday() for p in oven.advised} == {0}


def test_idle_time_puts_the_dates_back(log):
    later = (log["Temperature (°C)"] == 170) & (log["Time (h)"] > 2000)
    log.loc[later, "Date out"] = [
        str(datetime.date.fromisoformat(day) + datetime.timedelta(7))
        for day in log.loc[later, "Date out"]
    ]
    with pytest.raises(ak.InputError, match="hours disagree with the dates"):
        read_back(log)
    status = ak.status(read_back(log, time="Time (h)"), now="2025-06-09")
    assert status.analyses[0].ovens[170].offset == 168
    dates = status.schedule().query("`Temperature (°C)` == 170")["Date out"].unique()
    assert list(dates[:2]) == ["2025-03-03", "2025-05-05"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"until": "2025-06-09"}, "not in the future"),
        ({"until": "31.12.2025"}, "2026-03-31"),
        ({"until": "2025-02-30"}, "2026-03-31"),
        ({"until": float("inf")}, "takes a date"),
        ({"now": -5}, "takes a date"),
        ({"now": datetime.date(2024, 1, 1)}, "before the programme began"),
        ({"goal": float("nan")}, "`goal`"),
    ],
)
def test_bad_times_and_goals_are_refused(options, words):
    with pytest.raises(ak.InputError, match=words):
        ak.status(ak.datasets.example("polyester"), **options)


def test_a_date_needs_a_log_with_dates():
    with pytest.raises(ak.InputError, match="the log has none"):
        ak.status(sound_study(), until=START)


def test_several_humidities_are_refused():
    data = sound_study()
    with pytest.raises(ak.InputError, match="where"):
        ak.status(replace(data, humidity=np.where(data.rows % 2, 50.0, 85.0)))


def test_one_more_oven_is_worth_it_where_it_meets_a_rule():
    data = sound_study()
    extra = status_of(data.select(data.celsius != 190), now=3000, standard="ul746b").extra_oven
    assert (extra.celsius, extra.worthwhile, extra.delay_hours) == (190, True, 0)
    assert extra.mends == ("ovens that gave a life",)


def test_a_study_has_one_word_on_another_oven_and_it_names_the_deadline():
    status = ak.status(ak.Study.load(EXAMPLES / "study.toml"), now=3650, until=10_500)
    extra = status.extra_oven
    assert all(analysis.extra_oven is extra for analysis in status.analyses)
    assert (extra.celsius, extra.worthwhile, extra.too_late) == (160, False, True)
    assert "because the deadline, 10,500 h, is too soon" in extra.sentence(status.calendar)
    assert extra.mends == ("life in the coolest oven",)
    rules = [c for a in status.analyses for c in a.cautions if c.code == "rule_at_risk"]
    assert any("the control's life in the coolest oven" in check.fact for check in rules)
    assert not any(check.remedy for check in rules)


def test_a_cooler_oven_is_worth_it_only_if_there_is_time():
    hurried, patient = (
        status_of(sound_study(), now=1500, until=until).extra_oven for until in (None, 30_000)
    )
    assert hurried.too_late and not hurried.worthwhile and hurried.delay_hours > 5000
    assert (patient.celsius, patient.worthwhile) == (160, True)
    assert patient.error_with < 0.8 * patient.error_without and patient.ends <= 30_000
    limits = ak.Limits(allowed_ovens=(120, 170))
    assert status_of(sound_study(), now=1500, limits=limits).extra_oven is None


@pytest.mark.parametrize("kind", ["censored", "summaries", "spares"])
def test_the_reader_takes_the_schedule_back(kind):
    data, options = sound_study(), {}
    data = changed(data, response=data.response.round(2))
    if kind == "censored":
        data = changed(data, censoring=-1 * (data.response < 22))
    elif kind == "summaries":
        b = data.batches
        summary = {"count": b.size, "sd": b.sd.round(2)}
        data = ak.AgeingData.from_arrays(b.celsius, b.hours, b.mean.round(2), **summary)
    else:
        options = {"until": 3100, "limits": ak.Limits(max_per_batch=6)}
    status = ak.status(data, now=3000, **options)
    back, ovens = read_back(status.schedule()), status.analyses[0].ovens.values()
    assert specimens_of(back) == specimens_of(data.select(data.hours <= 3000))
    expected = [
        entry
        for oven in ovens
        for entry in [
            *map(tuple, oven.advised),
            *[(oven.celsius, None, oven.spare)] * bool(oven.spare),
        ]
    ]
    assert [(p.celsius, p.hours, p.specimens) for p in back.origin.pending] == expected


def test_the_last_oven_stops_once_more_time_buys_nearly_nothing():
    material = benchmark.Material.pair("Smooth", [1], 2)[0]
    oven = status_of(material.log(benchmark.PLAN, 9000), now=9000).ovens[170]
    assert oven.chance_as_advised > 0.97
    assert oven.life.estimate < oven.advised[-1].hours < 1.25 * oven.life.upper


def test_a_short_batch_is_named():
    data = sound_study()
    first = np.flatnonzero(data.celsius == 200)[0]
    analysis = status_of(data.select(np.arange(len(data.hours)) != first), now=3000)
    said = " ".join(check.message for check in analysis.cautions)
    assert f"the batch of 4 after {data.hours[first]:,.0f} h at 200 °C" in said


def test_the_advice_is_called_more_accurate_only_where_it_is():
    # The cool ovens' planned pulls fall on the flat tail, which no cubic follows.
    pulls = [(c, hours * (4 if c < 190 else 1), n) for c, hours, n in PLAN.pulls]
    analysis = status_of(TRUTH.draw(ak.AgeingPlan(tuple(pulls)), rng=0), now=2000)
    assert "The advised pulls measure the material more accurately" in analysis.sentence
    is_more_accurate = analysis.extra_ovens.is_more_accurate
    assert not is_more_accurate(analysis.materials, analysis.as_planned, analysis.as_advised)
    assert not is_more_accurate(analysis.materials, analysis.as_advised, analysis.as_advised)
