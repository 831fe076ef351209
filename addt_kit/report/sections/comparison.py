"""The report on a comparison of materials."""

from collections.abc import Mapping

from matplotlib.figure import Figure as Canvas

from addt_kit.analysis.comparison import Difference, MaterialComparison, shown_limits
from addt_kit.analysis.study import Study
from addt_kit.formatting import MISSING, as_given, fixed, listed, oven, significant
from addt_kit.models.intervals import Interval
from addt_kit.plots import comparison as plots
from addt_kit.plots.style import legends_withheld, style
from addt_kit.report.blocks import PAGE_WIDTH_CM, Block, Figure, Paragraph, Table
from addt_kit.report.sections import findings, short_report, wording
from addt_kit.report.sections.provenance import Provenance

_MOST_RATIO_COLUMNS = 5
_LEGEND_LETTERS = 110  # across the page


def title_block(found: MaterialComparison, source: Provenance, study: Study) -> list[Block]:
    others = (
        listed(found.differences)
        if len(found.differences) < 3
        else f"{len(found.differences)} materials"
    )
    analyses = [each.analysis for each in found.materials]
    return short_report.title_block(
        f"Comparison of {others} with {found.reference}", analyses, source, study
    )


def _property(found: MaterialComparison) -> str:
    names = dict.fromkeys(wording.property_name(each.analysis) for each in found.materials)
    return listed(filter(None, names), most=3)


def _conclusion(found: MaterialComparison) -> Paragraph:
    reference, margin = found.reference, f"{as_given(found.margin or 0)} °C"
    beyond = f", by more than {margin}" if found.margin else ""
    phrases = {
        "better": f"better than {reference}",
        "equivalent": f"equivalent to {reference}, within {margin}",
        "undecided, but no worse": f"no worse than {reference} by {margin}, and may be better",
        "worse, perhaps within the margin": (
            f"worse than {reference}, though perhaps by less than {margin}"
        ),
        "worse": f"worse than {reference}{beyond}",
    }
    named = {
        finding: [name for name, each in found.differences.items() if each.finding == finding]
        for finding in (*phrases, "undecided")
    }
    said = [
        f"{listed(names)} {'are' if names[1:] else 'is'} {phrases[finding]}"
        for finding, names in named.items()
        if names and finding in phrases
    ]
    if open_ := named["undecided"]:
        said.append(f"For {listed(open_)} the data cannot tell, which does not show equivalence")
    first = found.ranked[0].name
    stands_out = first in named["better"] or all(
        each.verdict == "worse" for each in found.differences.values()
    )
    return Paragraph(
        wording.sentences(*said), lead=f"{first} has the highest index." if stands_out else ""
    )


def _signed(value: float) -> str:
    text = fixed(value)
    return f"+{text}" if text[0].isdigit() and text != "0.0" else text


def _gap(gap: Difference | None, margin: float | None) -> list[str]:
    if gap is None or gap.celsius is None:
        return [*[MISSING] * (3 if margin else 2), gap.finding if gap else "reference"]
    judged = [
        (gap.celsius, 0.0),
        *([(gap.equivalence, margin)] if gap.equivalence and margin else []),
    ]
    limits = (shown_limits(each.lower, each.upper, edge) for each, edge in judged)
    return [_signed(gap.celsius.estimate), *limits, gap.finding]


def _straight_lines(found: MaterialComparison) -> str:
    reach = max(each.index.fit.data.ovens[0] - each.index.celsius for each in found.ranked)
    if reach < 0.5:
        return ""
    return (
        f"The lines are assumed straight for up to {fixed(reach, 0)} K below the ovens, and no "
        "limit allows for a bend there"
    )


def _ranking(found: MaterialComparison) -> Table:
    margin, first = bool(found.margin), found.ranked[0].analysis
    rows = [
        [
            str(rank) if each.result else MISSING,
            each.name,
            fixed(each.index.celsius) if each.result else "none",
            *_gap(found.differences.get(each.name), found.margin),
        ]
        for rank, each in enumerate(found.materials, 1)
    ]
    header = ["Rank", "Material", "Index (°C)", "Difference (°C)", "95 % limits (°C)"]
    header += ["90 % limits (°C)", "Verdict"] if margin else ["Verdict"]
    at, count = wording.at_time(first), len(found.ranked) - 1
    ovens = (
        "were aged in separate ovens, whose errors add"
        if found.separate_ovens
        else "shared each oven of the same temperature, so that its error largely cancels"
    )
    ends = dict.fromkeys(wording.end_point(each.analysis) for each in found.ranked)
    note = wording.sentences(
        f"End point: {listed(ends, 'or', most=3)}",
        f"The limits hold for all {count} differences together" if count > 1 else "",
        f"Equivalent means 90 % limits inside ±{as_given(found.margin or 0)} °C" if margin else "",
        f"It is taken that the materials {ovens}" if first.settings.oven_sd != 0 else "",
        _straight_lines(found),
    )
    strong = [n for n, each in enumerate(found.materials) if each.name == found.reference]
    align = "rt" + "r" * (len(header) - 3) + "t"
    return Table(
        f"Ranking by the thermal index of {_property(found)} {at}",
        header,
        rows,
        align,
        note,
        strong,
    )


def _ratio(ratio: Interval | None) -> str:
    if ratio is None:
        return MISSING
    value, lower, upper = (
        fixed(each, 2) if 0.1 <= each < 10 else significant(each, 2)
        for each in (ratio.estimate, *ratio)
    )
    return f"{value} ({lower} to {upper})"


def _ratios(
    caption: str, by_material: Mapping[str, Mapping[float, Interval]], note: str
) -> list[Block]:
    celsius = sorted({each for ratios in by_material.values() for each in ratios})
    parts = [
        celsius[n : n + _MOST_RATIO_COLUMNS] for n in range(0, len(celsius), _MOST_RATIO_COLUMNS)
    ]
    return [
        Table(
            caption,
            ["Material", *map(oven, part)],
            [
                [name, *(_ratio(ratios.get(c)) for c in part)]
                for name, ratios in by_material.items()
            ],
            ("t" if part[2:] else "l") + "r" * len(part),
            f"95 % limits are in brackets, each for itself. {note}",
        )
        for part in parts
    ]


def _figure(found: MaterialComparison) -> Figure:
    height = max(6.2, 2.5 + 0.62 * len(found.materials))
    with style():
        canvas = Canvas((PAGE_WIDTH_CM / 2.54, height / 2.54), layout="constrained")
        lines, gaps = canvas.subplots(1, 2, width_ratios=(1.45, 1))
        with legends_withheld():
            plots.overlaid_lines(found, lines)
            plots.differences(found, gaps)
        handles, labels = lines.get_legend_handles_labels()
        widths = [len(label) + 6 for label in labels]  # with the mark, in letters
        columns = len(labels) if sum(widths) <= _LEGEND_LETTERS else _LEGEND_LETTERS // max(widths)
        canvas.legend(handles, labels, loc="outside lower center", ncols=columns, columnspacing=1.2)
    caption = (
        f"Arrhenius lines of {_property(found)}, and each index less that of {found.reference}."
    )
    if found.margin:
        caption += " The band is the margin, and thick bars are the 90 % limits."
    if any(not each.clear for each in found.crossings):
        caption += " Unmarked crossings lie within the slopes' uncertainty."
    return Figure.of(caption, canvas)


def answer(found: MaterialComparison) -> list[Block]:
    """The one page: the conclusion, the ranking, the cautions, the plots and the ratios."""
    start = f"{_property(found)}: each material's life as a multiple of that of {found.reference},"
    in_ovens = {name: each.life_ratios for name, each in found.differences.items()}
    in_service = {name: each.service_ratios for name, each in found.differences.items()}
    damp = found.ranked[0].analysis.settings.service_humidity is not None
    lawless = "The lives are at the service humidity." if damp else "These need no Arrhenius law."
    return [
        _conclusion(found),
        _ranking(found),
        *short_report.cautions(found.cautions),
        _figure(found),
        *_ratios(
            f"{start} in service",
            in_service,
            "These follow the lines.",
        ),
        *(
            _ratios(f"{start} in each shared oven", in_ovens, lawless)
            or [
                Paragraph(
                    f"No oven gives a life for both {found.reference} and another material, so the "
                    "comparison rests on the lines alone."
                )
            ]
        ),
        *findings.exclusions([each.analysis for each in found.materials]),
    ]


def basis(found: MaterialComparison) -> list[Block]:
    return short_report.basis({each.analysis: each.index for each in found.ranked})
