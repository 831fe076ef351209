"""A report's executed notebook: the form in which it is stored, and what it shows."""

from copy import deepcopy
from typing import Any

import nbformat
from nbformat import NotebookNode

from addt_kit.report.manifest import LABORATORY
from addt_kit.report.outputs import FILES_MIME, Attachment, files_shown
from addt_kit.strict_json import Json

_SET_BY_VIEWERS = ("collapsed", "editable", "jupyter", "scrolled", "slideshow", "trusted")
_LANGUAGE = {
    "codemirror_mode": {"name": "ipython", "version": 3},
    "file_extension": ".py",
    "mimetype": "text/x-python",
    "name": "python",
    "nbconvert_exporter": "python",
    "pygments_lexer": "ipython3",
}


def as_stored(notebook: NotebookNode, parameters: Json, python: str) -> bytes:
    """The same bytes before and after Jupyter has opened the notebook and saved it unedited.

    Jupyter names its own kernel, notes how cells are folded, and writes 1.0 as 1.
    """
    stored = nbformat.from_dict(_whole_numbers(notebook))
    stored.metadata.pop("widgets", None)
    stored.metadata.update(
        kernelspec={"display_name": "Python 3", "language": "python", "name": "python3"},
        language_info=_LANGUAGE | {"version": python},
        papermill={"parameters": parameters},
    )
    for cell in stored.cells:
        kept = {key: value for key, value in cell.metadata.items() if key not in _SET_BY_VIEWERS}
        cell.metadata = {"tags": []} | kept
    return (nbformat.writes(stored) + "\n").encode()


def _whole_numbers(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _whole_numbers(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_whole_numbers, value))
    return int(value) if isinstance(value, float) and value.is_integer() else value


def with_file(notebook: NotebookNode, file: Attachment) -> NotebookNode:
    """A copy of the notebook that gives this file in place of the one with its name."""
    changed = deepcopy(notebook)
    for output in (output for cell in changed.cells for output in cell.get("outputs", [])):
        for block in output.get("data", {}).get(FILES_MIME, {}).get("blocks", []):
            if block.get("name") == file.name:
                block.update(file.pack())
    return changed


def attached_files(notebook: Json) -> dict[str, bytes]:
    """What the notebook gives for its PDF."""
    files = _given_files(notebook)
    return {name: content for name, content in files.items() if not name.startswith(LABORATORY)}


def kept_file(notebook: Json, name: str) -> bytes | None:
    """The laboratory's own copy of an attachment. Before 0.3.0 there was one copy for all."""
    files = _given_files(notebook)
    return files.get(LABORATORY + name, files.get(name))


def _given_files(notebook: Json) -> dict[str, bytes]:
    return {file.name: file.content for file in files_shown(notebook["cells"])}
