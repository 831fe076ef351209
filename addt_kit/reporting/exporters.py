"""The nbconvert exporters addt-html and addt-pdf."""

import base64
import re
import tempfile
import unicodedata
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import typst
from nbconvert.exporters import TemplateExporter
from nbformat import NotebookNode
from traitlets import Bool, Unicode

from addt_kit.errors import ReportError
from addt_kit.reporting import clock
from addt_kit.reporting.blocks import unpack
from addt_kit.reporting.document import document_of
from addt_kit.reporting.rendering import FILTERS
from addt_kit.resources import bundled
from addt_kit.strict_json import Json


class _Exporter(TemplateExporter):
    folder = Unicode(help="A folder that holds html/ and pdf/, as `addt init` copies them.")
    folder.tag(config=True)
    with_code = Bool(False, help="Show the code cells.").tag(config=True)

    subfolder = ""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)  # type: ignore[no-untyped-call]
        self._preprocessors = []  # the stock ones would rewrite or extract the outputs

    # nbconvert would otherwise search the user's Jupyter folders for a template of the same name.
    def _get_conf(self) -> dict[str, Any]:
        return {}

    def get_template_names(self) -> list[str]:
        return []

    def _template_folders(self) -> list[str]:
        roots = filter(None, [self.folder, str(bundled("templates"))])
        return [str(Path(root) / self.subfolder) for root in roots]

    def default_filters(self) -> Iterator[tuple[str, Any]]:
        yield from super().default_filters()  # type: ignore[no-untyped-call]
        yield from FILTERS.items()

    def _render(self, notebook: NotebookNode, resources: Json | None) -> tuple[str, Json]:
        self.template_paths = self._template_folders()
        document = document_of(notebook, with_code=self.with_code)
        return super().from_notebook_node(notebook, {**(resources or {}), "document": document})


class HtmlExporter(_Exporter):
    """One self-contained page, with no script and no request to the network."""

    export_from_notebook = "Thermal index report (HTML)"
    output_mimetype = "text/html"
    subfolder = "html"

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"template_file": "index.html.j2", "file_extension": ".html", **options})

    def from_notebook_node(  # type: ignore[override]
        self, nb: NotebookNode, resources: Json | None = None, **_: Any
    ) -> tuple[str, Json]:
        return self._render(nb, resources)


class PdfExporter(_Exporter):
    """PDF/A-3, tagged, with the inputs and results attached."""

    export_from_notebook = "Thermal index report (PDF)"
    output_mimetype = "application/pdf"
    subfolder = "pdf"

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"template_file": "index.typ.j2", "file_extension": ".pdf", **options})

    def from_notebook_node(  # type: ignore[override]
        self, nb: NotebookNode, resources: Json | None = None, **_: Any
    ) -> tuple[bytes, Json]:
        source, resources = self._render(nb, resources)
        # Typst may read only this folder, which holds nothing but the report's own files.
        with tempfile.TemporaryDirectory() as root:
            _write_binaries(resources["document"], Path(root))
            return _compile(source, root), resources


def _write_binaries(document: Json, root: Path) -> None:
    (root / "logo").write_bytes(base64.b64decode(document["front"]["logo"]))
    for number, attachment in enumerate(document["attachments"]):
        (root / f"attachment-{number}").write_bytes(unpack(attachment))
    pictures = (block for block in document["blocks"] if block["kind"] == "picture")
    for number, picture in enumerate(pictures):
        (root / f"picture-{number}").write_bytes(base64.b64decode(picture["png"]))


def _compile(source: str, root: str) -> bytes:
    matplotlib = find_spec("matplotlib")
    assert matplotlib and matplotlib.origin
    fonts = Path(matplotlib.origin).parent / "mpl-data" / "fonts" / "ttf"

    def attempt(system_fonts: bool) -> bytes:
        return typst.compile(  # type: ignore[misc]
            source.encode(),
            root=root,
            font_paths=[str(fonts)],
            ignore_system_fonts=not system_fonts,
            pdf_standards=["a-3a", "ua-1"],
            timestamp=int(clock.now().timestamp()),
        )

    # Shipped fonts give the same bytes on every machine, but lack scripts such as Japanese.
    try:
        return attempt(False)
    except typst.TypstError:
        try:
            return attempt(True)
        except typst.TypstError as error:
            raise ReportError(_explain(str(error))) from None


def _explain(message: str) -> str:
    found = re.search(r'the text `?"(.+?)"`? could not be displayed', message)
    if not found:
        return f"The PDF could not be made: {message.splitlines()[0]}. Check the logo and template."
    character = found[1][0]
    return (
        f"No installed font has the character {character} (U+{ord(character):04X}, "
        f"{unicodedata.name(character, 'unnamed')}), so the PDF would lose it. Install a font "
        "that has it, such as one of the Noto family."
    )
