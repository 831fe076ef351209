"""The figures of a thermal ageing report, as small multiples."""

import math
from collections.abc import Sequence
from contextlib import AbstractContextManager, suppress
from functools import partial

from addt_kit import plots
from addt_kit.analysis.analysis import Analysis
from addt_kit.analysis.results_json import initial_value
from addt_kit.errors import NoIndexError
from addt_kit.models.base import Fit
from addt_kit.plots.multiples import Panel, multiples
from addt_kit.plots.style import among_ovens
from addt_kit.report.blocks import PAGE_WIDTH_CM, Block, Figure, Paragraph
from addt_kit.report.sections import wording
from addt_kit.standards.endurance import Endurance

_MOST_IN_PART_ONE = 9
_MOST_COLOURS = 8


def same_colours(analyses: Sequence[Analysis]) -> AbstractContextManager[None]:
    """An oven looks the same in every figure, unless there are too many to tell apart."""
    ovens = {
        celsius
        for each in analyses
        for material in wording.materials(each)
        for celsius in (material.data.ovens.tolist() if material.data else material.lives)
    }
    return among_ovens(ovens if len(ovens) <= _MOST_COLOURS else ())


def in_part_one(analyses: Sequence[Analysis]) -> list[Analysis]:
    """All of a small study, and the lowest results of a large one."""
    lowest = set(sorted(analyses, key=_figure)[:_MOST_IN_PART_ONE])
    return [each for each in analyses if each in lowest]


def _figure(analysis: Analysis) -> float:
    return math.inf if analysis.calculated is None else analysis.calculated


def drawn_panels(caption: str, panels: Sequence[Panel], columns: int, height_cm: float) -> Figure:
    size = (PAGE_WIDTH_CM, height_cm)
    return Figure.of(caption, multiples(panels, columns, size))


def _line_panel(analysis: Analysis, title: str) -> list[Panel]:
    """A rating shows its own line and the control's. An index shows each method's."""
    interval = analysis.headline.interval
    if analysis.rating or not analysis.results:
        draw = partial(
            plots.correlation, analysis, analysis.control, analysis.hours, interval=interval
        )
        return [Panel(title, draw)] if analysis.endurance.lives else []
    draw = partial(plots.arrhenius, analysis, interval=interval)
    return [Panel(title, draw)] if analysis.recommended else []


def arrhenius(analyses: Sequence[Analysis]) -> list[Block]:
    """One figure, with a panel for each analysis."""
    shown, names = in_part_one(analyses), wording.short_names(analyses)
    panels = [p for each in shown for p in _line_panel(each, names[each] if analyses[1:] else "")]
    if not panels:
        return []
    beside = ", with the control" if any(each.control for each in shown) else ""
    caption = f"Arrhenius {'plots' if panels[1:] else 'plot'} of {wording.subjects(analyses)}"
    columns = 1 if len(panels) == 1 else 2 if len(panels) in (2, 4) else 3
    caption += f"{wording.at_humidity(shown)}{beside}."
    with same_colours(analyses):
        found: list[Block] = [drawn_panels(caption, panels, columns, 5.9 - 0.4 * columns)]
    if len(shown) < len(analyses):
        found.append(
            Paragraph(
                f"This part plots the {len(shown)} lowest of the {len(analyses)} results. The "
                "annex of the full report plots the others."
            )
        )
    return found


def _retention_panel(title: str, material: Endurance, fit: Fit | None) -> Panel:
    data, level = material.data, material.end_point.limit
    assert data is not None
    with suppress(NoIndexError):  # the initial value may be unknown
        level = material.end_point.level(fit.initial) if fit else level
    return Panel(title, partial(plots.retention, fit or data, threshold=level))


def _retention_panels(analysis: Analysis, name: str) -> list[Panel]:
    """The candidate with the paths behind its headline, and then its control."""
    own, control = analysis.endurance, analysis.control
    result = analysis.leading
    panels = [_retention_panel(name, own, result.fit if result else own.fit)] if own.data else []
    if control and (theirs := control.endurance).data:
        title = wording.material_name(theirs)
        title = title if title.startswith("Control") else f"Control: {title}"
        title = title if panels else f"Control for {name}"
        panels.append(_retention_panel(title, theirs, theirs.fit))
    return panels


def _in_per_cent(analysis: Analysis) -> bool:
    fit = analysis.leading.fit if analysis.leading else None
    return not analysis.data or bool(initial_value(analysis.data, fit))


def _from_fitted_start(analysis: Analysis) -> bool:
    fit = analysis.leading.fit if analysis.leading else None
    return bool(fit and fit.with_likelihood and not fit.data.baseline and _in_per_cent(analysis))


def retention(analyses: Sequence[Analysis]) -> list[Block]:
    """A row for each candidate and its control. A few rows make a figure, so that pages fill."""
    names = wording.short_names(analyses)
    drawn = {each: _retention_panels(each, names[each]) for each in in_part_one(analyses)}
    pairs = [each for each, panels in drawn.items() if len(panels) == 2]
    singles = [each for each, panels in drawn.items() if len(panels) == 1]
    groups = [pairs[first : first + 2] for first in range(0, len(pairs), 2)]
    groups += [singles] if singles else []
    found: list[Block] = []
    for group in groups:
        panels, paired = [panel for each in group for panel in drawn[each]], group[0] in pairs
        columns = 2 if paired or len(panels) in (2, 4) else min(len(panels), 3)
        what = wording.subjects(analyses)
        what += f": {'; '.join(names[each] for each in group)}" if groups[1:] else ""
        caption = wording.sentences(
            f"{'Retention' if any(map(_in_per_cent, group)) else 'Ageing'} of {what}",
            "The control is on the right" if paired else "",
            "100 % is the fitted initial value" if any(map(_from_fitted_start, group)) else "",
        )
        panels = [panels[0]._replace(title="")] if len(analyses) == len(panels) == 1 else panels
        with same_colours(analyses):
            found.append(drawn_panels(caption, panels, columns, 3.3 if panels[2:] else 4.6))
    return found


def fits(analysis: Analysis) -> list[Block]:
    """The fits that part one does not show, and the residuals."""
    panels, results = [], analysis.results
    for method, result in results.items():
        if result.fit and method != analysis.headline.method:
            plot = plots.master_curve if method == "semiparametric" else plots.degradation
            panels.append(Panel(result.fit.label.capitalize(), partial(plot, result)))
    if fit := analysis.diagnosed:
        panels.append(Panel(f"Residuals, {fit.method}", partial(plots.residuals, fit)))
    if not panels:
        return []
    what = "Fits" if not fit else "Fits and residuals" if panels[1:] else "Residuals"
    return [drawn_panels(f"{what} of {wording.subject(analysis)}.", panels, len(panels), 3.6)]
