"""What a report was made from, and which of that its PDF carries."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

from addt_kit.analysis.analysis import Analysis
from addt_kit.analysis.results_json import results_of
from addt_kit.data.text import text_of
from addt_kit.errors import InputError
from addt_kit.reading.files import read_bytes
from addt_kit.reporting import clock
from addt_kit.reporting.attachments import SPECIMENS, attachment_choice, for_customer, specimens_csv
from addt_kit.reporting.blocks import (
    Attachment,
    Block,
    Bullets,
    Facts,
    Heading,
    Table,
)
from addt_kit.reporting.manifest import RESULTS, sha256, versions
from addt_kit.strict_json import Json, dumps, plain
from addt_kit.version import __version__

PAPER = (
    "Xie, Jin, Hong and Van Mullekom, Statistical Methods for Thermal Index Estimation Based on "
    "Accelerated Destructive Degradation Test Data"
)
_RECOMPUTED = "The command “addt verify” recomputes the results from the PDF."
_ATTACHED = {
    "inputs": f"The input files and the results are attached to the PDF. {_RECOMPUTED}",
    "specimens": f"The specimens analysed and the results are attached to the PDF. {_RECOMPUTED}",
    "none": "Nothing is attached to the PDF. The laboratory holds the inputs and the results.",
}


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
        What results.json is to hold.
    brief : bool
        Whether this copy has no annex, and so two lines in place of the appendix.
    attach : {"inputs", "specimens", "none"}
        What the PDF carries.
    specimens : bytes
        The specimens analysed, as a CSV file, if they are attached in place of the inputs.
    supersedes : dict or None
        The report that this one revises, as ``addt report --supersedes`` describes it.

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
    attach: str = "inputs"
    specimens: bytes = b""
    supersedes: Json | None = None

    @classmethod
    def of(
        cls,
        files: Mapping[str, str | Path],
        settings: Json,
        results: Json,
        *,
        attach: str | None = None,
        analyses: Sequence[Analysis] = (),
    ) -> Self:
        """For any kind of report.

        Parameters
        ----------
        files : mapping
            The path of each input, by the name to show.
        settings : dict
            The settings to print.
        results : dict
            What results.json is to hold. Unless the inputs are attached, it loses the reader's
            notes and the analyst's remedies.
        attach : {"inputs", "specimens", "none"}, optional
            What the PDF carries. Without it, the inputs whole.
        analyses : sequence of Analysis, optional
            Whose specimens to attach, if `attach` asks for that.
        """
        attach = attachment_choice(False, attach)
        if attach == "specimens" and not analyses:
            raise InputError("This report has no analysed specimens. Attach inputs or none.")
        return cls(
            {text_of(name): read_bytes(Path(path)) for name, path in files.items()},
            plain(settings),
            results if attach == "inputs" else for_customer(results),
            attach=attach,
            specimens=specimens_csv(analyses) if attach == "specimens" else b"",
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
            They give the results, and the specimens if those are attached.
        files, settings
            As in `of`.
        brief, attach, supersedes
            The report notebooks' parameters of these names.
        """
        attach = attachment_choice(brief, attach)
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


def _attachments(source: Provenance, results: bytes) -> list[Block]:
    """results.json reaches the folder this way, even where the PDF is to hold nothing."""
    found: list[Block] = []
    if source.attach == "inputs":
        inputs = source.inputs.items()
        found += [Attachment.of(f"inputs/{name}", "Input", content) for name, content in inputs]
    if source.specimens:
        found.append(Attachment.of(SPECIMENS, "Specimens analysed", source.specimens))
    return [*found, Attachment.of(RESULTS, "Results", results, saved=True)]


def provenance_appendix(source: Provenance) -> list[Block]:
    """Every copy needs this: `addt verify` looks for the version and the hash of the results."""
    results, computed = dumps(source.results).encode(), f"{clock.now():%Y-%m-%d %H:%M} UTC"
    attached = _ATTACHED[source.attach]
    if source.brief:
        record = (
            f"This is a brief copy, without the annex. It was computed on {computed} by addt_kit "
            f"{__version__}. {attached}"
        )
        digest = f"SHA-256 of this copy's {RESULTS}: {sha256(results)}"
        return [Bullets([record, digest]), *_attachments(source, results)]
    stated = (
        (name, value) for name, value in source.settings.items() if value not in (None, [], {})
    )
    facts = [
        ("Computed", computed),
        ("Code", f"{source.code}, derived from the inputs and settings"),
        ("Settings", "; ".join(f"{name} = {_setting(value)}" for name, value in stated)),
        ("Software", ", ".join(f"{name} {version}" for name, version in versions().items())),
        ("Methods", PAPER),
    ]
    files = [*source.inputs.items(), (SPECIMENS, source.specimens), (RESULTS, results)]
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
        *_attachments(source, results),
    ]
