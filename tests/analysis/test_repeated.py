"""The same specimens, measured again and again."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import t as student

import addt_kit as ak
from addt_kit.analysis.records import results_of
from addt_kit.models.crossings import interpolate_crossings
from tests.support import FIXTURES, ROOT, addt, pdf_pages, public

TRUTH, HOURS = 130.0, 20_000
VARNISH = ROOT / "examples" / "varnish.csv"
OVENS = {150: 672, 165: 252, 180: 96}  # the hours between readings


def weigh(seed, *, grams=False, removed=False, destructive=False, specimens=5, readings=10):
    """Simulate a loss of mass, which is 5 % after HOURS at TRUTH for the median specimen."""
    rng, rows = np.random.default_rng(seed), []
    for oven, step in OVENS.items():
        life = HOURS * np.exp(11605 * (1 / (oven + 273.15) - 1 / (TRUTH + 273.15)))
        hours = step * np.arange(readings + 1)
        for number in range(1, specimens + 1):
            own = life * rng.lognormal(0, 0.2, len(hours) if destructive else None)
            loss = 5 * (hours / own) ** 0.8 + rng.normal(0, 0.03, len(hours)) * (hours > 0)
            values = rng.normal(2.3, 0.1) * (1 - loss / 100) if grams else loss
            kept = 1 + np.argmax(loss > 5) if removed and loss.max() > 5 else len(hours)
            name = str(number) if destructive else f"{oven}-{number}"
            rows += [(oven, hours[i], values[i], name) for i in range(kept)]
    *columns, names = zip(*rows, strict=True)
    return ak.AgeingData.from_arrays(*columns, names=names)


def analyse(data, **options):
    defaults = {"limit": 5, "target_hours": HOURS, "path": "power", "method": "parametric"}
    return ak.analyse(data, **defaults | options)


def holds(interval, truth=TRUTH):
    return interval.lower < truth < interval.upper


def status_of(analysis, code):
    return next(check.status for check in analysis.checks if check.code == code)


def test_specimens_are_counted_by_name_in_any_order_of_rows():
    data = weigh(0)
    shuffled = data.select(np.random.default_rng(0).permutation(len(data)))
    shuffled = replace(shuffled, stated_kind=None)
    assert (data.repeated, data.specimens, len(data)) == (True, 15, 165)
    assert (shuffled.repeated, shuffled.specimens) == (True, 15)
    assert tuple(analyse(shuffled).headline.interval) == pytest.approx(
        tuple(analyse(data).headline.interval), abs=1e-3
    )
    assert not replace(data, names=None).repeated
    record = results_of([analyse(data)])["analyses"][0]
    assert (record["kind"], record["data"]["specimens"], record["data"]["readings"]) == (
        "repeated",
        15,
        165,
    )


def test_the_same_numbers_in_each_oven_are_other_specimens():
    data = weigh(0, grams=True)
    numbered = replace(data, names=np.array([name[-1] for name in data.names], object))
    assert (numbered.repeated, numbered.specimens) == (True, 15)
    assert numbered.for_end_point(None).response == pytest.approx(data.for_end_point(None).response)


def test_numbered_destructive_specimens_keep_their_index():
    studies = [weigh(seed, destructive=True) for seed in range(300)]
    assert sum(data.repeated for data in studies) <= 6
    named, unnamed = (analyse(data) for data in (studies[0], replace(studies[0], names=None)))
    assert (named.kind, named.headline.celsius) == ("destructive", unnamed.headline.celsius)
    assert named.headline.interval.width >= unnamed.headline.interval.width


def test_batches_sorted_by_value_are_not_repeated():
    data = weigh(0, destructive=True)
    response = data.response.copy()
    for batch in range(len(data.batches)):
        response[data.batch_number == batch] = np.sort(response[data.batch_number == batch])
    assert not replace(data, response=response).repeated


def test_a_stated_kind_overrides_the_names():
    assert ak.read(VARNISH).specimens == 24
    assert ak.read(VARNISH, kind="destructive").specimens == 216
    assert replace(weigh(0, destructive=True), stated_kind="repeated").specimens == 15
    with pytest.raises(ak.InputError, match="Add a column headed Specimen"):
        analyse(replace(weigh(0), names=None, stated_kind="repeated"))


@pytest.mark.parametrize("fit", [ak.fit_traditional, ak.fit_parametric, ak.fit_semiparametric])
def test_each_arm_is_at_least_the_margin_of_a_numerical_derivative(fit):
    data = weigh(1, grams=True).for_end_point(None)
    index = fit(data).thermal_index(0.95, HOURS)
    deviation = data.response - data.batches.mean[data.batch_number]
    shares, step = {}, 1e-2
    for name in set(data.names):
        # Moving every mean as this specimen does gives its share of the error.
        shift = np.bincount(data.batch_number, deviation * (data.names == name)) / data.batches.size
        moved = replace(data, names=None, response=data.response + step * shift[data.batch_number])
        change = fit(moved).thermal_index(0.95, HOURS).celsius - index.celsius
        shares.setdefault(name[:3], []).append(change / step)
    variances = np.array([5 * np.var(own, ddof=1) for own in shares.values()])
    dof = variances.sum() ** 2 / (variances**2 / 4).sum()
    margin = student.ppf(0.975, dof) * variances.sum() ** 0.5
    lower, upper = index.confidence_interval(oven_sd=0)
    assert min(index.celsius - lower, upper - index.celsius) == pytest.approx(margin, rel=0.05)


def test_every_figure_allows_for_what_a_specimen_keeps():
    def widths(data):
        analysis = analyse(data, oven_sd=0, method="all")
        index, life = analysis.results["parametric"].index, ak.service_life(analysis, at=120)
        control = ak.Control(ak.Endurance.measured(data, limit=5), TRUTH)
        rated = analyse(data, oven_sd=0, target_hours=None, standard="ul746b", control=control)
        other = replace(analysis, name="other")
        intervals = [
            life.life,
            life.shift_factors[150],
            index.activation_energy_ev(),
            index.fit.mean_interval(140, 5000, oven_sd=0),
            rated.rating.interval,
            ak.compare_materials([analysis, other]).differences["other"].celsius,
            ak.compare_materials([analysis, other], at=120).differences["other"].ratio,
        ]
        return np.array([interval.width for interval in intervals])

    data = weigh(2)
    assert (widths(data) > 1.5 * widths(replace(data, stated_kind="destructive"))).all()


def test_the_specimens_scatter_is_not_blamed_on_the_ovens():
    analyses = [analyse(weigh(seed)) for seed in range(25)]
    assert sum(holds(analysis.headline.interval) for analysis in analyses) >= 22
    assert sum(analysis.headline.interval.ovens.used_sd > 1 for analysis in analyses) <= 3
    assert sum(any(check.statistical for check in a.cautions) for a in analyses) <= 3


def test_an_oven_far_off_is_still_found():
    data = weigh(0)
    mislabelled = replace(data, celsius=np.where(data.celsius == 165, 155, data.celsius))
    analysis = analyse(mislabelled)
    assert status_of(analysis, "arrhenius_curvature") == "caution"
    assert analysis.headline.interval.ovens.used_sd > 3


@pytest.mark.parametrize("entry", [5, 10, 60])
@pytest.mark.parametrize("removed", [False, True])
def test_a_slipped_reading_is_named(entry, removed):
    data = weigh(0, removed=removed)
    slipped = replace(data, response=data.response + 20 * (np.arange(len(data)) == entry))
    assert any(c.code == "outliers" and c.rows == (entry + 1,) for c in analyse(slipped).cautions)


def test_retention_is_of_each_specimens_own_first_reading():
    grams = weigh(3, grams=True)
    first = dict(zip(grams.names[~grams.aged], grams.response[~grams.aged], strict=True))
    shares = replace(grams, response=grams.response / [first[name] for name in grams.names])
    for fit in (ak.fit_traditional, ak.fit_parametric):
        expected = fit(shares).thermal_index(0.95, HOURS).celsius
        assert fit(grams).thermal_index(0.95, HOURS).celsius == pytest.approx(expected, abs=1e-3)
    analysis = analyse(grams, limit=None, retention=0.95)
    assert analysis.data is grams
    batches = results_of([analysis])["analyses"][0]["ageing"]["batches"]
    assert [batch["retained_percent"] for batch in batches] == pytest.approx(
        100 * shares.batches.mean
    )
    assert holds(analysis.headline.interval)
    unread = analyse(grams.select(np.arange(len(grams)) > 0), limit=None, retention=0.95)
    assert unread.headline.celsius == pytest.approx(analysis.headline.celsius, abs=0.5)


def test_unaged_results_of_no_known_specimen_are_a_caution():
    data = weigh(3, grams=True)
    unmatched = replace(data, names=np.where(data.aged, data.names, "unaged"))
    assert status_of(analyse(unmatched, limit=None, retention=0.95), "first_readings") == "caution"


def test_crossings_are_interpolated_censored_or_bounded():
    data = ak.AgeingData.from_arrays(
        [150] * 6 + [170] * 5,
        [0, 100, 200, 0, 100, 200, 0, 100, 200, 100, 200],
        [10, 8, 4, 20, 18, 16, 10, 6, 3, 2, 1],
        censoring=[0] * 8 + [-1, 0, 0],
        names=list("aaabbbcccdd"),
    )
    crossings = interpolate_crossings(data, limit=5)
    assert crossings.after_hours.tolist() == [175, 200, 100, 0]
    assert crossings.by_hours.tolist() == [175, np.inf, 200, 100]
    assert crossings.names.tolist() == list("abcd")


def test_specimens_removed_at_failure_are_analysed_by_their_crossings():
    whole, removed = (weigh(4, removed=flag, specimens=40) for flag in (False, True))
    analysis = analyse(removed, oven_sd=0)
    assert (analysis.kind, analysis.headline.method) == ("repeated", "regression")
    assert analysis.failures.specimens == 120
    assert holds(analysis.headline.interval)
    asked = analyse(replace(whole, stated_kind="failure-times"))
    assert asked.headline.celsius == pytest.approx(analysis.headline.celsius)
    assert analyse(whole).headline.method == "parametric"
    lives = analysis.readings
    assert all(lives.b10_life_at[c].estimate < life.estimate for c, life in lives.life_at.items())


def test_specimens_that_left_short_of_the_end_point_are_a_caution():
    analysis = analyse(weigh(4, removed=True), limit=7)
    assert status_of(analysis, "specimens_left") == "caution"
    assert status_of(analyse(weigh(4)), "specimens_left") == "ok"


def test_a_property_from_zero_may_have_lognormal_errors():
    data = replace(weigh(5, destructive=True, specimens=20), names=None)
    analysis = analyse(data, errors="lognormal", method="all")
    fit = analysis.results["parametric"].fit
    assert (fit.initial, fit.predict(150, 0)) == (0, 0)
    assert fit.params["gamma"] == pytest.approx(0.8, abs=0.03)
    assert holds(analysis.results["parametric"].interval)
    assert status_of(analysis, "outliers") == "ok"


def test_first_readings_that_are_all_alike_are_no_copies(tmp_path):
    data, path = weigh(0), tmp_path / "loss.csv"
    rows = zip(data.names, data.racks, data.hours, data.response.round(3), strict=True)
    lines = ["Specimen,Oven (°C),Time (h),Mass loss (%)", *(",".join(map(str, r)) for r in rows)]
    path.write_text("\n".join(lines), encoding="utf-8")
    read = ak.read(path)
    assert (len(read), read.specimens, read.origin.cautions) == (165, 15, ())


def test_a_report_of_crossings_lists_them_and_verifies_from_its_readings(tmp_path):
    options = ["--retention", 95, "--target-hours", HOURS, "--kind", "failure-times"]
    assert addt("report", VARNISH, *options, "--out", tmp_path / "report").code == 0
    pdf = tmp_path / "alone.pdf"
    pdf.write_bytes(next(tmp_path.rglob("report.pdf")).read_bytes())
    text = " ".join(pdf_pages(pdf))
    assert "24, with 216 readings" in text
    assert "Crossings of the end point" in text
    assert addt("verify", next(tmp_path.rglob("report.pdf")).parent).code == 0
    assert addt("verify", pdf).code == 0


@pytest.mark.parametrize("command", [("status",), ("plan", "--pilot")])
def test_forecasts_for_new_specimens_decline(command):
    run = addt(*command, VARNISH, "--retention", 95, "--json")
    assert run.code != 0
    assert "holds repeated measurements" in " ".join(run.err.split())


def test_each_specimens_path_is_drawn():
    ax = ak.plots.retention(analyse(weigh(0, grams=True), limit=None, retention=0.95))
    paths = [line.get_ydata() for line in ax.lines if len(line.get_ydata()) == 11]
    assert [path[0] for path in paths] == pytest.approx([100] * 15, abs=0.1)


@pytest.mark.parametrize(
    ("name", "options", "kind", "truth"),
    [
        ("mass_loss", {"limit": 5, "target_hours": HOURS}, "repeated", 130),
        ("mass_in_grams", {"retention": 0.95, "target_hours": HOURS}, "repeated", 130),
        (
            "starts_at_zero",
            {"limit": 20, "path": "power", "errors": "lognormal"},
            "destructive",
            42,
        ),
    ],
)
def test_files_that_were_misjudged_hold_their_truth(name, options, kind, truth):
    analysis = ak.analyse(ak.read(FIXTURES / f"other-kinds/{name}.csv"), **options)
    assert analysis.kind == kind
    assert all(
        holds(result.interval, truth) for result in analysis.results.values() if result.index
    )
    if kind == "repeated":
        assert analysis.data.specimens == 15
        assert analysis.headline.celsius == pytest.approx(truth, abs=0.5)
        assert analysis.headline.interval.ovens.used_sd == 1


def test_device_b_gives_its_reference_values():
    data = ak.read(public("life-tests/device_b.txt"))
    question = {"limit": -0.5, "target_hours": 130_000, "oven_sd": 0, "path": "exponential"}
    analysis = analyse(data, **question)
    assert (analysis.kind, data.specimens) == ("repeated", 34)
    interval = analysis.headline.interval
    assert (interval.estimate, *interval) == pytest.approx((85.6, 78.1, 93.2), abs=0.05)
    assert status_of(analysis, "outliers") == "ok"
    interval = analyse(replace(data, stated_kind="failure-times"), **question).headline.interval
    assert (interval.estimate, *interval) == pytest.approx((91.2, 78.3, 104.8), abs=0.05)


def report_on(tmp_path, data, **keys):
    rows = zip(data.names, data.celsius, data.hours, data.response, strict=True)
    ovens = {name: name.split("-")[0] for name in data.names}
    lines = [f"K{name},{ovens[name]},{hours:g},{value:.4f}" for name, _, hours, value in rows]
    file = tmp_path / "mass.csv"
    file.write_text("\n".join(["Specimen,Temperature (C),Time (h),Mass (g)", *lines]))
    settings = {"retention": 95, "target_hours": HOURS}
    study = {"settings": settings, "analysis": [{"data": str(file), **keys}]}
    request = ak.report.LifeRequest(study=study, at=130)
    return ak.report.Report.from_request(request, request.run())


def test_an_oven_of_heavy_specimens_reaches_the_end_point_by_their_own_retentions():
    data = weigh(0, grams=True)
    heavy = np.char.startswith(data.names.astype(str), "165")
    data = replace(data, response=data.response * np.where(heavy, 1.2, 1))
    analysis = analyse(data, limit=None, retention=0.95, method="traditional")
    assert list(analysis.endurance.lives) == list(OVENS)
    assert results_of([analysis])["analyses"][0]["ageing"]["short_of_end_point"] == []


def test_an_excluded_specimen_counts_once_however_many_readings_it_has(tmp_path):
    exclude = [{"specimen": "K165-2", "reason": "Dropped"}]
    page = report_on(tmp_path, weigh(0, grams=True), exclude=exclude).render("exclusions")
    assert "Excluded: 11 readings of 1 specimen, named K165-2 (" in " ".join(page.split())
    study = tmp_path / "mass.toml"
    study.write_text(
        '[settings]\nretention = 95\nmethod = "traditional"\n[[analysis]]\ndata = "mass.csv"\n'
        'exclude = [{ specimen = "K165-2", reason = "Dropped" }]'
    )
    assert "Excluded: 11 readings of K165-2 (Dropped)\n" in addt("fit", study).out


@pytest.mark.parametrize("removed", [False, True])
def test_provenance_names_the_method_and_settings_that_were_used(tmp_path, removed):
    report = report_on(tmp_path, weigh(0, grams=True, removed=removed), accept=["stray"] * removed)
    page, printed = report.render("provenance"), report.printed_settings
    assert ("times to failure" in page, "distribution" in printed) == (removed, removed)
    assert ("Destructive" in page, "path" in printed) == (not removed, not removed)
    assert "retention" in printed
