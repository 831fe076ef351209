"""A laboratory changes a report's words and figures by editing its copies."""

import base64
from pathlib import Path

import nbformat
from bs4 import BeautifulSoup

import addt_kit as ak
from tests.export.notebooks import shown_by
from tests.support import EXAMPLES, ROOT, addt, pdf_pages

TEMPLATE = "sections/study.html.j2"


def test_page_one_is_reworded_by_editing_one_template(tmp_path):
    shipped = (ROOT / "templates" / TEMPLATE).read_text(encoding="utf-8")
    own = tmp_path / "templates" / TEMPLATE
    own.parent.mkdir(parents=True)
    own.write_text(shipped.replace("How sure?", "Wie sicher?"), encoding="utf-8")
    (own.parents[1] / "addt.mplstyle").write_text("grid.color: abcdef\nfont.size: 8\n")
    built = ak.report.build(
        EXAMPLES / "polyamide.csv", tmp_path / "out", template=own.parents[1], method="traditional"
    )
    page = built.html.read_text(encoding="utf-8")
    for text in (page, pdf_pages(built.pdf)[0]):
        assert "Wie sicher?" in text and "How sure?" not in text
    plot = BeautifulSoup(page, "html.parser").select_one("img.plot")["src"]
    assert b"#abcdef" in base64.b64decode(plot.partition(",")[2])
    assert str(tmp_path) not in (built.folder / "report.ipynb").read_text(encoding="utf-8")
    assert ak.verify(built.folder).passed and ak.verify(built.pdf).passed


def test_a_large_study_plots_each_analysis_once():
    lives = {200: 1200, 190: 1824, 180: 3288, 170: 5232}
    analyses = [
        ak.analyse(ak.Endurance.supplied(f"${n}$", {c - n: life for c, life in lives.items()}))
        for n in range(11)
    ]
    report = ak.report.Report.from_analyses(analyses, {}, {})
    cells = nbformat.read(ROOT / "notebooks" / "study_report.ipynb", 4).cells
    names = {"ak": ak, "analyses": analyses, "report": report}
    plotting = "\n".join(cell.source for cell in cells if "plot_lives" in cell.source)
    outputs = shown_by(lambda: exec(plotting, names)).outputs
    page = BeautifulSoup("".join(output.data["text/html"] for output in outputs), "html.parser")
    assert names["in_part_one"] == analyses[2:]
    captions = [plot.find_next("figcaption").text for plot in page.select("img.plot")]
    assert captions == [f"Life against temperature{whose}" for whose in ("", ": $0$", ": $1$")]


def test_a_copied_notebook_takes_the_copied_templates_wherever_it_is_run(monkeypatch):
    addt("init", "lab", "--customise")
    copies = sorted(Path("lab/notebooks").resolve().iterdir())
    assert len(copies) == 7 and Path("lab/templates/addt.mplstyle").is_file()
    for copy in copies:
        assert 'template = "templates"' in nbformat.read(copy, 4).cells[1].source
    options = {"notebook": copies[-1], "method": "traditional", "brief": True}
    unchanged = ak.report.build(EXAMPLES / "polyamide.csv", "unchanged", **options)
    assert "How sure?" in pdf_pages(unchanged.pdf)[0]

    words, look = Path("lab/templates", TEMPLATE), Path("lab/templates/style.css")
    words.write_bytes(words.read_bytes().replace(b"How sure?", b"Wie sicher?"))
    look.write_bytes(look.read_bytes() + b"/* our colours */")
    built = ak.report.build(EXAMPLES / "polyamide.csv", "reworded", **options)
    assert "Wie sicher?" in pdf_pages(built.pdf)[0] and ak.verify(built.folder).passed
    assert "/* our colours */" in built.html.read_text(encoding="utf-8")

    request = ak.report.AnalysisRequest(data=EXAMPLES / "polyamide.csv", method="traditional")
    for folder in copies[0].parents[:2]:  # where JupyterLab runs it, and where papermill does
        monkeypatch.chdir(folder)
        report = ak.report.Report.from_request(request, request.run(), template="templates")
        assert "Wie sicher?" in report.render("page_one")
