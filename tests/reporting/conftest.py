import json
import os
import pickle
import shutil
from copy import deepcopy
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from types import SimpleNamespace

import nbformat
import pandas as pd
import pytest
from filelock import FileLock

import addt_kit as ak
from addt_kit.report.kinds import KINDS
from addt_kit.report.verification.documents import read_pdf
from tests.support import EXAMPLES, addt, contents, finish, start_addt

EPOCH = "1767225600"
SECRET = "Confidential"
STUDY = f"""# {SECRET} comment
[report]
identifier = "TEST-7"
[settings]
method = "traditional"
[[analysis]]
material = "=1+1"
data = "log.xlsx"
sheet = "Results"
where = {{ Grade = "Ours" }}
control = {{ data = "control.csv", rti = 135 }}
"""


@pytest.fixture(scope="session")
def build_once(tmp_path_factory):
    """Calls `build(folder)` in the first worker that asks, and gives every worker its result."""
    base = tmp_path_factory.getbasetemp()
    common = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base

    def share(build):
        folder = common / build.__name__
        result = folder.with_suffix(".pickle")
        with FileLock(folder.with_suffix(".lock")):
            if not result.exists():
                folder.mkdir(exist_ok=True)
                result.write_bytes(pickle.dumps(build(folder)))
        return pickle.loads(result.read_bytes())

    return share


_RECOMPUTED = {}
_read_pdf_once = cache(read_pdf)


def recall(recompute, stored):
    if stored.attached is not None:
        return recompute(stored)
    inputs = ((name, stored.input(name).read_bytes()) for name in sorted(stored.inputs))
    key = (recompute, json.dumps(stored.parameters, sort_keys=True), stored.made_with, *inputs)
    if key not in _RECOMPUTED:
        _RECOMPUTED[key] = recompute(stored)
    return replace(_RECOMPUTED[key], results=deepcopy(_RECOMPUTED[key].results))


@pytest.fixture
def recompute_once(monkeypatch):
    """A report's copies and forgeries share the slow steps of verifying, for the same bytes."""
    for name, kind in KINDS.items():
        if name != "simulation":  # which also reads its stored runs
            monkeypatch.setattr(kind, "recompute", staticmethod(partial(recall, kind.recompute)))
    monkeypatch.setattr(import_module("addt_kit.report.verify"), "read_pdf", _read_pdf_once)


@pytest.fixture(scope="session")
def built_report(build_once):
    """The example's report. Tests that change it take `report`, which is a copy."""
    return build_once(build_example)


def build_example(out):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SOURCE_DATE_EPOCH", EPOCH)
        run = finish(start_addt("report", EXAMPLES / "polyamide.csv", "--out", out))
    assert run.code == 0, run.err
    assert "Warning" not in run.err
    return out / "polyamide"


@pytest.fixture
def report(built_report, tmp_path):
    return shutil.copytree(built_report, tmp_path / "reports" / "polyamide")


@pytest.fixture
def notebook_that(tmp_path):
    """Makes a notebook that runs the given code. It loads no library, so it is quick."""

    def write(*cells, parameters="data = None"):
        first = nbformat.v4.new_code_cell(parameters, metadata={"tags": ["parameters"]})
        notebook = nbformat.v4.new_notebook(cells=[first, *map(nbformat.v4.new_code_cell, cells)])
        nbformat.write(notebook, tmp_path / "own.ipynb")
        return tmp_path / "own.ipynb"

    return write


@pytest.fixture(scope="session")
def revised_study(build_once):
    """A brief report from a workbook that also holds others' results, and its revision."""
    return build_once(build_and_revise)


def build_and_revise(root):
    own = pd.read_csv(EXAMPLES / "polyamide.csv", skiprows=2).assign(Grade="Ours")
    shutil.copy(EXAMPLES / "control.csv", root)

    def write(study):
        with pd.ExcelWriter(root / "log.xlsx") as book:
            both = pd.concat([own, own.assign(Grade=f"{SECRET} grade")])
            both.to_excel(book, sheet_name="Results", index=False)
            own.to_excel(book, sheet_name=f"{SECRET} sheet", index=False)
        (root / "study.toml").write_text(study, encoding="utf-8")

    write(STUDY)
    first = ak.report.build(root / "study.toml", root / "reports", brief=True).folder
    as_issued = contents(first)
    own.iloc[20, 2] += 1.5
    write(STUDY + '[[analysis.exclude]]\nrows = [17]\nreason = "=Broke in the grip"\n')
    run = addt(
        *("report", root / "study.toml", "--out", root / "reports", "--brief", "--attach", "none"),
        *("--retention", 70, "--supersedes", first, "--reason", "A slip was #found"),
    )
    assert run.code == 0, run.err
    second = root / "reports" / "study-rev2"
    return SimpleNamespace(root=root, first=first, second=second, as_issued=as_issued, run=run)
