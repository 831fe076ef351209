"""Whether a notebook's outputs are what running it from the top would give, as far as it shows."""

import ast

from nbformat import NotebookNode

from addt_kit.errors import ReportError
from addt_kit.reporting.export.cells import HIDDEN_TAG, name_of, tags_of

_REMEDY = "Restart the kernel and run all cells, or export with --execute."


def require_run(notebook: NotebookNode, removed_tags: set[str], *, allow_errors: bool) -> None:
    """Stops at a cell that failed, was never run, or shows results from before a change."""
    above: list[NotebookNode] = []
    for cell in notebook.cells:
        if cell.cell_type != "code" or not cell.source.strip():
            continue
        error = next((output for output in cell.outputs if output.output_type == "error"), None)
        if error and not allow_errors and "raises-exception" not in tags_of(cell):
            cause = f"{error.ename}: {error.evalue}".rstrip(". :")
            cause += "" if cause.endswith("?") else "."
            raise ReportError(
                f"{name_of(cell)} failed with {cause} Correct it, and run all cells again."
            )
        if cell.execution_count is None:
            if {HIDDEN_TAG, "skip-execution", *removed_tags}.isdisjoint(tags_of(cell)):
                raise ReportError(f"{name_of(cell)} has not been run. {_REMEDY}")
            continue
        for earlier in above:
            if earlier.execution_count > cell.execution_count and _feeds(earlier, cell):
                raise ReportError(
                    f"{name_of(earlier)} was run after a cell below it that depends on it, so the "
                    f"results may be out of date. {_REMEDY}"
                )
        above.append(cell)


def _feeds(earlier: NotebookNode, later: NotebookNode) -> bool:
    if {"parameters", "injected-parameters"}.intersection(tags_of(earlier)):
        return True
    used = _names(later, ast.Load) - _names(later, ast.Store)
    return not used.isdisjoint(_names(earlier, ast.Store))


def _names(cell: NotebookNode, use: type[ast.expr_context]) -> set[str]:
    code = "\n".join(line for line in cell.source.splitlines() if not line.startswith(("%", "!")))
    try:
        nodes = ast.walk(ast.parse(code))
    except SyntaxError:  # another language, under a cell magic
        return set()
    return {node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, use)}
