"""An export shows the numbers of the code beside them, or it stops."""

from copy import deepcopy

import pytest
from nbclient import NotebookClient
from nbformat import v4

from addt_kit.errors import ReportError
from tests.export.notebooks import Exported, text

CODE = (
    "retention = 70",
    "import addt_kit\n",
    "",
    "print(f'Title at {retention} %')",
    "%%capture\nprint('noise')",
    "f'Plot at {retention} %'",
    "from IPython.display import clear_output\n"
    "for frame in 'AB':\n    print('Frame', frame)\n    clear_output(wait=True)",
    "clear_output(wait=True)\nprint('Done')",
)


def written():
    return v4.new_notebook(cells=[v4.new_code_cell(source) for source in CODE])


@pytest.fixture(scope="module")
def runs():
    """Two whole runs in kernels of their own. In the second, the title's cell is then run again."""
    first, second = NotebookClient(written()).execute(), written()
    client = NotebookClient(second)
    with client.setup_kernel():
        for index, cell in enumerate(second.cells):
            client.execute_cell(cell, index)
        restarted = deepcopy(second)
        client.execute_cell(second.cells[3], 3)
    return {"whole": first, "restarted": restarted, "repeated": second}


@pytest.fixture
def notebook(runs):
    return deepcopy(runs["whole"])


def assert_refused(notebook, message):
    for form in ("html", "pdf"):
        with pytest.raises(ReportError, match=f"{message}.*Restart Kernel.*--execute"):
            getattr(Exported(notebook, {}), form)


def test_text_may_be_edited_after_a_whole_run(notebook):
    notebook.cells.insert(1, text("Added later."))
    Exported(notebook, {}).says("Added later.", "Title at 70 %", "Plot at 70 %")


def test_a_cell_that_ends_by_waiting_to_clear_keeps_its_last_frame(notebook):
    both = Exported(notebook, {})
    both.says("Frame B", "Done")
    both.omits("Frame A")


@pytest.mark.parametrize(
    ("index", "source", "named"),
    [(0, "retention = 50", 2), (3, "print(1)", 4), (3, "", 4), (5, "retention / 2", 6)],
)
def test_code_that_was_edited_and_not_run_is_refused(notebook, index, source, named):
    notebook.cells[index].source = source
    assert_refused(notebook, f"Cell {named} .* out of date")


def test_a_deleted_or_moved_cell_is_refused(notebook):
    title = notebook.cells.pop(3)
    assert_refused(notebook, "Cell 4 .* out of date")
    notebook.cells.append(title)
    assert_refused(notebook, "Cell 4 .* out of date")


@pytest.mark.parametrize(
    ("tags", "message"), [([], "not been run"), (["notebook-only"], "of date")]
)
def test_a_new_cell_that_was_not_run_is_refused(notebook, tags, message):
    notebook.cells.insert(3, v4.new_code_cell("retention = 50", metadata={"tags": tags}))
    assert_refused(notebook, message)


def test_outputs_of_two_kernels_are_refused(notebook, runs):
    notebook.cells[:4] = deepcopy(runs["restarted"].cells[:4])
    assert_refused(notebook, "Cell 5 .* out of date")


def test_a_cell_that_was_run_again_is_refused(runs):
    assert_refused(runs["repeated"], "Cell 4 .* out of date")


def test_an_output_from_above_the_import_is_refused(notebook):
    notebook.cells[0].outputs = [v4.new_output("stream", text="50")]
    assert_refused(notebook, "Cell 1 .*import addt_kit")
