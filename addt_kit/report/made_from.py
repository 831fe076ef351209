"""All that a report follows from: its options, inputs, notebook, pictures and templates."""

import json
import re
from pathlib import Path

from nbformat import NotebookNode

from addt_kit.data.text import text_of
from addt_kit.errors import InputError
from addt_kit.options import Copy
from addt_kit.report import clock
from addt_kit.report.export.cells import linked_pictures, tags_of
from addt_kit.report.kinds import KINDS, Job
from addt_kit.report.manifest import INPUTS, file_sha256, sha256
from addt_kit.report.templating import list_templates, locate_templates
from addt_kit.resources import bundled
from addt_kit.strict_json import Json, plain

TEMPLATES = "templates"

_TEMPLATE_PARAMETER = re.compile(r"""^template *= *(["'])(?P<folder>.+?)\1""", re.MULTILINE)
_OF_THE_PAGE = ("page.html.j2", "overview.html.j2")


def shipped_notebook(job: Job) -> Path:
    return bundled("notebooks") / KINDS[job.kind].notebook


def templates_named_in(notebook: NotebookNode, source: Path) -> Path | None:
    """Return the folder that the notebook's own parameters give as `template`, if any."""
    cells = (cell for cell in notebook.cells if "parameters" in tags_of(cell))
    named = _TEMPLATE_PARAMETER.search("\n".join(cell.source for cell in cells))
    return locate_templates(named["folder"], source.parent) if named else None


def encodable(text: str) -> str:
    """A file's name may be in another encoding than the system's, and no notebook can hold that."""
    return re.sub("[\ud800-\udfff]", lambda byte: text_of(byte[0]) or " ", text)


def pictures_of(notebook: NotebookNode, source: Path) -> dict[str, bytes]:
    """They keep their names in the folder, so that the stored notebook shows them too."""
    pictures = linked_pictures(notebook, source.parent)
    for name in pictures:
        if name.casefold().startswith(
            (f"{INPUTS}/", "report.", "results.", "manifest.", f"{TEMPLATES}/")
        ):
            raise InputError(f"The picture {name} has a name that the report needs. Rename it.")
    return pictures


def describe_making(
    job: Job,
    options: Copy,
    notebook: NotebookNode,
    source: Path,
    inputs: dict[str, bytes],
    pictures: dict[str, bytes],
) -> Json:
    """All that the report follows from. Only what was asked for is passed to the notebook, so
    that a copy from before an option existed still runs without it."""
    hashes = {name: sha256(content) for name, content in inputs.items()}
    asked: Json = {"brief": True} if options.brief else {}
    if "attach" in options.given():
        asked["attach"] = options.attach
    if own_wording(options.template):
        asked["template"] = TEMPLATES
    elif templates_named_in(notebook, source):  # they are unchanged, and so are not copied
        asked["template"] = None
    if options.supersedes:
        from addt_kit.report.superseding import describe_superseded

        asked["supersedes"] = describe_superseded(
            options.supersedes, options.reason or "", job, hashes
        )
    parameters = json.dumps(plain(job.parameters | asked), ensure_ascii=False)
    notebook_hash, templates = file_sha256(source), _template_hashes(options.template)
    shipped = file_sha256(shipped_notebook(job)), _template_hashes(None)
    made_from = {
        "created": clock.now().isoformat(),
        "kind": job.kind,
        "parameters": json.loads(encodable(parameters)),
        "inputs": hashes,
        "notebook": {"name": source.name, "sha256": notebook_hash},
        "templates": templates,
        "customised": (notebook_hash, templates) != shipped,
    }
    if pictures:
        made_from["pictures"] = {name: sha256(content) for name, content in pictures.items()}
    return made_from


def own_wording(folder: Path | None) -> dict[str, bytes]:
    """The user's templates that the notebook itself renders, by their names in the report's folder.

    They are copied there, so that the stored notebook names no path outside it, and can run again.
    """
    shipped = _template_hashes(None)
    return {
        f"{TEMPLATES}/{name}": path.read_bytes()
        for name, path in list_templates(folder).items()
        if name.endswith((".j2", ".mplstyle"))
        and name not in _OF_THE_PAGE
        and file_sha256(path) != shipped.get(name)
    }


def _template_hashes(folder: Path | None) -> dict[str, str]:
    return {name: file_sha256(path) for name, path in list_templates(folder).items()}
