"""The words of a life and of a comparison, rendered from stored results. All data are simulated.

`python -m tests.service.test_wording` stores the results afresh.
"""

import json
import re
from dataclasses import replace
from types import SimpleNamespace

import pytest

import addt_kit as ak
from addt_kit.analysis.records import comparison_results, life_results
from addt_kit.report.templating import render_terminal
from addt_kit.strict_json import dumps
from tests.service.studies import LINE, in_chambers, on_line, quickly, study
from tests.support import EXAMPLES, changed
from tests.words import GOLDEN, as_text, assert_golden, stored_results

LIFE = ("answer", "cautions", "in_service", "straightness", "shift_factors", "other_slopes", "line")
COMPARISON = ("answer", "ranking", "cautions", "service", "ratios", "line")


def lasting(hours, name, **options):
    return on_line(ak.ArrheniusLine.through(170, hours, 1.2), name=name, **options)


def lives(sets, settings=(), **service):
    analyses = [quickly(data, **dict(settings)) for data in sets]
    return life_results(ak.service_life(analysis, **service) for analysis in analyses)


def several_lives():
    longer = lasting(6000, "Longer")
    slipped = replace(
        changed(longer, response=longer.response + 40 * (longer.rows == longer.rows[30])),
        name="Slipped",
    )
    sets = [lasting(9000, "Two ovens", ovens=(170, 200)), lasting(5000, "Short"), slipped]
    return lives([*sets, study({170: 500, 190: 2000}, name="Backwards")], at=130, required="5y")


def resins():
    groups = ak.read_groups(EXAMPLES / "resins.csv", by="Resin")
    settings = {"method": "parametric", "service_celsius": [120]}
    return comparison_results(ak.compare_materials(groups, margin=5, **settings))


def apart():
    cool = on_line(LINE, ovens=(165, 175, 185), name="Cool", seed=1)
    sets = [lasting(9000, "Old"), cool, study({170: 500, 190: 2000}, name="Backwards")]
    return comparison_results(ak.compare_materials(sets, method="parametric"))


def second_source():
    hours = {("A", "Elongation"): 5000, ("A", "Set"): 9000, ("B", "Elongation"): 5100}
    hours |= {("B", "Set"): 8500, ("C", "Elongation"): 5000}
    sets = {key: lasting(life, "", seed=n, noise=1) for n, (key, life) in enumerate(hours.items())}
    question = {"profile": "160:10% 140:90%", "life_margin": "20%", "same_ovens": True}
    return comparison_results(ak.compare_materials(sets, method="parametric", **question))


CASES = {
    "life-profile": lambda: lives(
        [on_line()], {"errors": "lognormal"}, profile="160:400h 130:4000h 40:1y", required="5y"
    ),
    "life-bent": lambda: lives([ak.read(EXAMPLES / "rubber.csv")], at=50, required="20y"),
    "life-short": lambda: lives([on_line(until=0.6)], at=130, required="1y"),
    "life-unasked": lambda: lives([on_line()], at=175),
    "life-humid": lambda: lives([in_chambers()], {"service_humidity": 60}, at=50, required="50y"),
    "life-none": lambda: lives([study({170: 500, 190: 2000})], at=130),
    "life-several": several_lives,
    "comparison-resins": resins,
    "comparison-apart": apart,
    "comparison-properties": second_source,
}


def word(results):
    """The report's own sections, and then what the terminal prints."""
    is_life = "analyses" in results
    cases = [
        SimpleNamespace(name=e["name"], data=None, control=None)
        for e in results["analyses" if is_life else "ranking"]
    ]
    report = ak.report.Report(
        {}, {}, results, cases=cases, kind="life" if is_life else "comparison"
    )
    page = as_text(report.render(*(LIFE if is_life else COMPARISON)))
    terminal = render_terminal("life" if is_life else "compare", results, with_tests=True)
    return f"{page}\n{terminal}\n"


@pytest.mark.parametrize("name", CASES)
def test_stored_results_are_worded_as_they_were(name):
    assert_golden(name, word(stored_results(name)))


def test_a_study_says_which_life_governs_and_keeps_every_caution():
    results = several_lives()
    text = word(results)
    assert results["governing"] == "Short" and "The shortest life is that of Short." in text
    facts = [warning["fact"] for life in results["analyses"] for warning in life["warnings"]]
    assert len(facts) > 1 and all(fact in text for fact in facts)


def test_the_life_with_a_lower_energy_is_printed():
    life = ak.service_life(quickly(ak.datasets.example()), at=130)
    assert f"| {life.if_energy_lower[0.5] / 8760:.2f}" in word(life_results([life]))


def test_laws_that_must_agree_are_not_compared():
    for at, compared in ((50, False), ((50, 60), True)):
        results = lives([in_chambers()], {"service_humidity": 85}, at=at)
        assert ("logit" in word(results)) == compared


@pytest.mark.parametrize(
    ("name", "old"),
    [
        ("life-several", "Short"),
        ("life-bent", "Elongation"),
        ("comparison-resins", "Current"),
        ("comparison-resins", "Tensile"),
        ("comparison-properties", "Elongation"),
    ],
)
def test_a_users_text_is_escaped_once(name, old):
    results = stored_results(name)
    renamed = json.loads(json.dumps(results).replace(old, "R&<b>"))
    assert word(renamed).count("R&<b>") == len(re.findall(rf"{old}\b", word(results))) > 0


if __name__ == "__main__":
    for name, compute in CASES.items():
        (GOLDEN / f"{name}.json").write_text(dumps(compute()), encoding="utf-8")
