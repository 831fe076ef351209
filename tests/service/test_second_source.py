"""One verdict on a material of several properties, by index or in service. Data are simulated."""

import pandas as pd
import pytest
from pytest import approx

import addt_kit as ak
from addt_kit.analysis.comparison import Difference, combine_verdicts
from tests.service.studies import LINE, in_chambers, on_line, quickly
from tests.support import addt, pdf_pages

LIVES = {("A", "Elongation"): 5000, ("A", "Tensile strength"): 9000}
LIVES |= {("B", "Elongation"): 5000, ("B", "Tensile strength"): 4500}


def lasting(hours, seed, energy=1.2, noise=1):
    return on_line(ak.ArrheniusLine.through(170, hours, energy), seed=seed, noise=noise)


@pytest.fixture(scope="module")
def analyses():
    return {key: quickly(lasting(hours, n)) for n, (key, hours) in enumerate(LIVES.items())}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """The same results in each of the ways that a laboratory may hold them."""
    folder, tables = tmp_path_factory.mktemp("sources"), {}
    for n, ((material, name), hours) in enumerate(LIVES.items()):
        data = lasting(hours, n)
        columns = {"Temperature (°C)": data.celsius, "Time (h)": data.hours.round()}
        table = tables[material, name] = pd.DataFrame(columns | {"Value": data.response.round(2)})
        table.to_csv(folder / f"{material}-{name.split()[0]}.csv", index=False)
        table.rename(columns={"Value": name}).to_csv(
            folder / f"{material}_{n % 2}.csv", index=False
        )
    long = pd.concat(t.assign(Material=m, Property=name) for (m, name), t in tables.items())
    long.to_csv(folder / "long.csv", index=False)
    coded = long.replace({"Elongation": "e", "Tensile strength": "t"})
    coded.rename(columns={"Material": "P", "Property": "Q"}).to_csv(
        folder / "coded.csv", index=False
    )
    wide = pd.concat(
        tables[m, "Elongation"]
        .rename(columns={"Value": "Elongation (%)"})
        .assign(Material=m, **{"Tensile strength (MPa)": tables[m, "Tensile strength"]["Value"]})
        for m in "AB"
    )
    wide.to_csv(folder / "wide.csv", index=False)
    (folder / "study.toml").write_text(
        "".join(
            f'[[analysis]]\ndata = "{m}_{n % 2}.csv"\nmaterial = "{m}"\nproperty = "{name}"\n'
            f"retention = {50 + 20 * (n % 2)}\n"
            for n, (m, name) in enumerate(LIVES)
        )
    )
    return folder


@pytest.mark.parametrize(
    "keys",
    [
        {"data": "long.csv", "by": ["Property", "Material"]},
        {"data": "wide.csv", "by": "Material"},
        {"data": ["A-Elongation.csv", "A-Tensile.csv", "B-Elongation.csv", "B-Tensile.csv"]},
        {"data": "coded.csv", "by": ["P", "Q"]},
        {"study": "study.toml"},
    ],
)
def test_materials_and_properties_are_told_apart(keys, files, monkeypatch):
    monkeypatch.chdir(files)
    cases = ak.report.ComparisonRequest(**keys, reference="A").cases
    pairs = sorted((case.subject.material, case.subject.property[0].upper()) for case in cases)
    assert pairs == [("A", "E"), ("A", "T"), ("B", "E"), ("B", "T")]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("coded.csv --by P --by Q", "--reference, such as “A” or “e”"),
        ("A_0.csv B_1.csv", "no property in common"),
        ("A_0.csv A_1.csv B_0.csv B_1.csv", "`material` and `property` in a study file"),
        ("long.csv --by Property --where Material=A", "two or more materials"),
        ("A_0.csv B_0.csv --at 130 --margin 5", "--margin is for the index"),
        ("A_0.csv B_0.csv --life-margin 20%", "needs a service"),
        ("A_0.csv B_0.csv --at 130 --profile 120:100%", "either as one temperature"),
    ],
)
def test_what_is_unclear_or_contradictory_is_refused(arguments, words, files, monkeypatch):
    monkeypatch.chdir(files)
    run = addt("compare", *arguments.split())
    assert run.code == 2 and words in " ".join(run.err.split()) and not (files / "reports").exists()


def test_thicknesses_are_compared_with_their_like(files):
    table = pd.read_csv(files / "long.csv").rename(columns={"Property": "Thickness (mm)"})
    table = table.replace({"Elongation": "0.75", "Tensile strength": "3"})
    groups = ak.read_groups(table, by=["Material", "Thickness (mm)"])
    gap = ak.compare_materials(groups, "A", margin=3, method="parametric").differences["B"]
    assert (gap.verdict, gap.property_name) == ("worse", "3.0 mm")


def test_the_worst_property_decides(analyses):
    comparison = ak.compare_materials(analyses, "A", margin=3, same_ovens=True)
    assert [gap.verdict for gap in comparison.gaps] == ["equivalent", "worse"]
    assert "B is worse (Tensile strength decides)" in repr(comparison)
    assert comparison.to_frame().loc[("Elongation", "B"), "verdict"] == "equivalent"
    shortest = LINE.hours_at(LINE.celsius_at(100_000) + 3) / 100_000
    assert comparison.least_life_ratio == approx(shortest, rel=0.03)


@pytest.mark.parametrize("lacking", "AB")
def test_a_property_that_one_lacks_lets_nothing_pass(analyses, lacking):
    some = {key: own for key, own in analyses.items() if key != (lacking, "Tensile strength")}
    gap = ak.compare_materials(some, "A", margin=3, same_ovens=True).differences["B"]
    assert (gap.verdict, gap.no_worse, gap.lacking) == ("undecided", None, lacking)


@pytest.mark.parametrize(
    ("verdicts", "whole"),
    [
        ("equivalent equivalent", "equivalent"),
        ("better better", "better"),
        ("better equivalent", "no worse"),
        ("equivalent undecided", "undecided"),
        ("better undecided worse", "worse"),
    ],
)
def test_a_claim_on_the_material_needs_every_property(verdicts, whole):
    assert combine_verdicts([Difference("B", verdict=v) for v in verdicts.split()]).verdict == whole


def test_the_verdict_in_a_service_is_on_the_lives_there():
    both = {"A": quickly(lasting(5000, 0, noise=0.3)), "B": quickly(lasting(5000, 1, 0.9, 0.3))}

    def compare(**question):
        return ak.compare_materials(both, life_margin="20%", **question).differences["B"]

    assert compare(at=170, same_ovens=True).verdict == "equivalent"
    profile = {170: 0.05, 120: 0.95}
    shared, apart = compare(profile=profile, same_ovens=True), compare(profile=profile)
    old, new = (ak.service_life(own, profile=profile).life.estimate for own in both.values())
    assert shared.verdict == "worse" and shared.ratio.estimate == approx(new / old)
    assert apart.ratio.width > 2 * shared.ratio.width
    assert compare(profile="170/85:100%", same_ovens=True).verdict == "undecided"


def test_a_report_under_a_profile_file_opens_with_the_verdict_and_verifies(files, tmp_path):
    (duty := tmp_path / "duty.csv").write_text("Temperature (C),Duration (h)\n150,100\n130,900\n")
    question = ("--reference", "A", "--profile", duty, "--life-margin", "20%")
    groups = ("--by", "Material", "--by", "Property", "--method", "parametric")
    run = addt("compare", files / "long.csv", *groups, *question, "--out", tmp_path)
    assert run.out.startswith("B is worse than A, by more than 20 % of the life"), run.err
    folder = tmp_path / "long-comparison"
    assert "decides is Tensile strength" in pdf_pages(folder / "report.pdf")[0]
    assert (folder / "inputs" / "profile" / "duty.csv").is_file()
    for report in (folder, folder / "report.pdf"):
        assert ak.verify(report).faults == []


def test_lives_are_compared_at_each_steps_humidity():
    both = {"wets": in_chambers(noise=0.1), "resists": in_chambers(exponent=1, noise=0.1, seed=1)}
    settings = {"service_humidity": 85, "method": "parametric", "same_ovens": True}
    ratio = ak.compare_materials(both, at="70/45", **settings).differences["resists"].ratio
    assert ratio.estimate == approx(45 / 85, rel=0.01) and ratio.width < 0.05
