"""What a report was made from, and which of that its PDF carries."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from addt_kit.analysis.analysis import Analysis
from addt_kit.analysis.cases import Case, Waiting
from addt_kit.analysis.results_json import results_of
from addt_kit.data.text import text_of
from addt_kit.reading.files import read_bytes
from addt_kit.report import clock
from addt_kit.report.attachments import (
    SPECIMENS,
    attachment_choice,
    case_of,
    for_customer,
    specimens_csv,
    terms_of,
)
from addt_kit.report.blocks import (
    Attachment,
    Block,
    Bullets,
    Facts,
    Heading,
    Table,
)
from addt_kit.report.manifest import INPUTS, LABORATORY, RECIPE, RESULTS, sha256, versions
from addt_kit.report.report_kinds import kind_of, question_of
from addt_kit.strict_json import Json, dumps, plain
from addt_kit.version import __version__

PAPER = (
    "Xie, Jin, Hong and Van Mullekom, Statistical Methods for Thermal Index Estimation Based on "
    "Accelerated Destructive Degradation Test Data"
)
_RECOMPUTED = "The command “addt verify” recomputes the results from the PDF."
_NOTHING_ATTACHED = "Nothing is attached to the PDF. The laboratory holds the inputs and results."
_NAMING_THE_UNUSED = ("ignore", "reading")  # settings that name sheets and columns passed over


@dataclass(frozen=True)
class Provenance:
    """What a report rests on, and which of it travels with the PDF.

    Make one with `of_analyses` or `of`, and show its `sections.provenance.provenance_appendix`.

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
        The report that this one revises, as ``addt report --supersedes`` describes it.
    recipe : dict
        The kind of report, its question and the terms of each analysis. With the specimens, they
        give the results again. Empty if the results are of the notebook's own making.

    Examples
    --------
    >>> import addt_kit as ak
    >>> file = ak.report.EXAMPLES / "polyamide.csv"
    >>> analysis = ak.analyse(ak.read(file), method="traditional")
    >>> source = ak.report.Provenance.of_analyses([analysis], {file.name: file}, {}, brief=True)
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

    @classmethod
    def of(
        cls,
        files: Mapping[str, str | Path],
        settings: Json,
        results: Json,
        *,
        attach: str | None = None,
        analyses: Sequence[Analysis | Case | Waiting] = (),
    ) -> Self:
        """For any kind of report.

        Parameters
        ----------
        files : mapping
            The path of each input, by the name to show.
        settings : dict
            The settings to print. They must include the question, such as a life's `at`.
        results : dict
            What results.json is to hold. Unless the inputs are attached, the PDF's copy loses the
            reader's notes and the analyst's remedies.
        attach : {"specimens", "inputs", "none"}, optional
            What the PDF carries. Without it, the specimens analysed.
        analyses : sequence of Analysis, optional
            Those that the results follow from. Their specimens and settings are attached.
        """
        cases = [case_of(each) if isinstance(each, Analysis) else each for each in analyses]
        kind, recipe = kind_of(results), {}
        if kind and (cases or kind in ("plan", "simulation")):
            question = question_of(kind, settings, files)
            recipe = {"kind": kind, "parameters": question, "cases": list(map(terms_of, cases))}
        return cls(
            {text_of(name): read_bytes(Path(path)) for name, path in files.items()},
            plain(settings),
            results,
            attach=attachment_choice(attach),
            specimens=specimens_csv(cases) if cases else b"",
            recipe=recipe,
        )

    @classmethod
    def of_analyses(
        cls,
        analyses: Sequence[Analysis],
        files: Mapping[str, str | Path],
        settings: Json,
        *,
        brief: bool = False,
        attach: str | None = None,
        supersedes: Json | None = None,
    ) -> Self:
        """For a report of indices or ratings.

        Parameters
        ----------
        analyses : sequence of Analysis
            They give the results, and the specimens to attach.
        files, settings
            As in `of`.
        brief, attach, supersedes
            The report notebooks' parameters of these names.
        """
        source = cls.of(files, settings, results_of(analyses), attach=attach, analyses=analyses)
        return replace(source, brief=bool(brief), supersedes=supersedes)

    @property
    def discreet(self) -> bool:
        """Whether the report must keep quiet about what else its input files hold."""
        return self.attach != "inputs"

    @property
    def code(self) -> str:
        """An identifier that follows from the inputs and the settings."""
        recipe = [list(map(sha256, self.inputs.values())), self.settings]
        return f"ADDT-{sha256(json.dumps(recipe, sort_keys=True).encode())[:10].upper()}"


def _setting(value: object) -> str:
    return (
        f"{value:.10g}"
        if isinstance(value, float)
        else json.dumps(value, ensure_ascii=False).strip('"')
    )


def _files_for_pdf(source: Provenance) -> dict[str, tuple[str, bytes]]:
    """Each with its description. Of the inputs, a discreet copy has only a simulation's runs."""
    runs = source.recipe.get("parameters", {}).get("checkpoint")
    inputs = {f"{INPUTS}/{name}": content for name, content in source.inputs.items()}
    inputs = {name: each for name, each in inputs.items() if name == runs or not source.discreet}
    recipe = _complete_recipe(source) | {"inputs": {n: sha256(each) for n, each in inputs.items()}}
    results = source.results
    recipe["results"] = sha256(dumps(results).encode())  # the laboratory's copy
    if source.discreet:
        recipe, results = for_customer(recipe), for_customer(results)
    files = {name: ("Input", content) for name, content in inputs.items()}
    if source.specimens:
        files[SPECIMENS] = "Specimens analysed", source.specimens
    files[RESULTS] = "Results", dumps(results).encode()
    files[RECIPE] = "How to recompute the results", dumps(recipe).encode()
    return files


def _complete_recipe(source: Provenance) -> Json:
    """A notebook cannot tell whether it was edited, and so counts as customised."""
    made = {"addt_kit": __version__, "attach": source.attach, "customised": True}
    return source.recipe | made


def _say_attached(source: Provenance) -> str:
    if source.attach == "none":
        return _NOTHING_ATTACHED
    if source.discreet:
        what = "The specimens analysed and the results" if source.specimens else "The results"
    else:
        what = "The input files and the results"
    return f"{what} are attached to the PDF. {_RECOMPUTED if source.recipe else ''}".strip()


def provenance_appendix(source: Provenance) -> list[Block]:
    """Every copy needs this: `addt verify` looks for the version and the hash of the results."""
    results, computed = dumps(source.results).encode(), f"{clock.now():%Y-%m-%d %H:%M} UTC"
    attached, for_pdf = _say_attached(source), _files_for_pdf(source)
    attachments: list[Block] = [
        *(Attachment.of(name, *file) for name, file in for_pdf.items()),
        Attachment.of(LABORATORY + RESULTS, "Results", results, saved=True),
        Attachment.of(LABORATORY + RECIPE, "Recipe", dumps(_complete_recipe(source)).encode()),
    ]
    copies = [(f"The laboratory's {RESULTS}", results)]
    if source.attach != "none":
        copies.append((f"The attached {RESULTS}", for_pdf[RESULTS][1]))
    if source.brief:
        record = (
            f"This is a brief copy, without the annex. It was computed on {computed} by addt_kit "
            f"{__version__}. {attached}"
        )
        digests = [f"{name}: {sha256(content)} (SHA-256)" for name, content in copies]
        return [Bullets([record, *digests]), *attachments]
    stated = (
        (name, value)
        for name, value in source.settings.items()
        if value not in (None, [], {}) and not (source.discreet and name in _NAMING_THE_UNUSED)
    )
    facts = [
        ("Computed", computed),
        ("Code", f"{source.code}, derived from the inputs and settings"),
        ("Settings", "; ".join(f"{name} = {_setting(value)}" for name, value in stated)),
        ("Software", ", ".join(f"{name} {version}" for name, version in versions().items())),
        ("Methods", PAPER),
    ]
    files = [*source.inputs.items(), (SPECIMENS, source.specimens), *copies]
    return [
        Heading("Provenance", appendix=True),
        Facts(facts),
        Table(
            "Files behind this report",
            ["File", "SHA-256"],
            [[name, sha256(content)] for name, content in files if content],
            "tm",
            f"{attached} Hashes detect change, but are no signature.",
        ),
        *attachments,
    ]
