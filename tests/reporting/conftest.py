import shutil

import nbformat
import pytest

from tests.support import EXAMPLES, finish, start_addt

EPOCH = "1767225600"


@pytest.fixture(scope="session")
def built_report(tmp_path_factory):
    """The example's report, built once. Tests that change it take `report`, which is a copy."""
    out = tmp_path_factory.mktemp("built")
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

    def write(*cells):
        first = nbformat.v4.new_code_cell("data = None", metadata={"tags": ["parameters"]})
        notebook = nbformat.v4.new_notebook(cells=[first, *map(nbformat.v4.new_code_cell, cells)])
        nbformat.write(notebook, tmp_path / "own.ipynb")
        return tmp_path / "own.ipynb"

    return write
