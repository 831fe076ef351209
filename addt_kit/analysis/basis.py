"""What a service life and a comparison take from an analysis."""

from contextlib import suppress

from addt_kit.analysis.analysis import Analysis
from addt_kit.checks import Check
from addt_kit.errors import NoIndexError, Reason
from addt_kit.models.choice import MethodResult
from addt_kit.models.parametric import ParametricFit, fit_every_path

# These judge the index or the rating, which is not the question here.
_ON_THE_INDEX = ("very_uncertain", "extrapolation", "humidity_extrapolated")
_ON_THE_RATING = ("provisional", "no_rating", "no_index")


def basis_of(analysis: Analysis) -> MethodResult:
    """Return the result behind the headline, which has an index. No other line stands in."""
    if analysis.data is None:
        raise NoIndexError("Lives were supplied without their specimens, which this needs.")
    if (result := analysis.leading) and result.index:
        return result
    reasons = [analysis.headline.reason]
    if analysis.recommended and analysis.recommended.index:
        reasons.append(Reason("", "Leave out --standard to follow the recommended method's line."))
    raise NoIndexError(Reason.joined(reasons))


def reached_end_point(analysis: Analysis) -> bool:
    """Whether any oven did. If none did, the limits rest on the path's formula alone."""
    own = (check for check in analysis.checks if not check.control)
    return not any(check.code == "end_point_beyond_data" and check.statistic == 0 for check in own)


def path_of(analysis: Analysis) -> ParametricFit:
    """The parametric fit if it is the recommended one, and otherwise that of the best path."""
    assert analysis.data is not None
    result, end = analysis.results.get("parametric"), analysis.end_point
    if result and result.index and analysis.recommended is result:
        assert isinstance(result.fit, ParametricFit)
        return result.fit
    fits = fit_every_path(analysis.data, analysis.settings.specification())
    for fit in sorted(fits, key=lambda each: (not each.converged, each.aic)):
        with suppress(NoIndexError):
            fit.lives(end)
            return fit
    raise NoIndexError("No path that was fitted reaches the end point.")


def cautions_beside(analysis: Analysis, *, index: bool = False) -> list[Check]:
    """Those on the data and the fit, and with `index` those on the index too."""
    dropped = _ON_THE_RATING if index else (*_ON_THE_RATING, *_ON_THE_INDEX)
    own = (check for check in analysis.cautions if not check.control)
    return [check for check in own if check.code not in dropped]
