"""What a report was made from, and which of that its PDF carries."""

import json

from addt_kit.report import clock
from addt_kit.report.attachments import (
    SPECIMENS,
    for_customer,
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
from addt_kit.report.report import Report
from addt_kit.strict_json import Json, dumps
from addt_kit.version import __version__

PAPER = (
    "Xie, Jin, Hong and Van Mullekom, Statistical Methods for Thermal Index Estimation Based on "
    "Accelerated Destructive Degradation Test Data"
)
_RECOMPUTED = "The command “addt verify” recomputes the results from the PDF."
_NOTHING_ATTACHED = "Nothing is attached to the PDF. The laboratory holds the inputs and results."
_NAMING_THE_UNUSED = ("ignore", "reading")  # settings that name sheets and columns passed over


Provenance = Report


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
