"""Every tutorial runs, and shows what its text says that it shows."""

import threading
from pathlib import Path

import nbformat
import pytest

from addt_kit.cli import tutorials as command
from addt_kit.report import kernel
from addt_kit.report.tutorials import tutorial_notebooks, with_solutions
from tests.support import addt, public

# Conditions on each tutorial's own variables, once its last cell has run.
CLAIMS = {
    "1_thermal_index": ["abs(index.celsius - 133.76) < 0.01", "abs(by_hand - index.celsius) < 0.5"],
    "2_traditional_method": [
        "abs(by_hand - index.celsius) < 1e-6",
        "bias['Traditional'] < -1 and abs(bias['Parametric']) < 0.5",
        "width['Traditional'] > 2 * width['Parametric']",
    ],
    "3_parametric_model": [
        "abs(by_hand - index.celsius) < 0.5 and abs(rho - fit.rho) < 0.05",
        "held['allowed for'] > 180 and held['ignored'] < 160",
    ],
    "4_semiparametric_model": [
        "abs(by_hand - true_index) < 1 and abs(spline.thermal_index().celsius - true_index) < 1",
        "analysis.recommendation.method == 'semiparametric'",
    ],
    "5_how_sure": [
        "spread[100_000] > 3 * spread[2000]",
        "abs(from_ovens - np.linalg.norm(index.oven_error(1).index_by_oven(100_000))) < 0.1",
        "held[0] < 0.85 * 300 and held[1] >= 0.9 * 300",
        "width['Calibrated'] < 0.8 * width['More specimens']",
        "real_index < analysis.headline.interval.lower",
        "any(c.code == 'arrhenius_curvature' and c.status == 'ok' for c in analysis.checks)",
    ],
    "6_workbook_to_rating": [
        "abs(by_hand - rating.calculated) < 1e-6 and rating.assigned == rounded == 140",
        "verified.passed and ak.verify(report).passed and not ak.verify(forged).passed",
        "folder.name == 'tutorial-6-2' and Path('tutorial-6/ageing.xlsx').read_text() == 'mine'",
    ],
    "7_planning_a_test": [
        "by_hand['Usual'] > 1.2 and abs(by_hand['Even'] - 1) < 0.1",
        "results['Proposed'].rmse < 0.7 * results['Usual'].rmse and not assessment.stands",
        "chosen == [170, 180, 190, 200]",
        "outlook.ovens[-1].passed_by_first_pull > 0.95",
    ],
    "8_month_by_month": [
        "np.abs(errors).mean() < 0.7 * np.abs(misses).mean()",
        "months[1].forecast is None",
        "months[5].forecast.lower < final < months[5].forecast.upper",
        "months[11].forecast.interval.width < 0.2 * months[2].forecast.interval.width",
        "coolest.chance_of_life < 0.7 and coolest.chance_as_advised > 0.95",
    ],
    "9_life_and_comparison": [
        "abs(by_hand / life.life.estimate - 1) < 1e-9 and index.life(mean_celsius) > 10 * by_hand",
        "true_life < bent.cool_end_life.estimate < bent.life.estimate / 2",
        "(flat := comparison.differences['High-flow']).celsius.estimate < 0",
        "min(ratio.lower for ratio in flat.life_ratios.values()) > 1",
    ],
    "10_other_kinds_of_test": [
        "analysis.headline.interval.lower < 185 < analysis.headline.interval.upper",
        "analysis.headline.interval.lower < by_hand < analysis.headline.celsius",
        "without.headline.celsius < analysis.headline.celsius < exact.headline.celsius",
        "weighed.headline.interval.lower < 135 < weighed.headline.interval.upper",
        "weighed.kind == 'repeated'",
        "allowed.width > 2 * ignored.width",
        "b10.life.estimate < median.life.estimate",
    ],
    "paper_adhesive_bond_b": ["table.ti.round().tolist() == [39, 33, 34]"],
}


@pytest.mark.parametrize("path", tutorial_notebooks(), ids=lambda path: path.stem)
def test_a_tutorial_bears_out_its_text(path, tmp_path, monkeypatch):
    if path.stem.startswith("paper"):
        monkeypatch.setenv("ADDT_KIT_DATA", str(public(".")))
    (tmp_path / "tutorial-6").mkdir()
    (tmp_path / "tutorial-6" / "ageing.xlsx").write_text("mine")
    notebook = with_solutions(kernel.load(path))
    claims = CLAIMS[path.stem]
    notebook.cells += [nbformat.v4.new_code_cell(f"bool({claim})") for claim in claims]
    done = kernel.execute(notebook, {}, tmp_path, lambda _: None, threading.Event())
    shown = [cell.outputs[0].data["text/plain"] for cell in done.cells[-len(claims) :]]
    assert dict(zip(claims, shown, strict=True)) == dict.fromkeys(claims, "True")


@pytest.mark.parametrize("path", tutorial_notebooks(), ids=lambda path: path.stem)
def test_an_exercise_has_an_empty_cell_and_a_solution_that_run_all_passes_by(path):
    cells = kernel.load(path).cells
    places = [n for n, cell in enumerate(cells) if "solution" in cell.metadata.get("tags", [])]
    assert places or path.stem.startswith("paper")
    for number, place in enumerate(places, 1):
        question, answer, solution = cells[place - 2 : place + 1]
        assert f"**{number}.**" in question.source
        assert (answer.cell_type, answer.source, solution.cell_type) == ("code", "", "markdown")
        assert solution.source.startswith(f"<details>\n<summary>Solution {number}</summary>")
    assert not any("from addt_kit" in cell.source for cell in cells)


def test_the_command_says_so_before_it_downloads(monkeypatch, capsys):
    said = []

    def render(path, out):
        said.append(capsys.readouterr().err)
        return out

    monkeypatch.setattr("addt_kit.report.tutorials.render_tutorial", render)
    command(Path("pages"))
    assert said[0].count("will download") == 1 and "AdhesiveBondB.rda" in said[0]

    said.clear()
    Path("adhesive_bond_b.csv").touch()
    monkeypatch.setenv("ADDT_KIT_DATA", ".")
    command(Path("pages"))
    assert "download" not in "".join(said)


def test_the_command_renders_one_tutorial_and_skips_one_whose_data_are_missing(monkeypatch):
    Path("AdhesiveBondB.rda").write_text("not the published file")
    monkeypatch.setenv("ADDT_KIT_DATA", ".")
    first, *_, paper = tutorial_notebooks()
    monkeypatch.setattr("addt_kit.report.tutorials.tutorial_notebooks", lambda: [first, paper])
    run = addt("tutorials", "--out", "pages")
    assert run.code == 0 and "was skipped" in run.err and "not the published file" in run.err
    assert [page.stem for page in Path("pages").iterdir()] == [first.stem]
    page = Path("pages", f"{first.stem}.html").read_text(encoding="utf-8")
    assert page.count("<details") == 3 and page.count("<img") >= 3
    assert "<script" not in page and "interact(" not in page
