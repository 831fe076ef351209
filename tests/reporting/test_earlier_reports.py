"""Reports of 0.1.0 that a correction affects verify, and no forgery hides behind one.

fixtures/misread-0.1.0 was made by 0.1.0, with its notebook less the plots. Never regenerate it.
fixtures/corrected-0.1.0 holds what its `addt fit --json` printed for three simulated files.
"""

import json
import shutil
from copy import deepcopy
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import addt_kit as ak
from addt_kit.analysis.study import study_of_file
from addt_kit.analysis.study_keys import MaterialKeys
from addt_kit.reading.sources import OpenedSource
from addt_kit.reporting.report_kinds import KINDS, StoredReport, analysed
from addt_kit.reporting.verification.corrections import Evidence, is_a_peak
from addt_kit.reporting.verification.misread_cells import Listing
from addt_kit.reporting.verification.recomputation import check_results
from tests.reporting.forgery import resealed
from tests.support import CLEAN, FIXTURES, addt, changed, sound_study

MISREAD = FIXTURES / "misread-0.1.0"
CORRECTED = FIXTURES / "corrected-0.1.0"
ADHESIVE = FIXTURES / "schema-1" / "adhesive"


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("operator_called_max", ["136.3 °C from 35 specimens", "134.5 °C from 110 specimens"]),
        ("formula_error_for_an_oven", ["3 ovens", "now refused", "#REF!"]),
    ],
)
def test_a_misread_report_verifies_with_the_correction_shown(name, shown):
    run = addt("verify", MISREAD / name)
    assert run.code == 0 and "MISREAD by 0.1.0" in run.out, run.err
    assert all(text in run.out for text in shown)

    folder = shutil.copytree(MISREAD / name, Path("forged"))
    resealed(folder, "results.json", lambda each: each["analyses"][0]["headline"].update(ti=150.0))
    assert "headline.ti is 150" in ak.verify(folder).faults[0]


@pytest.mark.parametrize(
    "source", [ADHESIVE, MISREAD / "formula_error_for_an_oven"], ids=lambda path: path.name
)
def test_a_forged_list_of_specimens_is_no_misreading(source):
    def drop_a_batch(notebook):
        text = "[row in the file]"
        for cell in notebook["cells"]:
            for data in (output.get("data", {}) for output in cell.get("outputs", [])):
                for block in data.get("application/vnd.addt-kit.block+json", {}).get("blocks", []):
                    if block["kind"] == "table" and text in block["header"][-1]:
                        block["rows"].pop()

    folder = shutil.copytree(source, Path("forged"))
    resealed(folder, "report.ipynb", drop_a_batch)
    assert "has a result that is not listed" in ak.verify(folder).faults[0]


def mismatch(data, path):
    keys = MaterialKeys(data=str(path))
    return Listing(
        data, OpenedSource(path).sheets(data.origin.sheet or None)[0], keys, ""
    ).mismatch()


LAYOUTS = [
    path
    for path in sorted((FIXTURES / "lab-files").iterdir())
    if not path.name.startswith(("ask_", "expected"))
]


@pytest.mark.parametrize("path", LAYOUTS, ids=lambda path: path.name)
def test_in_any_layout_only_the_true_specimens_match_the_cells(path):
    data = ak.read(path)
    assert mismatch(data, path) == ""
    last, coolest = np.arange(len(data)) == data.hours.argmax(), data.celsius == data.ovens[0]
    for forged in (
        replace(data, response=data.response + last),
        replace(data, hours=data.hours * 24),
        replace(data, hours=np.where(last, data.hours[data.aged].min(), data.hours)),
        replace(data, celsius=data.celsius + 5 * coolest),
        replace(data, censoring=last.astype(int)),
        data.select(~last),
    ):
        assert mismatch(forged, path)


def as_stored_by_the_first_version(data, edit, **options):
    """Today's results for these data, edited into what 0.1.0 would have stored."""
    data.to_frame()[["celsius", "hours", "response"]].to_csv("data.csv", index=False)
    fresh = analysed(ak.Study.load(study_of_file("data.csv", options)).cases)
    stored = deepcopy(fresh.results)
    edit(stored["analyses"][0])
    return check_results(stored, fresh, "0.1.0", "")


def hush(*codes):
    def edit(analysis):
        assert set(codes) <= {each["code"] for each in analysis["warnings"]}
        analysis["warnings"] = [each for each in analysis["warnings"] if each["code"] not in codes]
        for check in (each for each in analysis["checks"] if each["code"] in codes):
            check["status"] = "ok"
        if "provisional" in codes:
            analysis["rating"]["provisional"] = False

    return edit


def test_a_caution_that_the_first_version_raised_cannot_be_hushed():
    data = sound_study()
    late = data.select(~((data.celsius == 200) & (data.hours < 900)))
    edit = hush("passed_before_first_pull", "provisional")
    outcome = as_stored_by_the_first_version(late, edit, standard="ul746b", method="traditional")
    assert "passed_before_first_pull" in " ".join(outcome.faults)

    slipped = changed(data, response=data.response + 30 * (np.arange(len(data)) == 30))
    assert not as_stored_by_the_first_version(slipped, hush("outliers"), method="parametric").passed


def test_a_caution_that_it_could_not_have_raised_is_shown():
    data = sound_study()
    slipped = changed(data, response=data.response + 30 * (np.arange(len(data)) == 30))
    outcome = as_stored_by_the_first_version(slipped, hush("outliers"), method="traditional")
    assert outcome.passed and "Corrected in 0.2.0" in outcome.notes[-1]
    assert "would have another caution today" in repr(outcome)


def test_pending_pulls_and_a_unit_in_the_title():
    table = CLEAN.read_text(encoding="utf-8").splitlines()
    rows = [line for line in table if line[:1].isdigit()]
    lines = ["Tensile strength (MPa) of PA66", "", "Temp C,Hours,Result", *rows, "170,12000,"]
    Path("log.csv").write_text("\n".join(lines))
    fresh = analysed(ak.Study.load(study_of_file("log.csv", {"method": "traditional"})).cases)

    def outcome(unit, row):
        stored = deepcopy(fresh.results)
        stored["analyses"][0]["data"].update(unit=unit, missing=[{"row": row, "reason": "blank"}])
        return check_results(stored, fresh, "0.1.0", "")

    assert repr(outcome("", len(lines))).count("Corrected in 0.2.0") == 2
    assert len(outcome("psi", 9).faults) == 2


def test_only_a_true_peak_passes_for_an_earlier_fit():
    (stored,) = json.loads((ADHESIVE / "results.json").read_bytes())["analyses"]
    own, other = (
        ak.Study.load(study_of_file(str(path), {})).cases[0]
        for path in (ADHESIVE / "inputs" / "adhesive.csv", CLEAN)
    )
    assert is_a_peak(Evidence(stored, stored, own))
    assert not is_a_peak(Evidence(stored, stored, other))
    fit = stored["methods"]["parametric"]
    fit["params"]["nu0"] += 0.1
    fit["ti"] = ak.TrueModel(**fit["params"]).thermal_index
    assert not is_a_peak(Evidence(stored, stored, own))


def judged_today(name, edit=lambda analysis: None, **options):
    """What verifying makes of the results that 0.1.0 printed for one of its inputs."""
    file = f"inputs/{name}.csv"
    stored = json.loads((CORRECTED / f"{name}.json").read_bytes())
    edit(stored["analyses"][0])
    report = StoredReport({"data": file, **options}, CORRECTED, [file], "0.1.0")
    return check_results(stored, KINDS["analysis"].recompute(report), "0.1.0", "")


def test_a_share_of_a_zero_start_verifies_as_meaning_nothing():
    outcome = judged_today("zero_start")
    (correction,) = (note for note in outcome.notes if note.startswith("Corrected"))
    assert outcome.passed and "MEAN NOTHING" in correction


def test_a_recommendation_that_has_changed_verifies_only_if_it_follows_its_method():
    outcome = judged_today("censored")
    assert outcome.passed and "no longer rules out the spline" in repr(outcome)
    assert not judged_today("censored", lambda each: each["headline"].update(ti=150.0)).passed


def test_logged_ovens_that_were_too_close_excuse_no_other_difference():
    judged = partial(judged_today, "logged_ovens", standard="ul746b", method="traditional")
    assert (outcome := judged()).passed and "spacing of logged oven" in repr(outcome)
    assert not judged(lambda each: each["rating"].update(assigned=140)).passed
    assert not judged(lambda each: each["rating"].update(provisional=False)).passed
