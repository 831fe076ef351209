"""The reports in a live JupyterLab."""

import io
import json
import shutil
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import nbformat
import pytest

from tests.export.notebooks import notebook_of, picture, text
from tests.jupyter.lab import browser_page, command, open_and_run, running_lab, use_theme
from tests.support import ROOT, pdf_pages

# For each element: its text, the lines that it takes, and WCAG's contrast with what is behind it.
MEASURE = """elements => elements.filter(each => each.innerText.trim()).map(element => {
  const channels = colour => colour.match(/[\\d.]+/g).map(Number);
  const luminance = colour => channels(colour).slice(0, 3)
    .map(value => value / 255).map(v => v <= 0.04045 ? v / 12.92 : ((v + 0.055) / 1.055) ** 2.4)
    .reduce((sum, value, index) => sum + value * [0.2126, 0.7152, 0.0722][index], 0);
  let behind = element;
  while (channels(getComputedStyle(behind).backgroundColor)[3] === 0) behind = behind.parentElement;
  const [dark, light] = [getComputedStyle(element).color, getComputedStyle(behind).backgroundColor]
    .map(luminance).sort((a, b) => a - b);
  const range = document.createRange();
  range.selectNodeContents(element);
  const lines = new Set([...range.getClientRects()].map(box => Math.round(box.bottom))).size;
  return {text: element.innerText, lines, contrast: (light + 0.05) / (dark + 0.05)};
})"""
ALIGNMENT = "cell => getComputedStyle(cell).textAlign"


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    with running_lab(tmp_path_factory.mktemp("jupyter")) as running:
        yield running


def get(lab, path):
    with build_opener(ProxyHandler({})).open(lab.address(path), timeout=120) as response:
        return response.read()


def append_and_save(page, cell_index, line):
    page.evaluate(
        """([index, line]) => {
          const cell = jupyterapp.shell.currentWidget.model.cells.get(index).sharedModel;
          cell.setSource(`${cell.getSource()}\\n${line}`);
        }""",
        [cell_index, line],
    )
    command(page, "docmanager:save")


def test_a_jupyter_server_exports_both_formats(lab):
    (lab.folder / "lot 7").mkdir()
    (lab.folder / "lot 7" / "rig.png").write_bytes(picture())
    for name, source in {"good": "Rated 140 °C. ![rig](rig.png)", "bad": "$x^$ is 50 %"}.items():
        nbformat.write(notebook_of(text(source)), lab.folder / "lot 7" / f"{name}.ipynb")

    menu = [name for name in json.loads(get(lab, "api/nbconvert")) if "addt" in name]
    html, pdf = (get(lab, f"nbconvert/{name}/lot%207/good.ipynb?download=true") for name in menu)
    assert "Rated 140 °C" in html.decode() and b"data:image/png" in html
    assert "Rated 140 °C" in pdf_pages(io.BytesIO(pdf))[0]

    with pytest.raises(HTTPError) as refusal:
        get(lab, "nbconvert/addt-pdf/lot%207/bad.ipynb")
    with refusal.value as response:
        assert "Cell 1" in (page := response.read().decode()) and "cannot be typeset" in page


def test_the_report_notebook_reads_well_in_both_themes_and_exports_from_the_menu(lab):
    name = "thermal_index_report.ipynb"
    shutil.copy(ROOT / "notebooks" / name, lab.folder)
    with browser_page() as page:
        open_and_run(page, lab, name)
        assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
        assert all(text.strip() for text in page.locator(".addt").all_inner_texts())
        assert page.locator(".addt :text-is('Contents'):visible").count() == 0

        for theme in ("Light", "Dark"):
            use_theme(page, theme)
            labels = page.locator(".addt dt").evaluate_all(MEASURE)
            assert len(labels) > 3
            assert [each for each in labels if each["lines"] > len(each["text"].split())] == []
            assert len(page.locator(".addt th").all()) > 10
            assert page.locator(".addt td.l").first.evaluate(ALIGNMENT) == "left"
            words = page.locator(".addt :is(th, td, dt, dd, p, li, h1, h2, figcaption)")
            assert [each for each in words.evaluate_all(MEASURE) if each["contrast"] < 4.5] == []

        command(page, "docmanager:save")
        page.get_by_role("menuitem", name="File", exact=True).click()
        page.get_by_text("Save and Export Notebook As").click()
        with page.expect_download() as started:
            page.get_by_text("Addt-pdf", exact=True).click()
        assert "134.6 °C" in pdf_pages(started.value.path())[0]

        append_and_save(page, 0, "A remark.")
        assert b"134.6" in get(lab, f"nbconvert/addt-html/{name}")
        append_and_save(page, 1, "retention = 70")
        with pytest.raises(HTTPError) as refusal:
            get(lab, f"nbconvert/addt-html/{name}")
        with refusal.value as response:
            assert "Restart Kernel and Run All" in response.read().decode()
