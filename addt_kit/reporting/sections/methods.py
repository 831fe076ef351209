"""Each method: what it assumes, its fitted paths, its estimates and its lives."""

from addt_kit import plots
from addt_kit.analysis.estimation import MethodResult
from addt_kit.analysis.outcome import Analysis
from addt_kit.formatting import (
    MISSING,
    counted,
    degrees,
    fixed,
    listed,
    oven_number,
    significant,
    span,
)
from addt_kit.formatting import oven as oven_name
from addt_kit.models.arrhenius import KELVIN_OFFSET, ArrheniusLine
from addt_kit.models.comparison import LikelihoodFit
from addt_kit.models.parametric import ParametricFit
from addt_kit.models.paths import PATHS
from addt_kit.models.semiparametric import SemiparametricFit
from addt_kit.models.traditional import TraditionalFit
from addt_kit.reporting.blocks import Block, Equation, Figure, Heading, Paragraph, Table
from addt_kit.reporting.sections import wording
from addt_kit.standards.endurance import Endurance

_MEANINGS = {
    "alpha": ("α", "initial value"),
    "floor": ("φ", "final value"),
    "nu0": ("ν₀", "intercept of log η (η in hours)"),
    "nu1": ("ν₁", "slope of log η (K)"),
    "beta": ("β", "activation energy over Boltzmann's constant (K)"),
    "gamma": ("γ", "steepness of the path"),
    "sigma": ("σ", "standard deviation of one specimen"),
    "rho": ("ρ", "correlation within a batch"),
}


def statement(method: str, path: str = "log-logistic", has_floor: bool = False) -> list[Block]:
    if method == "traditional":
        text = (
            "For each oven, a cubic in time is fitted to the initial value and the batch means (a "
            "quadratic where there are two pulls). Its first crossing of the end point is that "
            "oven's life, and the lives are regressed on reciprocal temperature x:"
        )
        latex = r"\log_{10}(\mathrm{life}) = \beta_0 + \beta_1 x, \qquad "
        latex += rf"x = \frac{{1}}{{T + {KELVIN_OFFSET}}}"
        alt = f"log10(life) = β0 + β1 x, where x = 1 / (T + {KELVIN_OFFSET})"
    elif method == "parametric":
        text = (
            f"One {path} path is fitted to all specimens by maximum likelihood. Temperature acts "
            "only on its time scale η, and specimens of one batch may be correlated. With x the "
            "reciprocal absolute temperature, the property after t hours is:"
        )
        size = r"\varphi + (\alpha - \varphi)" if has_floor else r"\alpha"
        latex = rf"\mu = {size} \, {PATHS[path].latex}, \qquad u = t / \eta, \qquad "
        latex += r"\eta = \exp(\nu_0 + \nu_1 x)"
        alt = f"μ follows the {path} path in u = t / η, where η = exp(ν0 + ν1 x)"
    else:
        text = (
            "The Arrhenius law converts every ageing time t to its equivalent in the hottest "
            "oven. The path g on that scale is a monotone spline, with degree and knots chosen "
            "by AIC, so no formula for it is assumed:"
        )
        latex = r"\mu = g \left( \frac{t}{\exp(\beta (x - x_{\mathrm{hot}}))} \right)"
        alt = "μ = g(t / exp(β (x − x of the hottest oven)))"
    return [Paragraph(text, introduces=True), Equation(latex, alt)]


def line_sentence(line: ArrheniusLine) -> str:
    return (
        f"The line has β₀ = {fixed(line.beta0, 3)} and β₁ = {fixed(line.beta1)} K, an activation "
        f"energy of {fixed(line.activation_ev, 2)} eV "
        f"({fixed(line.activation_kj_per_mol, 0)} kJ/mol)."
    )


def lives_table(material: Endurance, caption: str) -> Table:
    fit, line, unused = material.fit, material.line, {}
    if fit and material.lives:
        unused = fit.unused_ovens(material.end_point)
    ovens = material.data.ovens.tolist() if material.data else list(material.lives)
    used = "used" if material.data else "supplied"
    rows = [
        [
            oven_number(celsius),
            wording.hours(material.lives.get(celsius)),
            wording.hours(line.hours_at(celsius)) if line else MISSING,
            used if celsius in material.lives else f"unused: {unused.get(celsius, 'no life')}",
        ]
        for celsius in ovens
    ]
    return Table(caption, ["Oven (°C)", "Life (h)", "On the line (h)", "Status"], rows, "lrrt")


def _estimates(fit: LikelihoodFit) -> Table:
    rows, fixes = [], {"rho": not _estimates_rho(fit)}
    fixes["gamma"] = isinstance(fit, ParametricFit) and fit.search.curve.path.shape is not None
    for name, value in fit.params.items():
        symbol, meaning = _MEANINGS[name]
        if name == "sigma" and fit.errors == "lognormal":
            meaning = "standard deviation of one specimen's natural log"
        elif name in ("alpha", "floor", "sigma"):
            meaning = wording.with_unit(meaning, fit.data)
        figure = fixed(value, 2) if name == "rho" else significant(value, 4)
        rows.append([symbol, figure, meaning + (", held fixed" if fixes.get(name) else "")])
    note = f"Errors are {fit.errors.replace('logn', 'log-n')}."
    note += " The path and the index refer to the median." if fit.errors == "lognormal" else ""
    if isinstance(fit, SemiparametricFit):
        knots = f" at {listed(map(wording.hours, fit.knots))} h" if fit.knots else ""
        note += f" The spline has degree {fit.degree} and {counted(len(fit.knots), 'knot')}{knots}."
    return Table(
        f"Estimates of the {fit.method} fit",
        ["Parameter", "Estimate", "Meaning"],
        rows,
        "lrt",
        note,
    )


def _estimates_rho(fit: LikelihoodFit) -> bool:
    holder = fit.search if isinstance(fit, ParametricFit) else fit.problem
    return holder.likelihood.estimates_rho


def _conclusion(result: MethodResult, analysis: Analysis) -> Paragraph:
    index, interval = result.index, result.interval
    if index is None or interval is None:
        return Paragraph(result.reason, lead="No index.")
    unit = f" {index.fit.data.response_unit}".rstrip()
    parts = [
        f"The 95 % interval ({interval.method}) is {span(*interval)}.",
        interval.note,
        f"The end point lies at {significant(index.threshold)}{unit}.",
        line_sentence(index.line),
    ]
    if result.method != "traditional":
        lives = (f"{significant(life)} h at {oven_name(c)}" for c, life in index.lives.items())
        parts.append(f"Fitted lives are {listed(lives)}.")
    if analysis.data and (dropped := len(analysis.data) - len(index.fit.data)):
        parts.append(f"The {counted(dropped, 'censored specimen')} could not be used.")
    lead = f"The index is {degrees(index.celsius)} {wording.at_time(analysis)}."
    return Paragraph(" ".join(filter(None, parts)), lead=lead)


def method_section(analysis: Analysis, method: str, *, with_statement: bool = True) -> list[Block]:
    if method not in analysis.results:
        return []
    result = analysis.results[method]
    fit, end = result.fit, analysis.end_point
    blocks: list[Block] = [Heading(f"{method.capitalize()} method")]
    if with_statement and isinstance(fit, ParametricFit):
        blocks += statement(method, fit.path, "floor" in fit.params)
    elif with_statement:
        blocks += statement(method)
    blocks.append(_conclusion(result, analysis))
    data = analysis.data
    if fit is None or (
        isinstance(fit, TraditionalFit)
        and fit.data.unaged_mean is None
        and not (data and data.baseline)
    ):
        return blocks
    level = end.level(fit.initial)
    if isinstance(fit, SemiparametricFit):
        caption = "The spline through all ovens, on the hottest oven's time scale."
        figure = Figure.drawn(
            caption, lambda ax: plots.master_curve(fit, threshold=level, ax=ax), height_cm=5.6
        )
    else:
        caption = "Polynomials through the batch means."
        caption = (
            f"The fitted {fit.path} path in each oven."
            if isinstance(fit, ParametricFit)
            else caption
        )
        figure = Figure.drawn(
            caption, lambda ax: plots.degradation(fit, threshold=level, ax=ax), height_cm=5.6
        )
    if isinstance(fit, LikelihoodFit):
        return [*blocks, figure, _estimates(fit)]
    return [*blocks, figure, lives_table(analysis.endurance, "Life in each oven")]
