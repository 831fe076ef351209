"""What each method gave: its index, its line and its estimates."""

from addt_kit.analysis.analysis import Analysis
from addt_kit.formatting import MISSING, counted, degrees, fixed, listed, oven, significant, span
from addt_kit.models.arrhenius import ArrheniusLine
from addt_kit.models.intervals import Interval
from addt_kit.models.likelihood_fit import LikelihoodFit
from addt_kit.models.semiparametric import SemiparametricFit
from addt_kit.report.blocks import Block, Bullets, Paragraph, Table
from addt_kit.report.sections import certainty, wording

_WITH_CONTROL = "Rating, unrounded"
_SYMBOLS = {"alpha": "α", "floor": "φ", "nu0": "ν₀", "nu1": "ν₁", "beta": "β", "gamma": "γ"}
_SYMBOLS |= {"humidity_slope": "ν₂", "sigma": "σ", "rho": "ρ"}


def _energies(interval: Interval) -> str:
    return span(interval.lower, interval.upper, "", number=lambda limit: fixed(limit, 2))


def _both_limits(analysis: Analysis, interval: Interval | None) -> dict[str, str]:
    narrow = interval and interval.scatter_only
    without_ovens = certainty.limits(analysis, narrow, certainty.WITHOUT_OVENS)
    return certainty.limits(analysis, interval) | without_ovens


def indices(analysis: Analysis) -> list[Block]:
    """A row for each method, with the headline's in bold."""
    found, notes, kinds = dict[str, dict[str, str]](), [], []
    for method, result in analysis.results.items():
        name, index = method.capitalize(), result.index
        interval, energy = result.interval, result.activation_ev
        if not (index and interval and energy):
            found[name] = {"Index": "none"}
            notes.append(f"{name}: {wording.fact(result.reason)}")
            continue
        found[name] = {"Index": certainty.figure(analysis, index.celsius)}
        found[name] |= _both_limits(analysis, interval)
        found[name]["One-sided limit"] = certainty.figure(analysis, result.lower_limit)
        found[name]["Activation energy (eV)"] = f"{fixed(energy.estimate, 2)} ({_energies(energy)})"
        kinds.append(f"{interval.method} ({method})")
        notes.append(wording.fact(interval.note))
        if method == "traditional" and analysis.interpolated_celsius and not analysis.rating:
            found["Interpolated"] = {"Index": fixed(analysis.interpolated_celsius)}
    if not found:
        return []
    if analysis.control and (top := analysis.headline).interval:
        both = {"Index": certainty.figure(analysis, analysis.calculated)}
        found = {_WITH_CONTROL: both | _both_limits(analysis, top.interval)} | found
    header = wording.columns(found.values())
    rows = [[name, *(row.get(h, MISSING) for h in header)] for name, row in found.items()]
    note = wording.sentences(
        f"The limits are by {listed(kinds)}" if kinds else "",
        "Only the first row allows for the control" if _WITH_CONTROL in found else "",
        "The one-sided 95 % limit and the energy's limits include oven error"
        if certainty.WITHOUT_OVENS in header
        else "",
        *notes,
    )
    caption = (
        f"Index {wording.at_time(analysis)} of {wording.subject(analysis)}, by each method, in °C"
    )
    first = _WITH_CONTROL if _WITH_CONTROL in found else str(analysis.headline.method).capitalize()
    leading = [number for number, name in enumerate(found) if name == first]
    return [Table(caption, ["Method", *header], rows, "l" + "r" * len(header), note, leading)]


def choice(analysis: Analysis) -> list[Block]:
    """A rating has no choice of method, so it recommends none."""
    chosen = analysis.recommendation
    if analysis.rating or len(analysis.results) < 2 or not chosen.method:
        return []
    return [Paragraph(chosen.reason, lead=f"The {chosen.method} method is recommended.")]


def _parameter(name: str, value: float, fit: LikelihoodFit) -> str:
    in_unit = name in ("alpha", "floor") or (name == "sigma" and fit.errors == "normal")
    unit = fit.data.response_unit if in_unit else "K" if name in ("nu1", "beta") else ""
    figure = fixed(value, 2) if name == "rho" else significant(value, 4)
    text = f"{_SYMBOLS.get(name, name)}\u00a0=\u00a0{figure} {unit}".strip()
    return f"{text} (fixed)" if name in fit.fixed_params else text


def _line(line: ArrheniusLine) -> str:
    return f"β₀\u00a0=\u00a0{fixed(line.beta0, 3)}, β₁\u00a0=\u00a0{fixed(line.beta1)} K"


def _estimates(analysis: Analysis, method: str) -> str:
    result = analysis.results[method]
    fit, index, data = result.fit, result.index, analysis.data
    if not (fit and data):
        return ""
    parts = []
    if index:
        parts.append(
            f"the end point is {significant(index.threshold)} {data.response_unit}".strip()
        )
        parts.append(_line(index.line))
    if likelihood := fit.with_likelihood:
        parts.append(", ".join(_parameter(*each, likelihood) for each in likelihood.params.items()))
        if isinstance(fit, SemiparametricFit):
            knots = f" at {listed(map(wording.hours, fit.knots))} h" if fit.knots else ""
            parts.append(f"degree {fit.degree}, with {counted(len(fit.knots), 'knot')}{knots}")
        if likelihood.errors == "lognormal":
            parts.append("log-normal errors, so the path is the median")
        parts.append(f"AIC {fixed(likelihood.charged_aic)}")
    if dropped := data.specimens - fit.data.specimens:
        parts.append(f"{counted(dropped, 'censored specimen')} could not be used")
    return f"{fit.label.capitalize()}: {'; '.join(parts)}." if parts else ""


def _sensitivity(analysis: Analysis) -> list[str]:
    """How the parametric index depends on its path and on each oven."""
    by_path = [
        f"{degrees(each.celsius) if each.celsius is not None else 'none'} ({each.path}, "
        f"{f'AIC {fixed(each.aic)}' if each.converged else 'not converged'})"
        for each in analysis.paths
    ]
    by_oven = [
        f"{'none' if index is None else degrees(index)} without {oven(celsius)}"
        for celsius, index in analysis.without_oven.items()
    ]
    pairs = (("under each path", by_path), ("with one oven left out", by_oven))
    return [f"The parametric index {how}: {listed(found)}." for how, found in pairs if found]


def estimates(analysis: Analysis) -> list[Block]:
    entries = [*filter(None, (_estimates(analysis, method) for method in analysis.results))]
    candidate, *control = wording.materials(analysis)
    for material in control if analysis.results else [candidate, *control]:
        if line := material.line:
            whose = "The supplied lives" if material is analysis.endurance else "The control"
            entries.append(f"{whose}, at {wording.end_point(material)}: {_line(line)}.")
    entries += _sensitivity(analysis)
    return [Bullets(entries)] if entries else []
