"""Which material is better, and whether a new one is as good as the old."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from addt_kit.analysis.analysis import (
    Analysis,
    Subject,
    choose_path,
    doubt_about_figure,
    select_cautions,
)
from addt_kit.analysis.life import ServiceLife, read_service, service_life
from addt_kit.analysis.matching import Entrant, match_materials
from addt_kit.analysis.run import analyse
from addt_kit.analysis.settings import Settings
from addt_kit.analysis.study import name_property, require_one_property
from addt_kit.analysis.supplied import require_line, stated_end_point
from addt_kit.checks import Check
from addt_kit.checks.check import format_cautions
from addt_kit.data.dataset import AgeingData, Floats
from addt_kit.data.failures import FailureData
from addt_kit.data.mission import Condition, MissionProfile
from addt_kit.display import Frame, Tabular, make_frame
from addt_kit.errors import InputError, NoIndexError, Reason, require_type
from addt_kit.formatting import as_given, counted, degrees, listed
from addt_kit.models.arrhenius import ArrheniusLine, exp_or_infinity, power_of_ten, to_celsius
from addt_kit.models.choice import MethodResult
from addt_kit.models.difference import add_shared_oven_error, same_chamber, unshared_scatter
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.exposure import Exposure
from addt_kit.models.fit import ThermalIndex
from addt_kit.models.intervals import Interval, OvenAllowance, narrow_interval, subtract_intervals
from addt_kit.models.life_regression import LifeFit
from addt_kit.models.oven_error import OvenError, add_oven_error
from addt_kit.models.stresses import Chamber
from addt_kit.models.superposition import Superposition
from addt_kit.models.tangent import log_scale_by_celsius
from addt_kit.options import ComparisonQuestion
from addt_kit.reading.mission import ProfileSource
from addt_kit.standards.endurance import Control, Endurance

Compared = AgeingData | FailureData | Endurance | Analysis

_RISK = 0.05
_BELOW_THE_INDICES = 30.0  # K; lines that cross further down do so at lives of centuries
_MOST_CROSSINGS_NAMED = 3
_WORST_FIRST = ("worse", "undecided", "equivalent", "better")


@dataclass(frozen=True, eq=False)
class Material:
    """One of the materials compared, in one property. Without an index it has a `reason`."""

    name: str
    analysis: Analysis
    result: MethodResult | None
    reason: Reason = field(default_factory=Reason)
    property_name: str = ""  # if there are several
    service: ServiceLife | None = None

    @property
    def label(self) -> str:
        return f"{self.name}, {self.property_name}" if self.property_name else self.name

    @property
    def figure(self) -> float:
        """What it is ranked by: its hours in the service, or else its index."""
        if not self.result:
            return -math.inf
        exposure = self.service.exposure if self.service else None
        return exposure.hours if exposure else self.index.celsius

    @property
    def doubt(self) -> str | None:
        """Why its figure decides nothing, if it does not."""
        untested = any(
            c.code == "humidity_extrapolated" for c in select_cautions(self.analysis, index=True)
        )
        if self.service.humidity_set_aside if self.service else untested:
            return "the test does not show what the service's humidity does"
        if self.service and self.service.shorter_by_cool_end:
            return "its line bends towards a shorter life in this service"
        return doubt_about_figure(self.analysis) if self.result else None

    @property
    def index(self) -> ThermalIndex:
        assert self.result and self.result.index
        return self.result.index

    @property
    def exact_ovens(self) -> dict[str, Any]:
        """The keywords for an interval of the analysis's kind, without oven error."""
        assert self.result
        return {
            "method": self.result.interval_options.method,
            "rng": self.result.interval_options.rng,
            "oven_sd": 0,
        }

    def expose_exactly(self, profile: MissionProfile) -> Exposure:
        """Return its line under a profile, without oven error."""
        assert self.result
        return Exposure(self.index, replace(self.result.interval_options, oven_sd=0), profile)

    @cached_property
    def superposition(self) -> Superposition | None:
        if self.analysis.data is None:
            return None
        with suppress(NoIndexError):
            return Superposition.from_fit(choose_path(self.analysis), self.analysis.end_point)
        return None

    @property
    def ovens_with_lives(self) -> list[float]:
        """Those with a life of their own, and limits for it. Supplied lives have no limits."""
        if self.analysis.failures:
            return list(self.analysis.endurance.lives)
        return self.superposition.fit.data.ovens.tolist() if self.superposition else []

    def log_life_in_oven(self, celsius: float, oven_sd: float | None) -> Interval:
        """Return the natural log of the life in one of those ovens, assuming no law."""
        if self.superposition:
            return self.superposition.log_life_in_oven(celsius, oven_sd)
        assert isinstance(self.index.fit, LifeFit)
        log_life = self.index.fit.median_interval(celsius).transform(
            lambda h: math.log(h) if h else -math.inf
        )
        by_oven = log_scale_by_celsius(np.array([celsius]), self.index.line.activation_ev)
        return add_oven_error(log_life, by_oven, OvenAllowance.from_sd(oven_sd))


@dataclass(frozen=True, eq=False)
class Difference:
    """One material against the reference. `MaterialComparison` explains the attributes."""

    name: str
    celsius: Interval | None = None
    equivalence: Interval | None = None
    verdict: str = "undecided"
    no_worse: bool | None = None
    life_ratios: dict[float, Interval] = field(default_factory=dict)
    service_ratios: dict[float, Interval] = field(default_factory=dict)
    ratio: Interval | None = None
    property_name: str = ""
    lacking: str | None = None  # the material that was not tested for this property

    @property
    def finding(self) -> str:
        """The verdict, with what the margin adds to it."""
        if self.verdict == "undecided" and self.no_worse:
            return "undecided, but no worse"
        if self.verdict == "worse" and self.equivalence and self.no_worse is None:
            return "worse, perhaps within the margin"
        return self.verdict


def combine_verdicts(differences: Sequence[Difference]) -> Difference:
    """Return the property that decides, with the verdict on the material.

    A claim on the material needs the same claim on every property (intersection-union), so its
    risk is no more than that of one.
    """

    def weigh(gap: Difference) -> tuple[int, bool, bool, float]:
        limits = gap.ratio or gap.celsius
        lower = limits.lower if limits else -math.inf
        return _WORST_FIRST.index(gap.verdict), bool(gap.no_worse), gap.no_worse is None, lower

    deciding = min(differences, key=weigh)
    if {gap.verdict for gap in differences} == {"equivalent", "better"}:
        return replace(deciding, verdict="no worse")
    return deciding


@dataclass(frozen=True)
class Pair:
    """A material and the one that it is set against. Both have an index."""

    own: Material
    reference: Material
    separate_ovens: bool

    @property
    def both(self) -> tuple[Material, Material]:
        return self.own, self.reference

    @property
    def oven_sd(self) -> float | None:
        return self.own.analysis.settings.oven_sd

    @cached_property
    def _unshared_scatter(self) -> tuple[float, float]:
        if self.separate_ovens or self.oven_sd == 0:
            return 1.0, 1.0
        return unshared_scatter(self.own.index.fit, self.reference.index.fit)

    def _subtract(
        self, intervals: Iterable[Interval], by_oven: Callable[[OvenError], Floats]
    ) -> Interval:
        """Return the first less the second, with the oven error that does not cancel."""
        own, theirs, separate = self.own.index, self.reference.index, self.separate_ovens
        gap = self._subtract_exact(intervals)
        return add_shared_oven_error(
            gap, own, theirs, by_oven, self.oven_sd, separate_ovens=separate
        )

    def _subtract_exact(self, intervals: Iterable[Interval]) -> Interval:
        return subtract_intervals(*map(narrow_interval, intervals, self._unshared_scatter))

    def subtract_indices(self, level: float) -> Interval:
        indices = (m.index.confidence_interval(level, **m.exact_ovens) for m in self.both)
        return self._subtract(indices, lambda error: error.index_by_oven(self.own.analysis.hours))

    def slopes_differ(self) -> bool:
        energies = (m.index.activation_energy_ev(**m.exact_ovens) for m in self.both)
        ev_per_slope = ArrheniusLine(0, 1).activation_ev
        lower, upper = self._subtract(energies, lambda error: ev_per_slope * error.line_by_oven[1])
        return lower > 0 or upper < 0

    def divide_lives(self, profile: MissionProfile, level: float = 1 - _RISK) -> Interval:
        """Return the ratio of lives in a service, whose damage each may take in other steps."""
        own, theirs = (material.expose_exactly(profile) for material in self.both)
        lives = own.life_interval(level), theirs.life_interval(level)
        logs = (life.transform(lambda h: math.log10(h) if h else -math.inf) for life in lives)
        return add_shared_oven_error(
            self._subtract_exact(logs),
            own.index_at_centre,
            theirs.index_at_centre,
            lambda error: error.log_life_by_oven(own.centre.celsius),
            self.oven_sd,
            separate_ovens=self.separate_ovens,
            second_by_oven=lambda error: error.log_life_by_oven(theirs.centre.celsius),
        ).transform(power_of_ten)

    def divide_oven_lives(self) -> dict[float, Interval]:
        """Return the ratio of lives in each shared oven, by a free life for each."""
        ratios, oven_sd = {}, self.oven_sd if self.separate_ovens else 0
        for celsius in self.reference.ovens_with_lives:
            if twin := same_chamber(Chamber(celsius), map(Chamber, self.own.ovens_with_lives)):
                # Shift factors can be read between the ovens, but a median only in its own.
                own = self.own.log_life_in_oven(
                    celsius if self.own.superposition else twin.celsius, oven_sd
                )
                theirs = self.reference.log_life_in_oven(celsius, oven_sd)
                ratios[celsius] = subtract_intervals(own, theirs).transform(exp_or_infinity)
        return ratios

    def judge(self, others: int, margin: float | None, properties: int = 1) -> Difference:
        """Return the verdict on the index or, in a service, on the life; `margin` is then a share.

        So many `others` share the risk equally (Bonferroni). So do the `properties`, of which any
        one can make a material worse; but not for equivalence, which needs them all.
        """
        level, narrower = 1 - _RISK / (others * properties), 1 - 2 * _RISK / others
        gap = self.subtract_indices(level)
        difference = Difference(self.own.name, gap, property_name=self.own.property_name)
        if service := self.own.service:
            gap, same = self.divide_lives(service.profile, level), 1
            equivalence = self.divide_lives(service.profile, narrower) if margin else None
            difference = replace(difference, ratio=gap)
        else:
            equivalence, same = self.subtract_indices(narrower) if margin else None, 0
        difference = replace(difference, equivalence=equivalence)
        if self.own.doubt or self.reference.doubt:
            return difference
        verdict = "better" if gap.lower > same else "worse" if gap.upper < same else "undecided"
        no_worse = None
        if equivalence and margin:
            (lower, upper), (least, most) = equivalence, bound_margin(margin, bool(service))
            no_worse = True if lower > least else False if upper < least else None
            verdict = "equivalent" if no_worse and upper < most else verdict
        return replace(difference, verdict=verdict, no_worse=no_worse)


def bound_margin(margin: float, of_life: bool) -> tuple[float, float]:
    """Return what counts as equivalent. Neither life may fall short of the other by that share."""
    return (1 - margin, 1 / (1 - margin)) if of_life else (-margin, margin)


class Crossing(NamedTuple):
    celsius: float
    better_below: str
    better_above: str
    clear: bool  # the two activation energies differ beyond their 95 % limits
    property: str = ""

    def __str__(self) -> str:
        return (
            f"{self.better_below} outlasts {self.better_above} only below about "
            f"{degrees(self.celsius, 0)}{f' in {self.property}' if self.property else ''}"
        )


@dataclass(frozen=True, eq=False, repr=False)
class MaterialComparison(Tabular):
    """Materials, ranked and set against a reference. Made by `compare_materials`.

    Attributes
    ----------
    materials : tuple of Material
        For each property, the best first. Each has its `name`, `property_name` and `analysis`.
    reference : str
    differences : dict of str to Difference
        For every other material: its `verdict` on all properties together, with the figures of the
        one that decides (`property_name`). `by_property` has the rest.

        - `celsius`: its index less the reference's. All these intervals hold together with 95 %
          confidence. They include the oven error that does not cancel.
        - `ratio`: in a service, its life over the reference's. The verdict is then on this.
        - `verdict`: "equivalent" if `equivalence`, the 90 % interval, lies inside the margin; else
          "better" or "worse" if the 95 % one excludes equality; else "undecided". It is that too
          where a figure is in doubt, or a property is `lacking`. A material takes its worst
          property's verdict, but is "no worse" if better in some and equivalent in the rest.
        - `no_worse`: whether it falls short by less than the margin; None if undecided.
        - `life_ratios`: its life over the reference's in each shared oven, assuming no law.
        - `service_ratios`: the same by the lines, at each of the settings' `service_celsius`.
    margin, life_margin : float or None
    crossings : tuple of Crossing
        Where two lines cross, from somewhat below the indices up to the hottest oven.
    cautions : tuple of Check

    Examples
    --------
    >>> import addt_kit as ak
    >>> both = [ak.datasets.example(name) for name in ("control", "polyamide")]
    >>> comparison = ak.compare_materials(both, method="parametric")
    >>> comparison.reference, list(comparison.differences["polyamide"].life_ratios)
    ('control', [170.0, 180.0, 190.0, 200.0])
    """

    materials: tuple[Material, ...]
    reference: str
    others: tuple[str, ...]  # the other materials' names
    gaps: tuple[Difference, ...]  # of every other material, in every property
    margin: float | None
    life_margin: float | None
    separate_ovens: bool
    crossings: tuple[Crossing, ...]
    cautions: tuple[Check, ...]

    def __repr__(self) -> str:
        return "\n".join([self._title(), *self._remarks()])

    def _title(self) -> str:
        verdicts = (
            f"{name} is {gap.verdict}"
            + (f" ({gap.property_name} decides)" if gap.property_name else "")
            for name, gap in self.differences.items()
        )
        return f"Against {self.reference}: {listed(verdicts)}"

    @property
    def differences(self) -> dict[str, Difference]:
        gaps = {name: [gap for gap in self.gaps if gap.name == name] for name in self.others}
        return {name: combine_verdicts(own) for name, own in gaps.items() if own}

    @property
    def by_property(self) -> "dict[str, MaterialComparison]":
        """The comparison in each property alone. Cautions stay with the whole."""
        return {
            name: replace(
                self,
                materials=tuple(m for m in self.materials if m.property_name == name),
                gaps=tuple(gap for gap in self.gaps if gap.property_name == name),
                crossings=tuple(c for c in self.crossings if c.property == name),
                cautions=(),
            )
            for name in dict.fromkeys(material.property_name for material in self.materials)
        }

    @property
    def service(self) -> ServiceLife | None:
        """The life of the first that has one, if lives are compared."""
        return (self.ranked or self.materials)[0].service

    @property
    def band(self) -> tuple[float, float] | None:
        """The differences in index, or the ratios of lives, that count as equivalent."""
        margin = self.margin or self.life_margin
        return bound_margin(margin, bool(self.service)) if margin else None

    @property
    def least_life_ratio(self) -> float | None:
        """The share of the reference's life that `margin` accepts, by its steepest line."""
        if not self.margin:
            return None
        indices = (material.index for material in self.ranked if material.name == self.reference)
        return min(index.life(index.celsius + self.margin) / self.hours for index in indices)

    @property
    def ranked(self) -> list[Material]:
        """The materials that have an index."""
        return [material for material in self.materials if material.result]

    @property
    def hours(self) -> float:
        return self.materials[0].analysis.hours

    def to_frame(self) -> Frame:
        """A row per material and property, best first: ti, difference, lower, upper, verdict and
        no_worse. In a service, life_hours and ratio stand for ti and difference."""
        import pandas as pd

        rows, gaps = {}, {(gap.property_name, gap.name): gap for gap in self.gaps}
        for material in self.materials:
            key = material.property_name, material.name
            gap = gaps.get(key, Difference("", verdict="reference"))
            limits = gap.ratio or gap.celsius
            figures = [limits.estimate, *limits] if limits else [math.nan] * 3
            own = material.figure if material.result else math.nan
            rows[key] = [own, *figures, gap.verdict, gap.no_worse]
        columns = ["life_hours", "ratio"] if self.service else ["ti", "difference"]
        frame = make_frame(
            list(rows.values()),
            pd.MultiIndex.from_tuples(rows, names=["property", "material"]),
            [*columns, "lower", "upper", "verdict", "no_worse"],
        )
        frame = frame if len(self.by_property) > 1 else frame.droplevel("property")
        return frame if self.band else frame.drop(columns="no_worse")

    def _remarks(self) -> list[str]:
        return format_cautions(self.cautions)


def require_one_question(asked: Iterable[tuple[Settings, Control | None]]) -> None:
    terms = [(s.headline_hours(control), s.service_humidity) for s, control in asked]
    times, humidities = sorted({round(hours) for hours, _ in terms}), {damp for _, damp in terms}
    if len(times) > 1:
        raise InputError(
            f"The materials' indices are for different times ({listed(map(as_given, times))} h), "
            "so they cannot be compared. Give them one control, or none."
        )
    if len(humidities) > 1:
        raise InputError("The materials differ in service_humidity. Give one, in [settings].")


def _are_parts_of_one_file(analyses: Sequence[Analysis]) -> bool:
    """Only a file's name is known, so the same part twice is taken to be from a namesake."""
    measured = [data for analysis in analyses if (data := analysis.endurance.specimens)]
    if len(measured) < len(analyses):  # nothing says that supplied lives shared their ovens
        return False
    if not all(data.origin.file or data.origin.group for data in measured):
        return False
    files = {data.origin.file for data in measured}
    parts = {(data.origin.sheet, data.name) for data in measured}
    return len(files) == 1 and len(parts) == len(measured)


def compare_materials(
    materials: Iterable[Compared] | Mapping[Any, Compared],
    reference: str | None = None,
    *,
    margin: float | None = None,
    at: Condition | str | None = None,
    profile: "ProfileSource | None" = None,
    life_margin: float | str | None = None,
    same_ovens: bool = False,
    separate_ovens: bool | None = None,
    **settings: Any,
) -> MaterialComparison:
    """Say whether each material may replace a reference, by its index or its life in a service.

    Parameters
    ----------
    materials : sequence or dict of AgeingData, FailureData, Endurance or Analysis
        Two or more, such as `read_groups` gives. Each property is compared with its like. A
        dictionary names them, by material or by (material, property).
    reference : str, optional
        The name of the material to compare the others with. The default is the first.
    margin : float, optional
        The difference in °C that does not matter. Only with one can a material be "equivalent":
        a difference that is merely not significant proves nothing.
    at, profile : optional
        A service, as for `service_life`. The lives in it are then compared, and not the indices.
    life_margin : float or str, optional
        In a service, the share of the life that does not matter: 0.2 or ``"20%"``.
    same_ovens, separate_ovens : bool, optional
        Whether the materials were aged together, so that the error of each oven largely cancels.
        Unless either is given, only the groups or sheets of one file are taken as aged together.
    **settings
        Fields of `Settings`, for data that are not yet analysed.

    Returns
    -------
    MaterialComparison

    Examples
    --------
    >>> import addt_kit as ak
    >>> resins = ak.read_groups(ak.report.EXAMPLES / "resins.csv", by="Resin")
    >>> comparison = ak.compare_materials(resins[:3], "Current", margin=5, method="parametric")
    >>> comparison.to_frame()["verdict"].to_dict()
    {'Stabilised': 'better', 'Current': 'reference', 'Second source': 'equivalent'}
    """
    require_type("materials", materials, Iterable, "ak.read_groups")
    given = list(materials.values() if isinstance(materials, Mapping) else materials)
    for material in given:
        require_type("materials", material, Compared, "ak.read or ak.analyse")
    question = ComparisonQuestion(
        reference=reference,
        margin=margin,
        at=at,
        profile=profile,
        life_margin=life_margin,
        same_ovens=same_ovens,
        separate_ovens=separate_ovens,
    )
    keys = list(materials) if isinstance(materials, Mapping) else [None] * len(given)
    matches = match_materials(
        list(map(_describe, given, keys)), question.reference, named=isinstance(materials, Mapping)
    )
    if settings and any(isinstance(material, Analysis) for material in given):
        raise InputError("An analysis has its settings already. Give them to analyse.")
    if (limit := Settings(**settings).limit) is not None:
        require_one_property(
            limit, [(name_property(m), m) for m in given if not isinstance(m, Analysis)]
        )
    analyses = [m if isinstance(m, Analysis) else analyse(m, **settings) for m in given]
    require_one_question((analysis.settings, analysis.control) for analysis in analyses)
    mission = None
    if question.has_service:
        mission = read_service(analyses[0].settings, at, profile).profile
    by_property: dict[str, list[Material]] = {}
    for name, what, analysis in zip(matches.materials, matches.properties, analyses, strict=True):
        life = service_life(analysis, profile=mission) if mission else None
        material = replace(enter_material(name, analysis), property_name=what, service=life)
        by_property.setdefault(what, []).append(material)
    rankings = [sorted(like, key=lambda m: -m.figure) for like in by_property.values()]
    entries = [material for ranking in rankings for material in ranking]
    bases = [material for material in entries if material.name == matches.reference]
    if not any(base.result for base in bases):
        raise InputError(
            f"The reference, {bases[0].name}, has no index. {bases[0].reason} Or choose another "
            "--reference."
        )
    if (separate := question.separate_ovens) is None:
        together = (_are_parts_of_one_file([m.analysis for m in like]) for like in rankings)
        separate = not (question.same_ovens or all(together))
    margin = question.margin or question.life_margin
    gaps = tuple(_set_against(rankings, matches.reference, separate, margin))
    crossings = tuple(crossing for like in rankings for crossing in _find_crossings(like, separate))
    cautions = (
        *_check_crossings(next(m for m in entries if m.result), crossings),
        *(check for like in rankings for check in _check_like_with_like(like)),
        *_check_same_data(entries),
        *_gather_cautions(entries),
    )
    others = tuple(dict.fromkeys(gap.name for gap in gaps))
    margins = question.margin, question.life_margin
    return MaterialComparison(
        tuple(entries), matches.reference, others, gaps, *margins, separate, crossings, cautions
    )


def _describe(material: Compared, key: object) -> Entrant:
    """`key` is its name in a dictionary, if it has one: a material, or that and a property."""
    subject = material.subject if isinstance(material, Analysis) else Subject()
    data = material.endurance if isinstance(material, Analysis) else material
    if key is None:
        return Entrant(material.name, subject, data)
    name, *rest = map(str, key if isinstance(key, tuple) else [key])
    return Entrant(
        name, replace(subject, material=name, property=", ".join(rest) or subject.property), data
    )


def enter_material(name: str, analysis: Analysis) -> Material:
    """Return the material with the index behind its headline, or with the reason for none."""
    try:
        return Material(name, analysis, require_line(analysis))
    except NoIndexError as error:
        return Material(name, analysis, None, Reason.of(error))


def _set_against(
    rankings: Sequence[Sequence[Material]],
    reference: str,
    separate_ovens: bool,
    margin: float | None,
) -> Iterator[Difference]:
    """Yield each property's verdicts. Where either has no index for it, it is undecided."""
    others = [m.name for like in rankings for m in like if m.name != reference]
    judged = {m.name for like in rankings for m in like if m.result} - {reference}
    for like in rankings:
        tested, what = {material.name: material for material in like}, like[0].property_name
        base = tested.pop(reference, None)
        for name in dict.fromkeys([*tested, *others]) if base else tested:
            own = tested.get(name)
            if not (own and base and own.result and base.result):
                lacking = name if not own else None if base else reference
                yield Difference(name, property_name=what, lacking=lacking)
                continue
            pair = Pair(own, base, separate_ovens)
            yield replace(
                pair.judge(len(judged), margin, len(rankings)),
                service_ratios={
                    celsius: pair.divide_lives(MissionProfile.from_arrays(celsius))
                    for celsius in own.analysis.settings.service_celsius
                },
                life_ratios=pair.divide_oven_lives(),
            )


def _find_crossings(like: Sequence[Material], separate_ovens: bool) -> Iterator[Crossing]:
    for pair in combinations([material for material in like if material.result], 2):
        flatter, steeper = sorted(pair, key=lambda material: material.index.line.beta1)
        low, high = flatter.index.line, steeper.index.line
        if math.isclose(low.beta1, high.beta1):
            continue
        celsius = to_celsius((low.beta0 - high.beta0) / (high.beta1 - low.beta1))
        coolest = min(material.index.celsius for material in pair) - _BELOW_THE_INDICES
        coolest = min([coolest, *flatter.analysis.settings.service_celsius])
        if coolest <= celsius <= max(material.index.fit.data.ovens[-1] for material in pair):
            clear = Pair(steeper, flatter, separate_ovens).slopes_differ()
            yield Crossing(celsius, steeper.name, flatter.name, clear, steeper.property_name)


def _check_crossings(best: Material, crossings: Sequence[Crossing]) -> Iterator[Check]:
    """Those nearest to the service, or else to the indices, are named first."""
    service = best.analysis.settings.service_celsius
    near = service or [best.index.celsius]
    ordered = sorted(crossings, key=lambda crossing: min(abs(crossing.celsius - c) for c in near))
    if not (clear := [str(crossing) for crossing in ordered if crossing.clear]):
        return
    if (more := len(clear) - _MOST_CROSSINGS_NAMED) > 0:
        rest = counted(more, "more pair crosses", "more pairs cross")
        clear = [*clear[:_MOST_CROSSINGS_NAMED], f"and {rest}"]
    fact = (
        f"The lines cross, so the ranking depends on the service temperature: {'; '.join(clear)}."
    )
    remedy = "" if service or best.service else "Compare the lives in your service, with --at."
    yield Check("lines_cross", "Crossing", "caution", fact, remedy, statistical=True)


def _check_like_with_like(materials: Sequence[Material]) -> Iterator[Check]:
    analyses = [material.analysis for material in materials]
    ends = (EndPoint(*end.as_asked) for end in map(stated_end_point, analyses) if end)
    kinds = {"end points": [*dict.fromkeys(e.describe() for e in ends)]}
    if any(a.settings.limit is not None for a in analyses):
        kinds["units"] = [
            *dict.fromkeys(a.data.response_unit or "none" for a in analyses if a.data)
        ]
    for kind, values in kinds.items():
        if len(values) > 1:
            fact = (
                f"The materials are judged in different {kind} ({listed(values, most=4)}), so the "
                "ranking may not be fair."
            )
            yield Check("unlike", "Like with like", "caution", fact)


def _check_same_data(materials: Sequence[Material]) -> Iterator[Check]:
    results = {m.label: data.response for m in materials if (data := m.analysis.data)}
    results |= {m.label: times.hours for m in materials if (times := m.analysis.failures)}
    for first, second in combinations(results, 2):
        if np.array_equal(results[first], results[second]):
            fact = (
                f"{first} and {second} hold the same results, though the limits take them as "
                "separate tests."
            )
            yield Check("same_data", "Same data", "caution", fact)


def _gather_cautions(materials: Sequence[Material]) -> Iterator[Check]:
    """Yield the materials' own cautions, each once, after the names of those that it concerns."""
    concerned: dict[tuple[str, str], list[tuple[str, Check]]] = {}
    for material in materials:
        checks = select_cautions(material.analysis, index=True)
        if material.service and material.result:
            checks = material.service.cautions
        if material.reason:
            fact = f"There is no index. {material.reason.fact}"
            checks.insert(0, Check("no_index", "Index", "caution", fact, material.reason.remedy))
        for check in checks:
            concerned.setdefault((check.code, check.fact), []).append((material.label, check))
    for (_, fact), those in concerned.items():
        whose = "Every material" if len(those) == len(materials) else listed(n for n, _ in those)
        yield replace(those[0][1], fact=f"{whose}: {fact}")
