"""A batch's kernels are forked from one that has done the imports. Nobody can tell."""

import shutil
from pathlib import Path

import nbformat
import psutil
import pytest

from addt_kit.report.warm_kernels import CAN_FORK
from tests.reporting.conftest import EPOCH
from tests.support import CLEAN, EXAMPLES, addt, contents

pytestmark = pytest.mark.skipif(not CAN_FORK, reason="kernels are forked on Linux only")


def test_a_report_in_a_batch_has_the_bytes_of_one_made_alone(built_report, monkeypatch):
    monkeypatch.setenv("SOURCE_DATE_EPOCH", EPOCH)
    run = addt("report", CLEAN, EXAMPLES / "polyamide.csv", "--jobs", 1)
    assert run.code == 0, run.err
    assert contents(Path("reports/polyamide")) == contents(built_report)


def test_reports_share_no_state_and_leave_no_process(notebook_that):
    notebook = notebook_that(
        "import sys; was_warm = 'seaborn' in sys.modules",
        "import numpy as np; print(was_warm, hasattr(np, 'mark'), np.random.rand()); np.mark = 1",
    )
    files = [shutil.copy(CLEAN, f"{name}.csv") for name in "ab"]
    before = set(psutil.Process().children(recursive=True))
    run = addt("report", *files, "--notebook", notebook, "--jobs", 1)
    assert run.code == 0, run.err
    stored = (nbformat.read(f"reports/{name}/report.ipynb", 4) for name in "ab")
    first, second = (each.cells[-1].outputs[0].text.split() for each in stored)
    assert first[:2] == second[:2] == ["True", "False"]
    assert first[2] != second[2]
    assert set(psutil.Process().children(recursive=True)) <= before


def test_a_forked_kernel_that_dies_fails_only_its_own_report(notebook_that):
    notebook = notebook_that("import os\nif 'a.csv' in data: os._exit(1)", "print('done')")
    files = [shutil.copy(CLEAN, f"{name}.csv") for name in "ab"]
    run = addt("report", *files, "--notebook", notebook, "--jobs", 1)
    assert run.code == 1 and "kernel died" in run.err
    assert Path("reports/b/report.pdf").exists() and not Path("reports/a").exists()
