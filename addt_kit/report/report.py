"""A report as a notebook holds it: its results, their sources, and the sections to show."""

import io
import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Self, cast

from markupsafe import Markup, escape

from addt_kit.analysis.analysis import Analysis
from addt_kit.analysis.records import results_of
from addt_kit.analysis.study import Case, Study, Waiting
from addt_kit.data.text import text_of
from addt_kit.errors import InputError
from addt_kit.options import Copy, Identification
from addt_kit.plots.style import STYLE_FILE, use_style_file
from addt_kit.programme.status import Status
from addt_kit.reading.files import read_bytes
from addt_kit.report import clock
from addt_kit.report.attachments import (
    SPECIMENS,
    Attachment,
    for_customer,
    record_terms,
    specimens_csv,
    to_case,
)
from addt_kit.report.kinds import DataRequest, identify_kind, record_question
from addt_kit.report.manifest import INPUTS, LABORATORY, RECIPE, RESULTS, sha256, versions
from addt_kit.report.outputs import display_files, display_html
from addt_kit.report.request import Request
from addt_kit.report.revised_figures import RevisedFigure, pair_figures
from addt_kit.report.status_schedules import save_schedule, write_schedules
from addt_kit.report.templating import (
    data_address,
    find_template,
    locate_templates,
    render_sections,
)
from addt_kit.report.views.names import find_material_labels
from addt_kit.report.views.specimens import list_idle_settings, listing_csv, need_file
from addt_kit.strict_json import Json, dumps, plain
from addt_kit.version import __version__

_NAMING_THE_UNUSED = ("ignore", "reading")  # settings that name sheets and columns passed over


@dataclass(frozen=True)
class Report:
    """A report's results, what they rest on, and which of that travels with the PDF.

    Make one with `from_request`, and `show` its sections, of which the last is "end".

    Attributes
    ----------
    inputs : dict
        The bytes of each input file, by name.
    settings : dict
        The settings to print. With the inputs, they give the report's `code`.
    results : dict
        What the laboratory's results.json is to hold.
    brief : bool
        Whether this copy has no annex, and so two lines in place of the appendix.
    attach : {"inputs", "specimens", "none"}
        What the PDF carries.
    specimens : bytes
        The specimens analysed, as a CSV file.
    supersedes : dict or None
        The report that this one revises, as ``--supersedes`` describes it.
    recipe : dict
        The kind of report, its question and the terms of each analysis. With the specimens, they
        give the results again. Empty if the results are of the notebook's own making.
    cases : sequence
        The data and settings of each analysis, from which the specimens are listed.
    about : Identification
        The study file's ``[report]`` keys that hold for this kind of report.
    logo : str
        The laboratory's logo, as a ``data:`` address.
    kind : str
        Its words are in the template ``sections/<kind>.html.j2``.
    template : Path or None
        Your own folder of templates.
    study : Study or None
        What the cases were read from.

    Examples
    --------
    >>> import addt_kit as ak
    >>> file = ak.report.EXAMPLES / "polyamide.csv"
    >>> analysis = ak.analyse(ak.read(file), method="traditional")
    >>> source = ak.report.Report.from_analyses([analysis], {file.name: file}, {}, brief=True)
    >>> source.attach, source.discreet
    ('specimens', True)
    """

    inputs: dict[str, bytes]
    settings: Json
    results: Json
    brief: bool = False
    attach: str = "specimens"
    specimens: bytes = b""
    supersedes: Json | None = None
    recipe: Json = field(default_factory=dict)
    cases: Sequence[Case | Waiting] = ()
    about: Identification = field(default_factory=Identification)
    logo: str = ""
    kind: str = "common"
    template: Path | None = None
    study: Study | None = None

    @classmethod
    def from_request(
        cls,
        request: Request,
        outcome: Any,
        *,
        brief: bool = False,
        attach: str | None = None,
        supersedes: Json | None = None,
        template: str | Path | None = None,
    ) -> Self:
        """Return the report of a request.

        Parameters
        ----------
        request : Request
            Such as a `LifeRequest`.
        outcome : object
            What its `run` returned.
        brief, attach, supersedes, template
            The report notebooks' parameters of these names.
        """
        return cls.from_analyses(
            request.cases_behind(outcome),
            request.files,
            request.stated(outcome),
            request.record(outcome),
            brief=brief,
            attach=attach,
            supersedes=supersedes,
            study=request.programme if isinstance(request, DataRequest) else None,
            template=template,
        )

    @classmethod
    def from_analyses(
        cls,
        analyses: Sequence[Analysis | Case | Waiting],
        files: Mapping[str, str | Path],
        settings: Json,
        results: Json | None = None,
        *,
        brief: bool = False,
        attach: str | None = None,
        supersedes: Json | None = None,
        study: Study | None = None,
        kind: str | None = None,
        template: str | Path | None = None,
    ) -> Self:
        """Return the report of analyses that you have made yourself.

        Parameters
        ----------
        analyses : sequence of Analysis
            Those that the results follow from. Their specimens and settings are attached.
        files : mapping
            The path of each input, by the name to show.
        settings : dict
            The settings to print. They must include the question, such as a life's `at`.
        results : dict, optional
            What results.json is to hold, if not the analyses' own results. Unless the inputs are
            attached, the PDF's copy loses the reader's notes and the analyst's remedies.
        brief, attach, supersedes
            The report notebooks' parameters of these names.
        study : Study, optional
            Its ``[report]`` keys say who tested what, and give the logo and the paper.
        kind : str, optional
            Which of the templates in ``sections/`` words it. Without it, that of the results.
        template : path, optional
            Your own folder of templates. Plots that are drawn from now on take its style.
        """
        folder = locate_templates(template, Path()) if template else None
        use_style_file(find_template(STYLE_FILE, folder).resolve())
        if results is None:
            results = results_of(cast(Sequence[Analysis], analyses))
        cases = list(map(to_case, analyses))
        computed, recipe = identify_kind(results), {}
        if computed and (cases or computed in ("plan", "simulation")):
            question = record_question(computed, settings, files)
            recipe = {
                "kind": computed,
                "parameters": question,
                "cases": list(map(record_terms, cases)),
            }
        about = study.content.report if study else Identification()
        return cls(
            {text_of(name): read_bytes(Path(path)) for name, path in files.items()},
            plain(settings),
            results,
            brief=Copy(brief=brief).brief,
            attach=Copy(attach=attach).attach,
            supersedes=supersedes,
            specimens=specimens_csv(cases) if cases else b"",
            recipe=recipe,
            cases=cases,
            about=about.select_for(computed or "study"),
            logo=_read_logo(study) if study else "",
            kind=kind or computed or "common",
            template=folder,
            study=study,
        )

    @property
    def discreet(self) -> bool:
        """Whether the report must keep quiet about what else its input files hold."""
        return self.attach != "inputs"

    @property
    def code(self) -> str:
        """An identifier that follows from the inputs and the settings."""
        recipe = [list(map(sha256, self.inputs.values())), self.settings]
        return f"ADDT-{sha256(json.dumps(recipe, sort_keys=True).encode())[:10].upper()}"

    @property
    def revision(self) -> str:
        """The revision that the study file states, or else the count of this report's issues."""
        counted = str(self.supersedes["number"] + 1) if self.supersedes else ""
        return self.about.revision or counted

    @property
    def revised_figures(self) -> list[RevisedFigure]:
        """Each leading figure, as it was in the superseded report and as it is now."""
        return pair_figures(self.supersedes["figures"], self.results) if self.supersedes else []

    @property
    def identifier(self) -> str:
        """For the foot of every page."""
        revision = self.revision and f"Revision {self.revision}"
        return " · ".join(filter(None, [self.about.identifier, revision, self.code]))

    @cached_property
    def computed(self) -> str:
        """The date and the time."""
        return f"{clock.now():%Y-%m-%d %H:%M} UTC"

    @property
    def date(self) -> str:
        return self.computed.split()[0]

    @property
    def versions(self) -> dict[str, str]:
        return versions()

    @property
    def printed_settings(self) -> dict[str, str]:
        unprinted = [
            *list_idle_settings(self.cases),
            # False only means that it was not stated: the ovens may yet be taken as shared.
            *(() if self.settings.get("same_ovens") else ("same_ovens",)),
            *(_NAMING_THE_UNUSED if self.discreet else ()),
        ]
        return {
            name: _format_setting(value)
            for name, value in self.settings.items()
            if value not in (None, [], {}) and name not in unprinted
        }

    @cached_property
    def hashes(self) -> Json:
        """SHA-256 of the laboratory's `results`, the `attached` copy, and the other `files`."""
        files = [*self.inputs.items(), (SPECIMENS, self.specimens)]
        return {
            "files": [(name, sha256(content)) for name, content in files if content],
            "results": sha256(dumps(self.results).encode()),
            "attached": sha256(self._attached_results),
        }

    def show(self, *sections: str, **context: Any) -> None:
        """Display sections in the notebook, and so add them to the report.

        Parameters
        ----------
        *sections : str
            Names of macros in the template ``sections/<kind>.html.j2`` or ``common.html.j2``.
            With "end", the results and the specimens are attached.
        **context
            What else the macros are to see, besides ``r``, ``about`` and ``report``.
        """
        display_html(self.render(*sections, **context), self.template)
        if "specimens" in sections and need_file(self.cases) and not self.brief:
            listing = listing_csv(self.cases)
            self.add_file("specimens-listed.csv", "Every specimen", listing, saved=True)
        if "end" in sections:
            display_files(self.attachments())

    def render(self, *sections: str, **context: Any) -> Markup:
        """The HTML that `show` displays. A template sees only the results that the PDF carries.

        Parameters
        ----------
        *sections, **context
            As in `show`.
        """
        seen = {"r": self._stated_results, "about": self.about, "report": self}
        html = render_sections(self.kind, sections, self.template, seen | context)
        for name, label in self._material_labels.items():
            html = html.replace(escape(name), escape(label))
        return html

    def shorten_names(self, text: str) -> str:
        """Drop the file's name from each material that has a label of its own, as sections do.

        Parameters
        ----------
        text : str
            A caption or a title, in which "log: PA66" becomes "PA66".
        """
        for name, label in self._material_labels.items():
            text = text.replace(name, label)
        return text

    @cached_property
    def _material_labels(self) -> dict[str, str]:
        return find_material_labels(self.cases)

    def add_file(self, name: str, description: str, content: bytes, *, saved: bool = False) -> None:
        """Attach a file to the PDF, unless that is to carry nothing.

        Parameters
        ----------
        name, description, content
            The file's name, what it is, and its bytes.
        saved : bool
            Also write it into the report's folder.
        """
        display_files([Attachment(name, description, content, saved)])

    def attachments(self) -> list[Attachment]:
        """The files for the PDF, and the laboratory's own results and recipe.

        Of the inputs, a discreet copy has only a simulation's runs.
        """
        runs = self.recipe.get("parameters", {}).get("checkpoint")
        inputs = {f"{INPUTS}/{name}": content for name, content in self.inputs.items()}
        inputs = {name: file for name, file in inputs.items() if name == runs or not self.discreet}
        # A notebook cannot tell whether it was edited, and so counts as customised.
        whole = self.recipe | {"addt_kit": __version__, "attach": self.attach, "customised": True}
        hashes = {name: sha256(content) for name, content in inputs.items()}
        recipe = whole | {"inputs": hashes, "results": self.hashes["results"]}
        if self.discreet:
            recipe = for_customer(recipe)
        files = [Attachment(name, "Input", content) for name, content in inputs.items()]
        if self.specimens:
            files.append(Attachment(SPECIMENS, "Specimens analysed", self.specimens))
        return [
            *files,
            Attachment(RESULTS, "Results", self._attached_results),
            Attachment(RECIPE, "How to recompute the results", dumps(recipe).encode()),
            Attachment(LABORATORY + RESULTS, "Results", dumps(self.results).encode(), saved=True),
            Attachment(LABORATORY + RECIPE, "Recipe", dumps(whole).encode()),
        ]

    @cached_property
    def _stated_results(self) -> Json:
        """A signed document states facts, so no copy's pages have the remedies."""
        stated: Json = json.loads(dumps(for_customer(self.results, with_notes=not self.discreet)))
        return stated

    @cached_property
    def _attached_results(self) -> bytes:
        return dumps(for_customer(self.results) if self.discreet else self.results).encode()


def _format_setting(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.10g}"
    return json.dumps(value, ensure_ascii=False).strip('"')


def _read_logo(study: Study) -> str:
    from PIL import Image

    if not study.content.report.logo:
        return ""
    path = study.locate(study.content.report.logo)
    content = read_bytes(path)
    if re.search(rb"<svg[\s>]", content[:2000]):
        return data_address(content, "image/svg+xml")
    try:
        with Image.open(io.BytesIO(content), formats=["PNG", "JPEG"]) as picture:
            picture.load()
            return data_address(content, f"image/{str(picture.format).lower()}")
    except (OSError, Image.DecompressionBombError):
        raise InputError(
            f"The logo {path.name} is not a PNG, JPEG or SVG picture. Convert it."
        ) from None


def add_schedules(report: Report, status: Status, folder: str | Path | None = None) -> list[str]:
    """Add a status's pulls to come to its report, as files to fill in, and return their names.

    They are saved when the report is built into a folder. They hold the laboratory's whole logs,
    and so are never attached to the PDF. For a plan, see `PlanRequest.write_schedules`.

    Parameters
    ----------
    report : Report
        The report of that status.
    status : Status
        It has a schedule for each log in which pulls are advised.
    folder : path, optional
        Also write them there, as for a notebook that is run by hand. No file is replaced: where
        a name is taken, a number is added to it.

    Examples
    --------
    >>> import addt_kit as ak
    >>> request = ak.report.StatusRequest(data=ak.report.EXAMPLES / "polyester.csv")
    >>> status = request.run()
    >>> report = ak.report.Report.from_request(request, status)
    >>> ak.report.add_schedules(report, status)  # doctest: +ELLIPSIS
    {...}
    ['pull_schedule.csv']
    """
    files = write_schedules(status, report.study)
    for name, content in files.items():
        report.add_file(LABORATORY + name, "Pull schedule", content, saved=True)
    if folder is None:
        return list(files)
    return [save_schedule(Path(folder), name, content) for name, content in files.items()]
