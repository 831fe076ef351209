"""The nbconvert exporters addt-html and addt-pdf."""

from pathlib import Path
from typing import Any

from nbconvert.exporters import Exporter
from nbformat import NotebookNode
from traitlets import Bool, Unicode
from traitlets.config import Application, Config

from addt_kit.errors import AddtError
from addt_kit.strict_json import Json

# A Jupyter server makes every exporter just to list it, so the work's imports wait for the work.


class _Exporter(Exporter):
    folder = Unicode(help="A folder of templates, as `addt init` copies them.").tag(config=True)
    with_code = Bool(False, help="Show the code cells.").tag(config=True)

    extension = ""

    def __init__(self, **options: Any) -> None:
        # Of nbconvert's own steps, those that choose content. The others would rewrite outputs.
        steps = [
            "nbconvert.preprocessors.ExecutePreprocessor",
            self._require_fresh,
            "nbconvert.preprocessors.TagRemovePreprocessor",
            "nbconvert.preprocessors.RegexRemovePreprocessor",
            "nbconvert.preprocessors.ClearOutputPreprocessor",
        ]
        options = {"file_extension": self.extension, "optimistic_validation": True, **options}
        super().__init__(default_preprocessors=steps, **options)  # type: ignore[no-untyped-call]

    @property
    def default_config(self) -> Config:
        removing = ("TagRemovePreprocessor", "RegexRemovePreprocessor")
        return Config({step: {"enabled": True} for step in removing})

    @property
    def templates(self) -> Path | None:
        return Path(self.folder) if self.folder else None

    def from_filename(self, filename: str, resources: Json | None = None, **options: Any) -> Any:
        try:
            return super().from_filename(filename, resources, **options)
        except AddtError as error:
            if not Application.initialized() or Application.instance().name != "jupyter-nbconvert":
                raise
            self.log.error("%s: %s", filename, error)  # nbconvert would bury it in a traceback
            raise SystemExit(1) from None

    def from_notebook_node(self, nb: NotebookNode, resources: Json | None = None, **_: Any) -> Any:
        """Return the page, with its `Document` among the resources."""
        from addt_kit.report.export.document import compose_document

        notebook, resources = super().from_notebook_node(nb, resources)
        path = resources["metadata"].get("path")
        with_code = self.with_code and not self.config.TemplateExporter.get("exclude_input", False)
        resources["document"] = compose_document(
            notebook, None if path is None else Path(path), self.templates, with_code=with_code
        )
        return resources["document"].html, resources

    def _require_fresh(self, notebook: NotebookNode, resources: Json) -> tuple[NotebookNode, Json]:
        from addt_kit.report.export.cells import name_cells
        from addt_kit.report.export.freshness import require_fresh, stamp_run

        name_cells(notebook)
        removed = set(self.config.TagRemovePreprocessor.get("remove_cell_tags", ()))
        allow_errors = self.config.ExecutePreprocessor.get("allow_errors", False)
        if self.config.ExecutePreprocessor.get("enabled", False):
            stamp_run(notebook)
        require_fresh(notebook, removed, allow_errors=allow_errors)
        return notebook, resources


class HtmlExporter(_Exporter):
    """One self-contained page, with no script and no request to the network."""

    export_from_notebook = "Thermal index report (HTML)"
    output_mimetype = "text/html"
    extension = ".html"


class PdfExporter(_Exporter):
    """That page as PDF/A-3, tagged, with the specimens and results attached."""

    export_from_notebook = "Thermal index report (PDF)"
    output_mimetype = "application/pdf"
    extension = ".pdf"

    def from_notebook_node(self, nb: NotebookNode, resources: Json | None = None, **_: Any) -> Any:
        from addt_kit.report.export.pdf import compile_pdf

        resources = super().from_notebook_node(nb, resources)[1]
        return compile_pdf(resources["document"], self.templates), resources
