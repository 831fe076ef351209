"""nbconvert's options mean what they mean elsewhere, and a notebook must have run."""

import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbformat import v4
from traitlets.config import Config

from addt_kit.errors import ReportError
from tests.export.notebooks import exported, notebook_of, output, text
from tests.support import pdf_pages


def printed(words, *tags, source="shown"):
    return output({"text/plain": words}, *tags, source=source)


def failed(*tags):
    error = v4.new_output("error", ename="KeyError", evalue="'oven'", traceback=[])
    return v4.new_code_cell("ovens['oven']", outputs=[error], metadata={"tags": list(tags)})


def nbconvert(notebook, *options):
    nbformat.write(notebook, "own.ipynb")
    command = [sys.executable, "-m", "nbconvert", *options, "own.ipynb"]
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False)


def test_execute_gives_fresh_results_and_tags_still_remove():
    stale = notebook_of(
        output(None, "parameters", "secret", source="retention = 50"),
        printed("at 70 %", source="print(f'at {retention} %')"),
        printed("private", "quiet", source="print('private')"),
        output(None, "skip-execution"),
        output(None, source=""),
    )
    for cell in stale.cells[-2:]:
        cell.outputs = printed("at 70 %").outputs
    tags = [
        "--TagRemovePreprocessor.remove_cell_tags=secret",
        "--TagRemovePreprocessor.remove_all_outputs_tags=quiet",
    ]
    run = nbconvert(stale, "--to", "addt-pdf", "--execute", *tags)
    assert run.returncode == 0, run.stderr
    (page,) = pdf_pages("own.pdf")
    assert "at 50 %" in page and "70" not in page and "private" not in page


def test_the_command_line_gives_the_reason_without_a_traceback():
    run = nbconvert(notebook_of(text("Fine."), text(r"$\frac{1}{2$")), "--to", "addt-html")
    assert run.returncode == 1 and "Cell 2" in run.stderr and "Traceback" not in run.stderr
    assert not Path("own.html").exists()


def test_tags_remove_cells_inputs_and_outputs():
    tags = {"remove_cell_tags": {"a"}, "remove_input_tags": {"b"}, "remove_all_outputs_tags": {"c"}}
    both = exported(
        text("draft", "a"),
        printed("result", "b", source="workings"),
        printed("noise", "c", source="calculation"),
        config=Config({"TagRemovePreprocessor": tags}),
        with_code=True,
    )
    both.says("result", "calculation")
    both.omits("draft", "workings", "noise")


def test_a_failed_cell_is_refused_unless_that_was_allowed():
    for tags in ([], ["notebook-only"]):
        with pytest.raises(ReportError, match=r"Cell 1 .* failed with KeyError: 'oven'"):
            exported(failed(*tags)).says()
    allowed = Config({"ExecutePreprocessor": {"allow_errors": True}})
    for both in (exported(failed(), config=allowed), exported(failed("raises-exception"))):
        both.says("This cell failed. KeyError: 'oven'")
