"""`addt verify`, and report folders stored by earlier versions."""

import hashlib
import json
import shutil
from pathlib import Path

import pytest

import addt_kit as ak
from tests.support import FIXTURES, ROOT, addt, contents

STORED = [*sorted((FIXTURES / "schema-1").iterdir()), ROOT / "reports" / "sample"]


def resealed(folder, name, edit):
    """Edits a JSON file and mends the hashes, as someone covering their tracks would."""
    document = json.loads((folder / name).read_bytes())
    edit(document)
    (folder / name).write_text(json.dumps(document))
    manifest = json.loads((folder / "manifest.json").read_bytes())
    if name in manifest["outputs"]:
        manifest["outputs"][name] = hashlib.sha256((folder / name).read_bytes()).hexdigest()
    (folder / "manifest.json").write_text(json.dumps(manifest))
    digest = hashlib.sha256((folder / "manifest.json").read_bytes()).hexdigest()
    (folder / "manifest.sha256").write_bytes(f"{digest}  manifest.json\n".encode())


def moved(method, key, amount):
    def edit(results):
        results["analyses"][0]["methods"][method][key] += amount

    return edit


@pytest.mark.parametrize("folder", STORED, ids=lambda path: path.name)
def test_stored_reports_still_verify(folder):
    """Never regenerate fixtures/schema-1: it stands for what users keep."""
    run = addt("verify", shutil.copytree(folder, "moved"))
    assert run.code == 0, run.err
    assert "All" in run.out


def test_one_changed_byte_in_any_file_fails(report):
    for name, content in contents(report).items():
        for position in (0, len(content) // 2, len(content) - 1):
            altered = bytearray(content)
            altered[position] ^= 1
            (report / name).write_bytes(altered)
            run = addt("verify", report)
            assert run.code == 1 and name in run.err
        (report / name).write_bytes(content)
    assert addt("verify", report).code == 0


def test_missing_and_added_files_are_named(report):
    (report / "report.pdf").rename(report / "final.pdf")
    assert ak.verify(report).faults == [
        "report.pdf is missing.",
        "final.pdf is not part of the report.",
    ]


def test_results_are_recomputed_and_the_notebook_is_never_run(report):
    def plant(notebook):
        notebook["cells"][1]["source"] = f"open({str(Path('ran').resolve())!r}, 'w')"

    resealed(report, "report.ipynb", plant)
    assert ak.verify(report).passed and not Path("ran").exists()
    resealed(report, "results.json", moved("parametric", "ti", 0.011))
    assert "methods.parametric.ti" in ak.verify(report).faults[0]


def test_nothing_outside_the_folder_is_read(report):
    (report / "inputs" / "polyamide.csv").rename("outside.csv")
    (report / "inputs" / "polyamide.csv").symlink_to(Path("outside.csv").resolve())
    assert "link" in ak.verify(report).faults[0]
    resealed(report, "manifest.json", lambda m: m["inputs"].update({"../../outside.csv": "0"}))
    assert "outside the folder" in ak.verify(report).faults[0]
