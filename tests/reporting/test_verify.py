"""`addt verify` means what it says."""

import json
import shutil
from copy import deepcopy
from pathlib import Path

import nbformat
import openpyxl
import pypdf
import pytest
import typst
from hypothesis import given, settings
from hypothesis import strategies as st

import addt_kit as ak
from addt_kit.report.kinds import KINDS
from addt_kit.report.request import Recomputed, StoredReport
from addt_kit.report.verification.agreement import check_results
from addt_kit.report.verification.documents import read_pdf
from addt_kit.strict_json import dumps
from tests.reporting.forgery import reseal, resealed
from tests.support import CLEAN, FIXTURES, addt, contents, link

pytestmark = pytest.mark.usefixtures("recompute_once")

OLD = FIXTURES / "schema-1"


def faults(path):
    return " ".join(ak.verify(path).faults)


def test_a_pdf_verifies_alone(built_report):
    run = addt("verify", shutil.copy(built_report / "report.pdf", "alone.pdf"))
    assert run.code == 0 and "recomputed from the attached specimens" in run.out, run.err


def test_what_is_no_report_is_named_and_the_rest_are_still_checked():
    Path("notes.txt").write_text("mine")
    Path("torn.pdf").write_bytes((OLD / "plan" / "report.pdf").read_bytes()[:5000])
    run = addt("verify", "notes.txt", "torn.pdf")
    assert run.code == 1 and "not a folder or a PDF" in run.err and "cannot be read" in run.err
    assert addt("verify", "notes.txt").code == 2


def test_one_changed_byte_in_any_file_fails(report):
    for name, content in contents(report).items():
        for position in (0, len(content) // 2, len(content) - 1):
            altered = bytearray(content)
            altered[position] ^= 1
            (report / name).write_bytes(altered)
            assert name in faults(report)
        (report / name).write_bytes(content)


def test_missing_and_added_files_are_named(report):
    (report / "report.pdf").rename(report / "final.pdf")
    assert ak.verify(report).faults == [
        "report.pdf is missing.",
        "final.pdf is not part of the report.",
    ]


def test_the_pdf_covers_the_date_and_every_file_even_with_nothing_attached(revised_study):
    source = revised_study.second
    pdf = pypdf.PdfReader(source / "report.pdf")
    assert not pdf.attachments and "log.xlsx" not in pdf.metadata.subject
    assert ak.verify(source).passed

    dated = shutil.copytree(source, Path("dated"))
    reseal(dated, lambda manifest: manifest.update(created="2020-01-01T00:00:00+00:00"))
    assert "differs in: date." in faults(dated)

    edited = shutil.copytree(source, Path("edited"))
    with (edited / "inputs" / "study.toml").open("a") as study:
        study.write("# a remark\n")
    reseal(edited)
    assert "differs in: inputs and settings." in faults(edited)

    added = shutil.copytree(source, Path("added"))
    (added / "pull_schedule.csv").write_text("170,1000")
    reseal(added, lambda manifest: manifest["outputs"].update({"pull_schedule.csv": ""}))
    reseal(added)
    assert "differs in: pull_schedule.csv." in faults(added)


def test_a_name_that_was_decomposed_in_copying_is_the_same_name():
    data = shutil.copy(CLEAN, "Pr\u00fcfung.csv")
    folder = ak.report.build(data, method="traditional", brief=True).folder
    (folder / "inputs" / data).rename(folder / "inputs" / "Pru\u0308fung.csv")
    run = addt("verify", folder)
    assert run.code == 0, run.err


def test_nothing_outside_the_folder_is_read(report):
    (report / "inputs" / "polyamide.csv").rename("outside.csv")
    reseal(report, lambda manifest: manifest["inputs"].update({"../../outside.csv": "0"}))
    assert "outside the folder" in faults(report)


def test_a_link_is_not_followed(report):
    (report / "inputs" / "polyamide.csv").rename("outside.csv")
    link(report / "inputs" / "polyamide.csv", Path("outside.csv").resolve())
    assert "link" in faults(report)


def opened_in_jupyter(folder):
    """What JupyterLab's autosave does to a notebook that nobody edits."""
    notebook = nbformat.read(folder / "report.ipynb", 4)
    notebook.metadata.kernelspec.display_name = "Python 3 (ipykernel)"
    notebook.metadata.language_info.version = "3.13.1"
    notebook.cells[1].metadata.update(editable=True, slideshow={"slide_type": ""})
    nbformat.write(notebook, folder / "report.ipynb")
    return notebook


def test_viewers_leave_a_report_sound_but_an_edit_does_not(report):
    for folder in (report, shutil.copytree(OLD / "adhesive", Path("old"))):
        for litter in ("._report.pdf", "~$results.xlsx", "inputs/.~lock.a.csv#", "Thumbs.db"):
            (folder / litter).write_text("left by a viewer")
        notebook = opened_in_jupyter(folder)
        outcome = ak.verify(folder)
        assert outcome.passed and "Jupyter has saved report.ipynb again" in outcome.notes[1]
        notebook.cells[1].source += " "
        nbformat.write(notebook, folder / "report.ipynb")
        assert ak.verify(folder).faults == ["report.ipynb has changed."]


def test_line_endings_changed_by_git_are_named(report):
    for name in ("inputs/polyamide.csv", "manifest.json"):
        (report / name).write_bytes((report / name).read_bytes().replace(b"\n", b"\r\n"))
        (fault,) = ak.verify(report).faults
        assert name in fault and "line endings" in fault and ".gitattributes" in fault


def test_the_notebook_is_never_run(report):
    def plant(notebook):
        notebook["cells"][1]["source"] = f"open({str(Path('ran').resolve())!r}, 'w')"

    resealed(report, "report.ipynb", plant)
    assert "differs in: report.ipynb." in faults(report) and not Path("ran").exists()


@pytest.fixture(scope="module")
def fresh():
    """A rated study with a control, an exclusion, a censored specimen and supplied lives."""
    request = ak.report.IndexRequest(study=OLD / "study" / "inputs" / "study.toml")
    return Recomputed(request.record(request.run()), request.cases)


def holder(results, place):
    *above, last = place
    for key in above:
        results = results[key]
    return results, last


def places(value, place=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[key], (*place, key))
    else:
        yield place


def beyond_tolerance(results, place, amount):
    """Another value, as far off as docs/formats.md says is too far, and `amount` times that."""
    entry, key = holder(results, place)
    value = entry[key]
    if value is None or isinstance(value, bool | str):
        return {None: 1.5, True: False, False: True}.get(value, f"x{value}")
    if key == "monte_carlo_error":
        return value + amount * (0.5 * value + 1e-6)
    if key == "failed":
        return value + amount * (5.7 * value**0.5 + 0.5)
    if isinstance(value, int):
        return value + round(amount)
    if key in ("ti", "calculated") or "without_oven" in place:
        return value + amount * 0.01
    if key in ("lower", "upper", "lower_limit") or "activation_ev_interval" in place:
        if not isinstance(entry, dict) or "with_ovens" in place:
            entry = holder(results, place[:-1])[0]
        error = entry.get("interval", entry).get("monte_carlo_error") or 0
        lower, upper = entry.get("lower") or 0, entry.get("upper") or 0
        share = 1e-2 if upper > 10 * lower > 0 else 1e-3
        return value + amount * (0.01 + share * abs(value) + 5.7 * error)
    return value + amount * (1e-3 * abs(value) + 1e-6)


def test_each_stored_value_is_compared(fresh):
    stored = json.loads(dumps(fresh.results))
    every = list(places(stored))
    assert len(every) > 500 and check_results(stored, fresh, ak.__version__, "").passed

    def branch(results, place):
        """Only the part of an analysis that holds the place, or the test would be quadratic."""
        if place[0] != "analyses":
            return {place[0]: results[place[0]]}
        _, number, part, *_ = place
        return {"analyses": [{part: results["analyses"][number][part]}]}

    def agrees(place):
        expected = Recomputed(branch(fresh.results, place))
        return check_results(branch(stored, place), expected, ak.__version__, "").passed

    assert all(map(agrees, {place[:3] for place in every}))
    for place in every:
        entry, key = holder(stored, place)
        entry[key], value = beyond_tolerance(stored, place, 1.05), entry[key]
        assert not agrees(place), place
        entry[key] = value


@pytest.fixture(scope="module")
def forgeable(revised_study, tmp_path_factory):
    folder = shutil.copytree(revised_study.first, tmp_path_factory.mktemp("forged") / "report")
    return folder, json.loads((folder / "results.json").read_bytes())


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(data=st.data(), amount=st.floats(1.05, 1000), sign=st.sampled_from([-1, 1]))
def test_any_one_value_changed_in_a_resealed_folder_fails(forgeable, data, amount, sign):
    folder, results = forgeable
    place, forged = data.draw(st.sampled_from(list(places(results)))), deepcopy(results)
    entry, key = holder(forged, place)
    entry[key] = beyond_tolerance(results, place, sign * amount)
    (folder / "results.json").write_text(dumps(forged))
    reseal(folder)
    assert "when recomputed" in faults(folder)  # by recomputing, not by a hash


def test_what_lies_within_its_tolerance_agrees(fresh):
    stored = deepcopy(fresh.results)
    methods = stored["analyses"][0]["methods"]
    methods["parametric"]["ti"] += 0.009
    methods["parametric"]["lives"]["170"] *= 1.0009
    methods["traditional"]["lower"] += 0.1  # resampled
    assert check_results(stored, fresh, ak.__version__, "").passed


def test_a_finding_that_a_later_version_adds_is_no_failure(fresh):
    later = deepcopy(fresh.results)
    later["analyses"][0]["warnings"].append({"code": "new_check", "fact": "New."})
    later["analyses"][0]["new_figure"] = 1.0
    stored, later = json.loads((OLD / "study" / "results.json").read_bytes()), type(fresh)(later)
    for results, why in ((stored, "as it was put"), (later.results, "as it is put now")):
        results["analyses"][0]["methods"]["traditional"]["unused_ovens"] = {"160": why}
    outcome = check_results(stored, later, "0.1.0", "")
    assert outcome.passed and "another caution today: New." in repr(outcome)
    assert len(check_results(fresh.results, later, ak.__version__, "").faults) == 3


@pytest.mark.parametrize("name", ["report.pdf", "report.html", "results.json", "results.xlsx"])
def test_each_output_is_required(report, name):
    (report / name).unlink()
    reseal(report)
    assert ak.verify(report).faults == [f"The report lacks {name}."]


@pytest.mark.parametrize("name", ["report.pdf", "report.html", "results.xlsx"])
def test_another_studys_output_fails(revised_study, name):
    folder = shutil.copytree(revised_study.first, Path("swapped"))
    shutil.copy(revised_study.second / name, folder / name)
    reseal(folder)
    assert name in faults(folder)


@pytest.mark.parametrize("kind", ["plan", "simulation", "unheard-of"])
def test_another_kind_is_no_way_out(report, kind):
    reseal(report, lambda manifest: manifest.update(kind=kind))
    assert "cannot be checked" in faults(report)


def test_a_figure_changed_in_one_place_of_a_document_fails(revised_study):
    folder = shutil.copytree(revised_study.first, Path("forged"))
    results = json.loads((folder / "results.json").read_bytes())
    figure = f"{results['analyses'][0]['headline']['ti']}"
    page = (folder / "report.html").read_text(encoding="utf-8")
    start = page.index(f">{figure}", page.index("<main"))
    (folder / "report.html").write_text(page[:start] + ">199" + page[start + 4 :], encoding="utf-8")
    reseal(folder)
    assert "as report.html does" in faults(folder)

    (folder / "report.html").write_text(f"{page}<p>Approved for 199 °C.</p>", encoding="utf-8")
    reseal(folder)
    assert "It differs in: report.html." in faults(folder)

    (folder / "report.html").write_text(page, encoding="utf-8", newline="")
    book = openpyxl.load_workbook(folder / "results.xlsx")
    (cell,) = (cell for cell in book["Ratings"][2] if str(cell.value) == figure)
    cell.value = 199
    book.save(folder / "results.xlsx")
    reseal(folder)
    assert "results.xlsx: “Rating (°C)” in “Ratings” differs from the results." in faults(folder)


def test_a_pdf_alone_fails_with_another_page_or_attachment(revised_study):
    def rewritten(edit):
        writer = pypdf.PdfWriter(clone_from=revised_study.first / "report.pdf")
        edit(writer)
        writer.write("forged.pdf")
        return faults("forged.pdf")

    def other_page(writer):
        writer.remove_page(0)
        writer.insert_page(pypdf.PdfReader(revised_study.second / "report.pdf").pages[0], 0)

    def other_specimens(writer):
        (file,) = (each for each in writer.attachment_list if each.name.endswith(".csv"))
        file.content = file.content.replace(b",candidate,", b",control,", 5)

    assert "should read" in rewritten(other_page)
    assert "when recomputed" in rewritten(other_specimens)


def test_the_results_attached_to_the_pdf_must_be_the_folders(revised_study):
    folder = shutil.copytree(revised_study.first, Path("forged"))
    writer = pypdf.PdfWriter(clone_from=folder / "report.pdf")
    (file,) = (each for each in writer.attachment_list if each.name == "results.json")
    results = json.loads(file.content)
    results["analyses"][0]["headline"]["ti"] += 10
    file.content = dumps(results).encode()
    writer.write(folder / "report.pdf")
    reseal(folder)
    assert "holds other results than the folder's" in faults(folder)


def test_a_report_with_its_own_look_is_held_to_all_that_it_prints():
    """The page here ends early, so only the results and the hashes can be vouched for."""
    Path("own").mkdir(parents=True)
    Path("own/page.html.j2").write_text("<p>Ask the laboratory for the PDF.</p>")
    folder = ak.report.build(CLEAN, template="own", method="traditional", brief=True).folder
    outcome = ak.verify(folder)
    assert outcome.passed and "Not checked: the documents' text" in repr(outcome)
    shutil.copy(OLD / "adhesive" / "report.html", folder)
    reseal(folder)
    assert "differs in: report.html" in faults(folder)


def test_claiming_an_own_look_is_no_way_out(revised_study, fresh):
    folder = shutil.copytree(revised_study.first, Path("forged"))
    (folder / "report.html").write_text("<p>Rated 199 °C</p>", encoding="utf-8")
    reseal(folder, lambda manifest: manifest.update(customised=True))
    assert "report.html" in faults(folder)

    stored = deepcopy(fresh.results) | {"job_number": 7}
    assert not check_results(stored, fresh, ak.__version__, "").passed
    outcome = check_results(stored, fresh, ak.__version__, "", customised=True)
    assert outcome.passed and "Not recomputed: job_number" in repr(outcome)


def test_a_plan_is_recomputed_with_its_own_oven_error():
    stated = {"setting": "I", "scenario": 1, "runs": 3, "seed": 0, "oven_sd": 2.5}
    fresh = KINDS["plan"].recompute(StoredReport(stated, Path(), {}, ak.__version__))
    assert fresh.results["proposed"]["with_ovens"]["oven_sd"] == 2.5


def test_a_pdf_is_read_with_plain_line_ends_and_every_attachment():
    source = """
    #pdf.attach("empty.csv", bytes(""))
    #pdf.attach("Prüfung.csv", bytes("1,2"))
    heat-\\ aged\\ 130 °C
    """
    pdf = read_pdf(typst.compile(source.encode()))
    assert pdf.text.split("\n") == ["heat-", "aged", "130 °C"]
    assert pdf.attachments == {"empty.csv": b"", "Prüfung.csv": b"1,2"}
