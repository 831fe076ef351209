"""Running an analysis: the methods, then the rating, then the checks."""

from collections.abc import Iterable
from typing import Any

from addt_kit.analysis.analysis import Analysis
from addt_kit.analysis.by_method import estimate
from addt_kit.analysis.review import reviewed
from addt_kit.analysis.settings import Settings, settings_of
from addt_kit.checks.specimens import name_specimens, outlying_specimens
from addt_kit.data.dataset import AgeingData
from addt_kit.errors import InputError, NoIndexError, require_type
from addt_kit.models import trend
from addt_kit.models.choice import MethodResult, Recommendation, recommend
from addt_kit.models.endpoint import EndPoint
from addt_kit.models.fit import require_change
from addt_kit.standards.endurance import Control, Endurance


def require_degradation(cases: Iterable[tuple[AgeingData | Endurance, Settings]]) -> None:
    """Refuse as bad input a request in which nothing at all degrades, or that no law suits.

    One material that degrades is enough.
    """
    reasons, cases = [], list(cases)
    for data, settings in cases:
        if isinstance(data, AgeingData):
            settings.specification().acceleration.require_suited(data.batches)
    for data, settings in cases:
        if isinstance(data, Endurance):
            return
        try:
            end = EndPoint.define(settings.retention, settings.limit, data.baseline)
            return require_change(data, trend.direction(data.batches), end)
        except NoIndexError as error:
            far = outlying_specimens(data, "normal", None)
            wild = (
                f" But first check {name_specimens(data, far)}, far from the rest." if far else ""
            )
            reasons.append(f"{data.origin.file or data.name}: {error}{wild}")
    raise InputError(reasons[0])


def analyse(
    data: AgeingData | Endurance,
    settings: Settings | None = None,
    *,
    control: Control | None = None,
    **options: Any,
) -> Analysis:
    """Run the methods, check them, and rate the material if the settings name a standard.

    Parameters
    ----------
    data : AgeingData or Endurance
        Specimens, or a life per oven.
    settings : Settings, optional
        The choices; the defaults unless given.
    control : Control, optional
        A material of known rating, aged beside this one. It implies the standard "ul746b".
    **options
        Fields of `Settings`, which replace those of `settings`: ``retention=0.7``, ``oven_sd=0.5``.

    Returns
    -------
    Analysis
        A method that has no answer gives its reason there, and raises nothing.

    Examples
    --------
    >>> import addt_kit as ak
    >>> analysis = ak.analyse(ak.datasets.example("polyamide"))
    >>> round(analysis.headline.celsius, 1), analysis.cautions
    (134.6, [])
    >>> analysis.headline.interval.width > analysis.headline.interval.without_ovens.width
    True
    """
    require_type("data", data, AgeingData | Endurance, "ak.read")
    require_type("settings", settings, Settings | None, "ak.Settings")
    require_type("control", control, Control | None, "ak.Control")
    settings = settings_of(settings, control, options)
    hours = settings.headline_hours(control)
    if isinstance(data, AgeingData):
        results = [estimate(method, data, settings, hours) for method in settings.methods]
        return conclude(data, settings, results, control)
    chosen = Recommendation(
        "traditional" if data.line else None, "The lives were supplied, without their specimens."
    )
    return reviewed(Analysis(data.name, settings, hours, data, {}, chosen, control=control))


def conclude(
    data: AgeingData,
    settings: Settings,
    results: Iterable[MethodResult | None],
    control: Control | None = None,
) -> Analysis:
    """Recommend a method, rate, and run the checks."""
    by_method = {result.method: result for result in results if result}
    endurance = Endurance.measured(data, settings.retention, settings.limit)
    hours, chosen = settings.headline_hours(control), recommend(by_method)
    return reviewed(
        Analysis(data.name, settings, hours, endurance, by_method, chosen, control=control)
    )
