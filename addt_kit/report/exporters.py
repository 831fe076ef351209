"""The nbconvert exporters addt-html and addt-pdf."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from jinja2 import TemplateError
from nbconvert.exporters import TemplateExporter
from nbformat import NotebookNode
from traitlets import Bool, Unicode
from traitlets.config import Application

from addt_kit.errors import AddtError, ReportError
from addt_kit.report.block_templating import FILTERS
from addt_kit.resources import bundled
from addt_kit.strict_json import Json

# A Jupyter server makes every exporter just to list it, so the work's imports wait for the work.


class _Exporter(TemplateExporter):
    folder = Unicode(help="A folder that holds html/ and pdf/, as `addt init` copies them.")
    folder.tag(config=True)
    with_code = Bool(False, help="Show the code cells.").tag(config=True)

    layout = Path()  # the file that lays out the blocks, inside a folder of templates

    def __init__(self, **options: Any) -> None:
        # Of nbconvert's own steps, those that choose content. The others would rewrite outputs.
        steps = [
            "nbconvert.preprocessors.ExecutePreprocessor",
            self._check,
            "nbconvert.preprocessors.TagRemovePreprocessor",
            "nbconvert.preprocessors.RegexRemovePreprocessor",
            "nbconvert.preprocessors.ClearOutputPreprocessor",
        ]
        super().__init__(default_preprocessors=steps, optimistic_validation=True, **options)  # type: ignore[no-untyped-call]
        self.register_preprocessor(self._compose)  # type: ignore[no-untyped-call]

    def get_template_names(self) -> list[str]:
        """None, or nbconvert would search the user's Jupyter folders for them."""
        return []

    def default_filters(self) -> Iterator[tuple[str, Any]]:
        yield from super().default_filters()  # type: ignore[no-untyped-call]
        yield from FILTERS.items()

    def from_filename(self, filename: str, resources: Json | None = None, **options: Any) -> Any:
        try:
            return super().from_filename(filename, resources, **options)
        except AddtError as error:
            if not Application.initialized() or Application.instance().name != "jupyter-nbconvert":
                raise
            self.log.error("%s: %s", filename, error)  # nbconvert would bury it in a traceback
            raise SystemExit(1) from None

    def from_notebook_node(self, nb: NotebookNode, resources: Json | None = None, **_: Any) -> Any:
        roots = filter(None, [self.folder, str(bundled("templates"))])
        self.template_paths = [str(root / self.layout.parent) for root in roots]
        try:
            return super().from_notebook_node(nb, resources)
        except TemplateError as error:
            raise ReportError(f"A template is faulty: {error}. Correct it.") from None

    def _check(self, notebook: NotebookNode, resources: Json) -> tuple[NotebookNode, Json]:
        from addt_kit.report.export.cells import name_cells
        from addt_kit.report.export.freshness import require_fresh, stamp_run

        name_cells(notebook)
        removed = set(self.config.TagRemovePreprocessor.get("remove_cell_tags", ()))
        allow_errors = self.config.ExecutePreprocessor.get("allow_errors", False)
        if self.config.ExecutePreprocessor.get("enabled", False):
            stamp_run(notebook)
        require_fresh(notebook, removed, allow_errors=allow_errors)
        return notebook, resources

    def _compose(self, notebook: NotebookNode, resources: Json) -> tuple[NotebookNode, Json]:
        from addt_kit.report.export.document import document_of

        folder = resources["metadata"].get("path")
        document = document_of(
            notebook,
            with_code=self.with_code and not self.exclude_input,
            folder=None if folder is None else Path(folder),
        )
        resources["document"] = document
        return notebook, resources


class HtmlExporter(_Exporter):
    """One self-contained page, with no script and no request to the network."""

    export_from_notebook = "Thermal index report (HTML)"
    output_mimetype = "text/html"
    layout = Path("html/blocks.html.j2")

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"template_file": "index.html.j2", "file_extension": ".html", **options})


class PdfExporter(_Exporter):
    """PDF/A-3, tagged, with the inputs and results attached."""

    export_from_notebook = "Thermal index report (PDF)"
    output_mimetype = "application/pdf"
    layout = Path("pdf/layout.typ")

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"template_file": "index.typ.j2", "file_extension": ".pdf", **options})

    def from_notebook_node(self, nb: NotebookNode, resources: Json | None = None, **_: Any) -> Any:
        from addt_kit.report.export.pdf import compiled

        source, resources = super().from_notebook_node(nb, resources)
        document = resources["document"]
        if description := resources.get("description"):  # here, so that no template can drop it
            source += f"\n#set document(description: {FILTERS['typst_data'](description)})\n"
        return compiled(source, document.pop("files"), document["blocks"]), resources

    def _compose(self, notebook: NotebookNode, resources: Json) -> tuple[NotebookNode, Json]:
        from addt_kit.report.export.pdf import take_files

        notebook, resources = super()._compose(notebook, resources)
        resources["document"]["files"] = take_files(resources["document"])
        return notebook, resources
