"""Results that have been corrected since a report was made, and the reports that each excuses.

A correction's test asks whether the earlier version would really have stored what is there.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase

import numpy as np

from addt_kit.analysis.cases import Case
from addt_kit.data.dataset import AgeingData
from addt_kit.diagnostics.outliers import outlying_specimens
from addt_kit.errors import AddtError
from addt_kit.models import trend
from addt_kit.models.arrhenius import ArrheniusLine
from addt_kit.planning.truth import TrueModel
from addt_kit.reporting.attachments import CANDIDATE, CONTROL, data_sets
from addt_kit.reporting.verification.agreement import INDEX_TOLERANCE_CELSIUS, finding_name
from addt_kit.reporting.verification.history import is_before
from addt_kit.strict_json import Json, limits_of


@dataclass(frozen=True, eq=False)
class Evidence:
    """One analysis, as it was stored and as it is computed today."""

    stored: Json
    fresh: Json
    case: Case

    def had(self, name: str) -> bool:
        """Whether the report has this caution."""
        return name in map(finding_name, self.stored["warnings"])

    def check(self, name: str) -> Json:
        """Today's, or else nothing."""
        return next((each for each in self.fresh["checks"] if finding_name(each) == name), {})

    @property
    def data(self) -> AgeingData | None:
        return self.case.data if isinstance(self.case.data, AgeingData) else None

    @property
    def recommended(self) -> Json:
        return dict(self.stored["methods"].get(self.stored["recommended"], {}))

    @property
    def parametric(self) -> tuple[Json, Json]:
        return tuple(each["methods"].get("parametric", {}) for each in (self.stored, self.fresh))


@dataclass(frozen=True)
class Correction:
    """A released fix that changes results. An older report that differs by it still verifies."""

    version: str  # the first version with the fix
    results: str  # patterns for places within an analysis, such as "methods.semiparametric.*"
    description: str
    affects: Callable[[Evidence], bool]

    def explains(self, place: str, found: Evidence, made_with: str) -> bool:
        if found.stored.get("rating") and place.startswith("headline."):
            place = place.replace("headline", "rating", 1)  # it is the rating, by another name
        matches = (fnmatchcase(place, pattern) for pattern in self.results.split())
        try:
            return is_before(made_with, self.version) and any(matches) and self.affects(found)
        except (KeyError, TypeError, ValueError):  # no version stored an analysis like this one
            return False


def _findings(*names: str) -> str:
    return " ".join(f"warnings.{name} checks.{name} checks.{name}.status" for name in names)


def _first_reach_cautions(found: Evidence) -> dict[str, bool]:
    """Which of them 0.1.0 raised. It judged the recommended index, even beside a rating."""
    index, data = found.recommended, found.data
    if index.get("ti") is None or data is None:
        return dict.fromkeys(_REACH, False)
    if found.stored["recommended"] != "parametric":
        data = data.select(~data.censored)
    batches, (lower, upper) = data.batches, limits_of(index)
    passed = trend.direction(batches) * (batches.mean - index["threshold"]) > 0
    by_oven = [passed[batches.celsius == oven] for oven in data.ovens]
    gap, times = data.ovens[0] - index["ti"], found.stored["target_hours"] / data.hours.max()
    return {
        "very_uncertain": upper - lower > 50,
        "extrapolation": gap > 80 or times > 100,
        "end_point_beyond_data": not any(oven.any() for oven in by_oven),
        "passed_before_first_pull": any(oven[0] for oven in by_oven),
    }


def _judged_otherwise(code: str) -> Correction:
    return Correction(
        "0.2.0",
        _findings(code),
        "The checks are made on the figure that leads, with oven error, and one finished oven is "
        "not enough.",
        lambda found: found.had(code) == _first_reach_cautions(found)[code],
    )


def _has_no_plain_outlier(found: Evidence) -> bool:
    data, errors = found.data, found.case.settings.errors
    return bool(data and not found.had("outliers") and not outlying_specimens(data, errors, None))


def _had_no_likelihood_fit(found: Evidence) -> bool:
    methods = found.stored["methods"]
    return all(methods.get(name, {}).get("ti") is None for name in ("parametric", "semiparametric"))


def _now_a_note(code: str) -> Correction:
    return Correction(
        "0.2.0",
        _findings(code),
        "A finding that oven error explains, or that the leading figure does not rest on, is a "
        "note and no longer a caution.",
        lambda found: found.had(code) and found.check(code).get("status") == "note",
    )


def _has_a_new_path(found: Evidence) -> bool:
    was, now = found.parametric
    (lower, upper), best = limits_of(was), min(was["paths"].values(), key=lambda each: each["aic"])
    is_outside = best["ti"] is None or not lower <= best["ti"] <= upper
    leads = found.stored["recommended"] != "semiparametric"
    was_due = leads and is_outside and was["aic"] > best["aic"] + 10
    return "power" in now["paths"] and found.had("path_spread") == was_due


def _had_no_control_line(found: Evidence) -> bool:
    return "beta0" not in ((found.stored["rating"] or {}).get("control") or {"beta0": 0})


def _had_no_cause_to_be_provisional(found: Evidence) -> bool:
    rating = found.stored["rating"]
    unsettling = (
        "methods_disagree",
        "passed_before_first_pull",
        "control:passed_before_first_pull",
    )
    missed = any(item["met"] is False for item in rating["checklist"])
    return not (rating["provisional"] or missed or any(map(found.had, unsettling)))


def _has_logged_temperatures(found: Evidence) -> bool:
    rating = found.stored["rating"] or {}
    sets = (found.stored["data"], (rating.get("control") or {}).get("data") or {})
    missed = [item["rule"] for item in rating.get("checklist", []) if item["met"] is False]
    spacing = any(rule.lower().endswith("spacing of ovens") for rule in missed)
    is_consistent = rating.get("provisional") or rating.get("assigned") is None
    return spacing and is_consistent and any(c % 1 for each in sets for c in each.get("ovens", []))


def _follows_its_method(found: Evidence) -> bool:
    """Whether what page one led with, and the readings, lie on the recommended method's line."""
    method, stored = found.recommended, found.stored
    if method.get("ti") is None:
        return stored["rating"] is not None or stored["headline"]["ti"] is None
    line = ArrheniusLine(method["beta0"], method["beta1"])
    indices = {float(hours): each["ti"] for hours, each in stored["index_at_hours"].items()}
    indices[stored["target_hours"]] = method["ti"]
    lives = {float(celsius): each["hours"] for celsius, each in stored["life_at_celsius"].items()}
    leads = stored["headline"] if stored["rating"] is None else method
    return (
        all(leads[key] == method[key] for key in ("ti", "lower", "upper"))
        and all(abs(line.celsius_at(h) - c) < INDEX_TOLERANCE_CELSIUS for h, c in indices.items())
        and all(
            h is None or math.isclose(line.hours_at(c), h, rel_tol=1e-3) for c, h in lives.items()
        )
    )


def _recommends_otherwise(found: Evidence) -> bool:
    was, now = found.stored["recommended"], found.fresh["recommended"]
    censored = found.stored["data"].get("censored") and now == "semiparametric"
    unconverged = found.parametric[0].get("converged") is False
    return was == "parametric" != now and (censored or unconverged) and _follows_its_method(found)


def _loglik(model: TrueModel, data: AgeingData) -> float:
    """For specimens that are not censored, less a constant."""
    fitted, values = model.value(data.celsius, data.hours), data.response
    residual = np.log(values / fitted) if model.errors == "lognormal" else values - fitted
    size, total = data.batches.size, np.bincount(data.batch_number, residual)
    within, between = 1 - model.rho, 1 + (size - 1) * model.rho
    squares = (residual @ residual - (model.rho * total**2 / between).sum()) / within
    spread = 2 * len(data) * math.log(model.sigma) + ((size - 1) * math.log(within)).sum()
    return float(-(squares / model.sigma**2 + spread + np.log(between).sum()) / 2)


def is_a_peak(found: Evidence) -> bool:
    """Whether the stored parameters are a local maximum for these data, and give the index."""
    fit, data, stored = found.parametric[0], found.data, found.stored
    if not data or data.censored.any() or fit.get("ti") is None:
        return False
    question = {key: stored[key] for key in ("retention", "limit", "target_hours")}
    if data.baseline is not None and stored["retention"]:
        question |= {"retention": None, "limit": fit["threshold"]}
    try:
        model = TrueModel(**fit["params"], path=fit["path"], errors=fit["errors"], **question)
        coolest = 1 / (data.ovens[0] + 273.15)
        nudged = [
            replace(model, **change)
            for step in (-1e-3, 1e-3)
            for change in (
                {"alpha": model.alpha * (1 + step / 10)},
                {"nu0": model.nu0 + step},
                {"nu1": model.nu1 * (1 + step), "nu0": model.nu0 - step * model.nu1 * coolest},
            )
        ]
    except AddtError:
        return False
    is_highest = max(_loglik(each, data) for each in nudged) < _loglik(model, data) + 1e-4
    return is_highest and abs(model.thermal_index - fit["ti"]) < INDEX_TOLERANCE_CELSIUS


def _stopped_at_another_peak(found: Evidence) -> bool:
    was, now = found.parametric
    if "params" not in was or "params" not in now or abs(now["loglik"] - was["loglik"]) < 1e-3:
        return False
    is_lower = "floor" in was["params"] and now["loglik"] > was["loglik"]
    chose_badly = found.case.settings.path == "best" and was["path"] != now["path"]
    is_negative = found.data is not None and found.data.response.min() < 0
    # A fit that did not converge is at no peak, and the report says so.
    is_genuine = is_a_peak(found) or was.get("ti") is None or found.had("not_identified")
    is_affected = is_lower or is_negative or (chose_badly and found.had("not_identified"))
    return is_affected and is_genuine and _follows_its_method(found)


def _had_a_worse_plateau(found: Evidence) -> bool:
    was, now = (each.get("paths", {}).get("plateau") for each in found.parametric)
    return now["aic"] < was["aic"] - 1e-3 if was and now else bool(was) != bool(now)


def _had_fewer_refits(found: Evidence) -> bool:
    was, now = (each.get("without_oven", {}) for each in found.parametric)
    return None in was.values() and all(
        celsius is None or abs(celsius - (now.get(oven) or math.inf)) <= INDEX_TOLERANCE_CELSIUS
        for oven, celsius in was.items()
    )


def _saw_no_degradation(found: Evidence) -> bool:
    stored = found.stored
    has_none = stored["headline"]["ti"] is None and stored["recommended"] is None
    reasons = (each["ti"] is None and each["reason"] for each in stored["methods"].values())
    return has_none and all("no degradation" in str(reason) for reason in reasons)


def _starts_at_zero(found: Evidence) -> bool:
    sets = [data for _, data in data_sets(found.case)]
    return bool(found.fresh["retention"]) and any(map(trend.starts_at_zero, sets))


def _of_each_data_set(
    key: str, text: str, test: Callable[[Json, AgeingData], bool]
) -> list[Correction]:
    """A correction for the candidate's data, and one for the control's."""

    def own(found: Evidence) -> bool:
        return test(found.stored["data"], dict(data_sets(found.case))[CANDIDATE])

    def control(found: Evidence) -> bool:
        return test(found.stored["rating"]["control"]["data"], dict(data_sets(found.case))[CONTROL])

    return [
        Correction("0.2.0", f"data.{key}", text, own),
        Correction("0.2.0", f"rating.control.data.{key}", text, control),
    ]


def _counted_pending_as_missing(stored: Json, data: AgeingData) -> bool:
    pending = {row for pull in data.origin.pending for row in pull.rows}
    missing = {each.row for each in data.origin.omitted}
    return missing <= {each["row"] for each in stored["missing"]} <= missing | pending


_LEADING = "recommended headline.* index_at_hours* life_at_celsius* acceleration_at_oven*"
_REACH = ("very_uncertain", "extrapolation", "end_point_beyond_data", "passed_before_first_pull")
_ON_A_FIT = ("arrhenius_curvature", "ovens_disagree", "post_cure", "unequal_scatter", "outliers")
_ON_A_PATH = ("lack_of_fit", "residual_pattern", "path_spread", "oven_influence", "not_identified")
_UNRATED = f"{_LEADING} {_findings(*_REACH, *_ON_A_FIT, 'no_index')}"
_PROVISIONAL = f"rating.provisional {_findings('provisional')}"
_EVERY_FIGURE = f"methods.* rating.* warnings* checks* {_LEADING}"
_WIDER_CHECKS = "The checks now cover the traditional method and the control."

# The first that explains a difference is the one shown.
CORRECTIONS: tuple[Correction, ...] = (
    Correction(
        "0.2.0",
        _EVERY_FIGURE,
        "A share of an initial value of zero is no end point, so the report's figures MEAN NOTHING "
        "and were not recomputed. Revise it with --limit.",
        _starts_at_zero,
    ),
    *_of_each_data_set(
        "missing",
        "A blank after an oven's last result is a pull still to come.",
        _counted_pending_as_missing,
    ),
    *_of_each_data_set("unit", "A unit may be in the title.", lambda was, _: not was["unit"]),
    *map(_judged_otherwise, _REACH),
    Correction(
        "0.2.0",
        _findings("outliers"),
        "A specimen that may have a slipped decimal is named.",
        _has_no_plain_outlier,
    ),
    Correction("0.2.0", _findings(*_ON_A_FIT), _WIDER_CHECKS, _had_no_likelihood_fit),
    Correction(
        "0.2.0", _findings("control:passed_before_first_pull"), _WIDER_CHECKS, _had_no_control_line
    ),
    *map(_now_a_note, ("arrhenius_curvature", "ovens_disagree", "residual_pattern", "path_spread")),
    Correction(
        "0.2.0", _findings("path_spread"), "The power path is compared too.", _has_a_new_path
    ),
    Correction(
        "0.2.0",
        _PROVISIONAL,
        "More findings make a rating provisional, so this one would be today.",
        _had_no_cause_to_be_provisional,
    ),
    Correction(
        "0.2.0",
        f"{_PROVISIONAL} rating.checklist.*pacing?of?ovens.met",
        "The spacing of logged oven temperatures is judged with a tolerance.",
        _has_logged_temperatures,
    ),
    Correction(
        "0.2.0",
        _UNRATED,
        "A fit that did not converge is never recommended, and a censored specimen no longer rules "
        "out the spline.",
        _recommends_otherwise,
    ),
    Correction(
        "0.2.0",
        f"methods.parametric.* {_UNRATED} {_findings(*_ON_A_PATH, 'methods_disagree')}",
        "The parametric fit could stop short of its best. Its stored limits were not recomputed.",
        _stopped_at_another_peak,
    ),
    Correction(
        "0.2.0",
        f"methods.parametric.paths.plateau* {_findings('path_spread')}",
        "The plateau path could stop short of its best fit.",
        _had_a_worse_plateau,
    ),
    Correction(
        "0.2.0",
        f"methods.parametric.without_oven.* {_findings('oven_influence')}",
        "A fit without one oven could fail to give an index.",
        _had_fewer_refits,
    ),
    Correction(
        "0.2.0",
        _EVERY_FIGURE,
        "One wild specimen could hide the degradation, so that no index was given.",
        _saw_no_degradation,
    ),
)
