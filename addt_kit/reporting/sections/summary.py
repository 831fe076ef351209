"""The answer: the index, the methods side by side, the Arrhenius plot and the cautions."""

from addt_kit import plots
from addt_kit.analysis.outcome import Analysis
from addt_kit.formatting import MISSING, degrees, fixed, listed, oven_number, span
from addt_kit.reporting import clock
from addt_kit.reporting.blocks import Block, Callout, Document, Facts, Figure, Headline, Table
from addt_kit.reporting.sections import wording
from addt_kit.reporting.sections.provenance import Provenance
from addt_kit.standards.rules import STANDARDS


def title_block(analysis: Analysis, provenance: Provenance) -> list[Block]:
    data = analysis.data
    assert data is not None
    style = STANDARDS[analysis.settings.standard or "ul746b"]
    subtitle = f"{style} analysis of accelerated thermal ageing"
    subtitle += " · SIMULATED DATA" if wording.is_simulated(analysis) else ""
    facts = [
        ("Property", data.response_label),
        ("Report", provenance.code),
        ("Specimens", f"{len(data):,} in {len(data.batches):,} batches"),
        ("Computed", f"{clock.now():%Y-%m-%d}"),
        ("Ovens", f"{listed(map(oven_number, data.ovens), most=8)} °C"),
        ("Data file", data.origin.file or wording.NOT_STATED),
    ]
    return [
        Document(f"Thermal index of {analysis.name}", subtitle, provenance.code),
        Facts(facts, 2),
    ]


def headline(analysis: Analysis) -> Headline:
    top, rating, time = analysis.headline, analysis.rating, wording.at_time(analysis)
    end = f"End point: {wording.end_point(analysis)}."
    if top.celsius is None:
        return Headline(
            f"{top.label} {time}", "No rating" if rating else "No index", [top.reason, end]
        )
    spread = ""
    if top.interval:
        kind = top.interval.method if rating else f"interval ({top.interval.method})"
        spread = f"95 % {kind}: {span(*top.interval)}."
    source = "supplied lives" if analysis.data is None else f"the {top.method} method"
    if rating is None:
        lines = [spread, f"By {source}.", end]
        flag = (
            "Very uncertain"
            if any(check.code == "very_uncertain" for check in analysis.cautions)
            else ""
        )
        return Headline(
            f"{top.label} {time}", degrees(top.celsius), list(filter(None, lines)), flag
        )
    value, flag = degrees(top.celsius, 0), ("Provisional" if rating.provisional else "")
    lines = [
        f"Rounded down from {degrees(rating.calculated, 2)}, by {source}.",
        spread,
    ]
    if rating.halving_interval is not None:
        lines.append(f"TI (HIC): {rating.assigned} ({fixed(rating.halving_interval)}). {end}")
    else:
        lines += [end, "An estimate: only UL assigns an RTI."]
    return Headline(f"{top.label} {time}", value, list(filter(None, lines)), flag)


def methods_table(analysis: Analysis) -> Table:
    rows, notes = [], []
    for name, result in analysis.results.items():
        label = name.capitalize()
        if result.index and result.activation_ev:
            energy = fixed(result.activation_ev.estimate, 2)
            figures = [fixed(result.index.celsius), wording.limits(result.interval)]
            rows.append([label, *figures, fixed(result.lower_limit), energy])
        else:
            rows.append([label, "no index", MISSING, MISSING, MISSING])
            notes.append(f"{label}: {result.reason}")
    if "traditional" in analysis.results and analysis.results["traditional"].index:
        notes.append("The traditional limits show spread only: that method can be biased.")
    return Table(
        f"Thermal index {wording.at_time(analysis)} by each method",
        [
            "Method",
            "Index (°C)",
            "95 % interval (°C)",
            "One-sided 95 % lower limit (°C)",
            "Activation energy (eV)",
        ],
        rows,
        "lrrrr",
        " ".join(notes),
        [
            number
            for number, name in enumerate(analysis.results)
            if name == analysis.headline.method
        ],
    )


def arrhenius_figure(analysis: Analysis, height_cm: float = 7.0) -> list[Block]:
    indices = [result.index for result in analysis.results.values() if result.index]
    material, control, interval = analysis.endurance, analysis.control, analysis.headline.interval
    dashes = "Dashed parts are extrapolated."
    if material.line and (control or not indices):
        beside = " and its control" if control else ""
        figure = Figure.drawn(
            f"Arrhenius plot of {analysis.name}{beside}. {dashes}",
            lambda ax: plots.correlation(material, control, analysis.hours, ax, interval=interval),
            height_cm=height_cm,
        )
        return [figure]
    if not indices:
        return []
    points = (
        " Points are the traditional method's lives." if indices[0].method == "traditional" else ""
    )
    caption = f"Arrhenius plot.{points} {dashes}"
    draw = lambda ax: plots.arrhenius(indices, ax, interval=interval)  # noqa: E731
    return [Figure.drawn(caption, draw, height_cm=height_cm)]


def answer(analysis: Analysis) -> list[Block]:
    cautions = wording.cautions(analysis)
    box = Callout("Cautions", cautions)
    if not cautions:
        tested = (
            "No check raised a caution." if analysis.checks else "Supplied lives cannot be checked."
        )
        box = Callout("Cautions", [tested], caution=False)
    # The plot gives way to the cautions, so that both stay on one page.
    lines = sum(len(text) // 115 + 1.3 for text in cautions)
    table = [methods_table(analysis)] if analysis.results else []
    figure = arrhenius_figure(analysis, min(max(11.5 - 0.42 * lines, 5.2), 8.5))
    return (
        [headline(analysis), *table, *figure, box]
        if lines < 9
        else [headline(analysis), box, *table, *figure]
    )
