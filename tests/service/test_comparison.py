"""Materials against a reference."""

import math
from dataclasses import replace

import pytest
from pytest import approx

import addt_kit as ak
from addt_kit.analysis.records import comparison_results
from addt_kit.report.views.comparison import format_span
from tests.service.studies import LINE, codes, in_chambers, on_line, quickly, study
from tests.support import CLEAN, EXAMPLES, addt

INDEX = LINE.celsius_at(100_000)


def material(name, gap=0.0, energy=1.2, settings=(), **options):
    line = ak.ArrheniusLine.through(INDEX + gap, 100_000, energy)
    return quickly(on_line(line, name=name, **{"seed": len(name)} | options), **dict(settings))


@pytest.fixture(scope="module")
def old():
    return material("old")


def test_a_material_against_itself_differs_by_zero():
    found = addt("compare", CLEAN, CLEAN, "--same-ovens", "--method", "parametric", "--json").json
    (gap,) = found["comparisons"]
    assert (gap["difference"], gap["verdict"]) == (0, "undecided")
    assert gap["lower"] == approx(-gap["upper"]) == approx(gap["without_ovens"]["lower"])
    assert [ratio["ratio"] for ratio in gap["life_ratios"].values()] == approx([1] * 4)
    assert gap["name"] != found["reference"] and not found["crossings"]
    assert [warning["code"] for warning in found["warnings"]] == ["same_data"]


@pytest.mark.parametrize(
    ("gap", "noise", "margin", "verdict", "no_worse"),
    [
        (0, 2, 5, "equivalent", True),
        (-2.5, 0.5, 5, "equivalent", True),
        (0, 2, None, "undecided", None),
        (0, 25, 5, "undecided", None),
        (9, 2, 5, "better", True),
        (-9, 2, 5, "worse", False),
        (-5, 2, 5, "worse", None),
    ],
)
def test_verdicts(old, gap, noise, margin, verdict, no_worse):
    both = [old, material("fresh", gap, noise=noise)]
    found = ak.compare_materials(both, margin=margin, same_ovens=True)
    difference = found.differences["fresh"]
    assert (difference.verdict, difference.no_worse) == (verdict, no_worse)
    assert difference.celsius.lower < gap < difference.celsius.upper


def test_the_limits_are_the_arms_in_quadrature_at_a_level_shared_among_the_comparisons(old):
    others = [material("a", 3), material("bb", -4)]
    found = ak.compare_materials([*others, old], "old", margin=5)
    assert list(found.to_frame().index) == ["a", "old", "bb"]
    for interval, level in (
        (found.differences["a"].celsius, 0.975),
        (found.differences["a"].equivalence, 0.95),
    ):
        new, base = (
            each.recommended.index.confidence_interval(level, oven_sd=0)
            for each in (others[0], old)
        )
        below = math.hypot(new.estimate - new.lower, base.upper - base.estimate)
        assert interval.without_ovens.lower == approx(new.estimate - base.estimate - below)


def test_oven_error_cancels_only_in_shared_ovens(old):
    new = material("fresh")
    shared = ak.compare_materials([old, new], same_ovens=True).differences["fresh"]
    apart = ak.compare_materials([old, new], separate_ovens=True).differences["fresh"]
    assert shared.celsius.width == approx(shared.celsius.without_ovens.width, rel=0.01)
    each = (a.headline.interval.width for a in (old, new))
    assert apart.celsius.width == approx(math.hypot(*each), rel=0.01)
    assert apart.life_ratios[170].width > 2 * shared.life_ratios[170].width
    elsewhere = ak.compare_materials(
        [old, material("fresh", ovens=(165, 175, 185, 195))], same_ovens=True
    )
    assert elsewhere.differences["fresh"].life_ratios == {}
    assert elsewhere.differences["fresh"].celsius.width > 3 * shared.celsius.without_ovens.width


def test_ovens_that_are_off_for_both_do_not_widen_a_difference():
    def aged(errors, seed):
        ovens = zip((170, 180, 190, 200), errors, strict=True)
        return study({stated: LINE.hours_at(stated + off) for stated, off in ovens}, seed=seed)

    def width(old_errors, fresh_errors, **options):
        both = {"old": aged(old_errors, 0), "fresh": aged(fresh_errors, 1)}
        options.setdefault("separate_ovens", False)
        found = ak.compare_materials(both, method="parametric", **options)
        return found.differences["fresh"].celsius.without_ovens.width

    exact, off, otherwise = (0, 0, 0, 0), (1, -1, -1, 1), (-1, 1, 1, -1)
    assert width(off, off) == approx(width(exact, exact), rel=0.15)
    # Scatter stays each material's own unless the ovens can have put it into both.
    for wide in (
        width(off, otherwise),
        width(off, off, separate_ovens=True),
        width(off, off, oven_sd=0),
    ):
        assert wide > 1.5 * width(exact, exact)


def test_the_ratio_in_each_oven_follows_no_law():
    factors = {170: 2.0, 180: 1.0, 190: 1.5}
    lives = {celsius: factor * LINE.hours_at(celsius) for celsius, factor in factors.items()}
    both = {"old": on_line(noise=1e-3), "odd": study(lives, noise=1e-3, seed=1)}
    ratios = ak.compare_materials(both, method="parametric").differences["odd"].life_ratios
    assert {celsius: each.estimate for celsius, each in ratios.items()} == approx(factors, rel=1e-3)


def test_lines_that_cross_get_a_caution():
    settings = {"service_celsius": [120, 190]}
    flat = ak.ArrheniusLine.through(150, LINE.hours_at(150), 0.8)
    both = [
        quickly(on_line(line, name=name, noise=0.2, seed=len(name)), **settings)
        for name, line in (("steep", LINE), ("flat", flat))
    ]
    found = ak.compare_materials(both)
    (crossing,) = found.crossings
    assert crossing.celsius == approx(150, abs=0.5) and crossing.better_below == "steep"
    assert codes(found) == ["lines_cross"] and "steep outlasts flat only below about 150" in repr(
        found
    )
    for celsius, ratio in found.differences["flat"].service_ratios.items():
        assert ratio.estimate == approx(flat.hours_at(celsius) / LINE.hours_at(celsius), rel=0.02)


def test_the_crossing_nearest_to_the_service_is_named_first():
    lines = {"steep": LINE} | {
        f"by {c}": ak.ArrheniusLine.through(c, LINE.hours_at(c), 0.8) for c in (125, 185)
    }
    data = {name: on_line(line, noise=0.2, seed=n) for n, (name, line) in enumerate(lines.items())}
    for celsius in (125, 185):
        caution = ak.compare_materials(
            data, method="parametric", service_celsius=[celsius]
        ).cautions[0]
        assert f"temperature: steep outlasts by {celsius}" in caution.fact and not caution.remedy


def test_a_limit_is_never_rounded_onto_the_edge_that_decides():
    assert format_span({"lower": 1.26, "upper": 4.996}, [-5, 5]) == "1.3 to 4.996"
    assert format_span({"lower": None, "upper": -0.04}, [0]) == "unbounded to −0.04"


def test_parallel_lines_get_none(old):
    assert codes(ak.compare_materials([old, material("fresh"), material("other", 8, seed=9)])) == []


def test_a_material_without_an_index_is_undecided_and_cannot_be_the_reference(old):
    broken = quickly(study({170: 500, 180: 1000, 190: 2000}, name="broken"))
    found = ak.compare_materials([old, broken], margin=500)
    assert found.differences["broken"].verdict == "undecided" and "no_index" in codes(found)
    assert comparison_results(found)["comparisons"][0]["difference"] is None
    with pytest.raises(ak.InputError, match="another `reference"):
        ak.compare_materials([old, broken], "broken")


def test_unlike_questions_are_refused_or_cautioned(old):
    with pytest.raises(ak.InputError, match="different times"):
        ak.compare_materials([old, material("fresh", settings={"target_hours": 2e4})])
    assert "unlike" in codes(
        ak.compare_materials([old, material("fresh", settings={"retention": 0.7})])
    )


def test_materials_are_compared_at_the_service_humidity():
    both = {"wets": in_chambers(noise=0.1), "resists": in_chambers(exponent=1, noise=0.1, seed=1)}
    wet, dry = (
        ak.compare_materials(both, same_ovens=True, service_humidity=rh).differences["resists"]
        for rh in (85, 45)
    )
    assert wet.celsius.estimate == approx(0, abs=0.2) and dry.verdict == "worse"
    assert dry.life_ratios[85].estimate == approx(45 / 85, rel=0.01)


@pytest.mark.parametrize(
    "reference", ["control", "CONTROL", "control.csv", EXAMPLES / "control.csv"]
)
def test_the_reference_may_be_named_as_its_file(reference):
    files = (EXAMPLES / "polyamide.csv", EXAMPLES / "control.csv")
    run = addt("compare", *files, "--reference", reference, "--method", "parametric", "--json")
    assert run.json["reference"] == "control"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([CLEAN], "two or more materials"),
        ([CLEAN, CLEAN, "--margin", "0"], "--margin"),
        ([CLEAN, EXAMPLES / "study.toml"], "study file"),
        ([EXAMPLES / "resins.csv", "--by", "Resin", "--reference", "Old"], "“Current”"),
    ],
)
def test_bad_questions_are_refused_before_anything_is_written(arguments, words, tmp_path):
    run = addt("compare", *arguments, "--out", tmp_path / "out")
    assert run.code == 2 and words in run.err and not (tmp_path / "out").exists()


def test_the_relative_index_has_the_limits_of_a_difference_when_the_lines_are_alike(old):
    new = material("fresh")
    candidate, control = new.recommended.index, old.recommended.index
    for apart in (False, True):
        found = ak.relative_thermal_index_interval(
            candidate, control, control.celsius, separate_ovens=apart
        )
        gap = ak.compare_materials([old, new], separate_ovens=apart).differences["fresh"].celsius
        assert found.estimate == ak.relative_thermal_index(candidate, control, control.celsius)
        assert [each - control.celsius for each in found] == approx(list(gap), abs=0.15)


@pytest.mark.parametrize("gap", [0, 20])
def test_no_verdict_is_given_where_no_oven_reached_the_end_point(gap):
    both = [material("old"), material("short", gap, until=0.6, noise=0.3)]
    for order in (both, both[::-1]):
        (difference,) = ak.compare_materials(order, margin=15).differences.values()
        assert difference.celsius and (difference.verdict, difference.no_worse) == (
            "undecided",
            None,
        )


@pytest.mark.parametrize(
    ("header", "unit", "is_like"),
    [
        ("Strength", "MPa", True),
        ("Strength", "kJ/m²", False),
        ("Flexural strength", "MPa", False),
        ("Wet tensile strength", "MPa", False),
    ],
)
def test_a_shorter_header_in_the_same_unit_is_the_same_property(header, unit, is_like):
    tensile = ak.datasets.example("polyamide")
    materials = {"A": tensile, "B": replace(tensile, response_name=header, response_unit=unit)}
    if is_like:
        assert ak.compare_materials(materials).differences["B"].celsius.estimate == 0
    else:
        with pytest.raises(ak.InputError, match="no property in common"):
            ak.compare_materials(materials)
