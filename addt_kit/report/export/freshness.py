"""Whether a notebook's outputs come from one run of its present code, from the top."""

from collections.abc import Iterator

from nbformat import NotebookNode, v4

from addt_kit.errors import ReportError
from addt_kit.report.export.cells import HIDDEN_TAG, cite, tags_of
from addt_kit.stamps import STAMP, hash_code, make_stamp

_SKIP_TAG = "skip-execution"
_REMEDY = "Choose Run > Restart Kernel and Run All Cells, or export with --execute."


def stamp_run(notebook: NotebookNode) -> None:
    """Stamp a notebook that the caller has just run whole. Equal runs get equal stamps."""
    for cell in notebook.cells:
        if cell.cell_type == "code" and (_SKIP_TAG in tags_of(cell) or not cell.source.strip()):
            cell.outputs, cell.execution_count = [], None  # the run passed over these
    for cell, sources in _code_cells(notebook):
        cell.outputs = [output for output in cell.outputs if not _read_stamp(output)]
        cell.outputs.append(v4.new_output("display_data", **make_stamp("", sources)))


def require_fresh(notebook: NotebookNode, removed_tags: set[str], *, allow_errors: bool) -> None:
    """Stop at a cell that failed, was not run, or cannot prove that its outputs are current."""
    kernels = set()
    for cell, sources in _code_cells(notebook):
        if not allow_errors:
            _refuse_error(cell)
        if not {HIDDEN_TAG, *removed_tags}.isdisjoint(tags_of(cell)):
            continue  # its code counts in the stamps below it
        if cell.execution_count is None:
            raise ReportError(f"{cite(cell)} has not been run. {_REMEDY}")
        if not cell.outputs:
            continue
        stamp = next(filter(None, map(_read_stamp, cell.outputs)), None)
        if stamp is None:
            raise ReportError(
                f"{cite(cell)} has no record of the code that made its output. Put "
                f"`import addt_kit` in it or above it, if that is missing. {_REMEDY}"
            )
        kernels.add(stamp["kernel"])
        if stamp["code"] != hash_code(sources) or len(kernels) > 1:
            raise ReportError(
                f"{cite(cell)} may be out of date: the code down to it has changed, or was not "
                f"run once and in order by one kernel. {_REMEDY}"
            )


def _code_cells(notebook: NotebookNode) -> Iterator[tuple[NotebookNode, list[str]]]:
    """Each code cell, with the sources that a run from the top executes down to it."""
    sources: list[str] = []
    for cell in notebook.cells:
        if cell.cell_type != "code":
            continue
        skipped = _SKIP_TAG in tags_of(cell) and cell.execution_count is None
        if cell.source.strip() and not skipped:
            sources = [*sources, cell.source]
            yield cell, sources
        elif cell.outputs:  # left by code that has been deleted
            yield cell, [*sources, cell.source]


def _read_stamp(output: NotebookNode) -> dict[str, str] | None:
    return output.get("metadata", {}).get(STAMP)


def _refuse_error(cell: NotebookNode) -> None:
    error = next((output for output in cell.outputs if output.output_type == "error"), None)
    if error and "raises-exception" not in tags_of(cell):
        cause = f"{error.ename}: {error.evalue}".rstrip(". :")
        cause += "" if cause.endswith("?") else "."
        raise ReportError(
            f"{cite(cell)} failed with {cause} Correct it, restart the kernel and run all cells."
        )
