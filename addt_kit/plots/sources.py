"""What a plot can be given. Each takes any fit, or says why it cannot."""

from addt_kit.analysis.analysis import Analysis
from addt_kit.data.dataset import AgeingData
from addt_kit.errors import InputError, NoIndexError
from addt_kit.models.choice import MethodResult
from addt_kit.models.fit import Fit, ThermalIndex

Fitted = Fit | ThermalIndex | MethodResult | Analysis


def _unwrapped(source: object, plot: str) -> Fit | ThermalIndex:
    """An analysis stands for the method behind its headline."""
    if isinstance(source, Analysis):
        if not source.results:
            raise InputError(
                f"plots.{plot} needs specimens, and {source.name} has only lives. Use "
                "plots.arrhenius."
            )
        source = source.results[source.headline.method or next(iter(source.results))]
    if isinstance(source, MethodResult):
        if source.fit is None:
            raise NoIndexError(f"There is no {source.method} fit to plot. {source.reason}")
        source = source.index or source.fit
    if not isinstance(source, Fit | ThermalIndex):
        raise InputError(
            f"plots.{plot} takes a fit, an index or an analysis, and got {type(source).__name__}. "
            "Give it, for example, ak.fit_parametric(data)."
        )
    return source


def fit_of(source: Fitted, plot: str) -> Fit:
    found = _unwrapped(source, plot)
    return found.fit if isinstance(found, ThermalIndex) else found


def index_of(source: Fitted, plot: str) -> ThermalIndex:
    """A bare fit is read at the default end point and time."""
    found = _unwrapped(source, plot)
    return found if isinstance(found, ThermalIndex) else found.thermal_index()


def data_of(source: AgeingData | Fitted, plot: str) -> AgeingData:
    if isinstance(source, Analysis) and source.data:
        return source.data
    return source if isinstance(source, AgeingData) else fit_of(source, plot).data


def threshold_of(source: AgeingData | Fitted, stated: float | None, plot: str) -> float | None:
    """The end point to draw: the stated one, or that of an index."""
    if stated is not None or isinstance(source, AgeingData):
        return stated
    found = _unwrapped(source, plot)
    return found.threshold if isinstance(found, ThermalIndex) else None
