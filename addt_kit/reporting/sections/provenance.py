"""What a report was made from, who signs it, and where it ends."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from addt_kit.data.sheet import text_of
from addt_kit.data.sources import read_bytes
from addt_kit.reporting import clock
from addt_kit.reporting.blocks import (
    Attachment,
    Block,
    EndMark,
    Facts,
    Heading,
    Paragraph,
    Signatures,
    Table,
)
from addt_kit.reporting.manifest import sha256, versions
from addt_kit.strict_json import Json, dumps, plain

PAPER = (
    "Xie, Jin, Hong and Van Mullekom, Statistical Methods for Thermal Index Estimation Based on "
    "Accelerated Destructive Degradation Test Data"
)


@dataclass(frozen=True)
class Provenance:
    inputs: dict[str, bytes]
    settings: Json
    results: Json

    @classmethod
    def of(cls, files: Mapping[str, str | Path], settings: Json, results: Json) -> Self:
        """`files` maps the name to show to the file itself."""
        inputs = {text_of(name): read_bytes(Path(path)) for name, path in files.items()}
        return cls(inputs, plain(settings), results)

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


def provenance_appendix(source: Provenance) -> list[Block]:
    stated = (
        (name, value) for name, value in source.settings.items() if value not in (None, [], {})
    )
    facts = [
        ("Computed", f"{clock.now():%Y-%m-%d %H:%M} UTC"),
        ("Code", f"{source.code}, derived from the inputs and settings"),
        ("Settings", "; ".join(f"{name} = {_setting(value)}" for name, value in stated)),
        ("Software", ", ".join(f"{name} {version}" for name, version in versions().items())),
        ("Methods", PAPER),
    ]
    results = dumps(source.results).encode()
    files = [*source.inputs.items(), ("results.json", results)]
    return [
        Heading("Provenance", appendix=True),
        Facts(facts),
        Table(
            "Files attached to the PDF",
            ["File", "SHA-256"],
            [[name, sha256(content)] for name, content in files],
            "tm",
            "The command “addt verify” checks a report's folder. Hashes detect change, but are "
            "no signature.",
        ),
        *(
            Attachment.of(f"inputs/{name}", "Input", content)
            for name, content in source.inputs.items()
        ),
        Attachment.of("results.json", "Results", results, saved=True),
    ]


def authorisation(prepared_by: str = "", authorised_by: str = "") -> list[Block]:
    return [
        Heading("Authorisation", appendix=True),
        Paragraph(
            "The results apply only to the items tested. An index is an extrapolation, and holds "
            "only if the material ages in service as it did in the ovens. This report follows "
            "the style of the standard that it names, and claims neither conformity nor "
            "certification. Only UL assigns an RTI.",
            introduces=True,
        ),
        Signatures([("Prepared by", prepared_by), ("Authorised by", authorised_by)]),
        EndMark(),
    ]
