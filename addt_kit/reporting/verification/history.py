"""What earlier versions stored, so that a key or a finding that is missing is noticed."""

from collections.abc import Sequence

from addt_kit.strict_json import Json

# How the hashes begin of the notebooks that 0.1.0 shipped, and of its templates that lay out text.
_SHIPPED = tuple(
    """26b0a189 3a869dfe 5cc8997c 62b80681 6d1367f7 9eda8e5c a4c5240f b04f4d40 ca50c232
    dac31fc8 dae83f44 f75fd3dd fcc0c62d""".split()
)

_LINE = "beta0 beta1 activation_ev activation_kj_per_mol lives"
_LIMITS = "lower upper interval"
_METHOD = f"ti reason {_LIMITS} lower_limit {_LINE} activation_ev_interval threshold specimens"
_LIKELIHOOD = f"{_METHOD} loglik aic params errors"
_PATHS = "log-logistic exponential stretched-exponential plateau"
_PLAN = "specimens end_hours unaged pulls cramer_rao simulated ovens checklist rules_missed"
# The keys of 0.1.0, by the key above them. A report that lacks one has lost it.
_KEYS = {
    "": "schema analyses seed cells planning_values given proposed sd_cut sd_cut_error values_off",
    "analyses": """name material property class thickness retention limit target_hours seed data
        headline methods recommended recommended_because rating warnings checks index_at_hours
        life_at_celsius acceleration_at_oven""",
    "data": """specimens batches censored ovens response unit baseline simulated file sheet notes
        missing excluded""",
    "excluded": "row celsius hours response reason",
    "headline": f"label method ti {_LIMITS}",
    "interval": "level method note failed monte_carlo_error",
    "methods": "traditional parametric semiparametric",
    "traditional": f"{_METHOD} supplied unused_ovens",
    "parametric": f"{_LIKELIHOOD} wald_se path converged paths without_oven",
    "semiparametric": f"{_LIKELIHOOD} aic_with_knots degree knots coefficients",
    "params": "alpha beta gamma nu0 nu1 rho sigma",
    "paths": _PATHS,
    **dict.fromkeys(_PATHS.split(), "ti aic"),
    "rating": f"""standard correlation_hours calculated assigned halving_interval {_LIMITS} reason
        provisional provisional_reasons control checklist""",
    "control": f"name rti life_hours supplied data {_LINE}",
    "checks": "code title status message statistical",
    "warnings": "code message",
    "checklist": "rule required found met standing remedy chance_missed",
    "index_at_hours": f"ti {_LIMITS}",
    "life_at_celsius": f"hours {_LIMITS}",
    "acceleration_at_oven": f"factor {_LIMITS}",
    "planning_values": "alpha nu0 nu1 gamma sigma rho floor path errors target_hours index",
    **dict.fromkeys(("given", "proposed"), _PLAN),
    "pulls": "celsius hours specimens",
    "ovens": "celsius life_hours reaches_end_point passed_by_first_pull gives_life",
    "cells": "setting scenario method mean bias sd rmse failed true_index cramer_rao",
}
_BY_NAME = ("checks", "warnings", "checklist")
_CODES = """very_uncertain methods_disagree end_point_beyond_data passed_before_first_pull
    extrapolation lives_out_of_order not_identified lack_of_fit residual_pattern path_spread
    oven_influence arrhenius_curvature ovens_disagree post_cure unequal_scatter outliers censored
    stated_baseline initial_extrapolated interval_note no_index no_rating provisional two_ovens
    control:passed_before_first_pull control:lives_out_of_order control:censored
    control:stated_baseline control:initial_extrapolated control:two_ovens"""
_RULES = (
    *("end point", "ovens that gave a life", "specimens in each batch", "unaged specimens"),
    *("spacing of ovens", "life in the hottest oven", "life in the coolest oven"),
    *("correlation time", "extrapolation"),
)


def is_customised(manifest: Json) -> bool:
    """Whether a report was made with the laboratory's own notebook or templates."""
    if not is_before(manifest["versions"]["addt_kit"], "0.2.0"):
        return bool(manifest["customised"])
    laid_out = (
        digest for name, digest in manifest["templates"].items() if name.endswith((".j2", ".typ"))
    )
    return not all(
        each.startswith(_SHIPPED) for each in (manifest["notebook"]["sha256"], *laid_out)
    )


def _is_numeral(key: str) -> bool:
    return key.lstrip("-")[:1].isdigit()


def always_stored(place: Sequence[str]) -> bool:
    """Whether every version has written this key, where it had a value for it."""
    *above, key = place
    if len(above) > 1 and above[-2] in _BY_NAME:
        above.pop()
    parent = next((name for name in reversed(above) if not _is_numeral(name)), "")
    return _is_numeral(key) or key in _KEYS.get(parent, "").split()


def always_found(name: str, finding: Json) -> bool:
    """Whether every version has made this check, or applied this rule."""
    if "code" in finding:
        return name in _CODES.split()
    return name.lower().removeprefix("control: ") in _RULES


def is_before(made_with: str, version: str) -> bool:
    def order(text: str) -> list[int]:
        return [int(part) for part in text.split(".") if part.isdigit()]

    return order(made_with) < order(version)
