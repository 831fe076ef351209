"""Simulations and plans as JSON. Keys may be added, but never renamed or removed."""

from dataclasses import asdict

from addt_kit.planning import paper
from addt_kit.planning.assessment import Forecast, Trial, cautions_on
from addt_kit.planning.plan import AgeingPlan, TrueModel
from addt_kit.planning.simulation import Performance
from addt_kit.strict_json import SCHEMA, Json, plain

_FIGURES = ("mean", "bias", "sd", "rmse", "failed", "mean_error", "sd_error", "rmse_error")


def _figures(found: Performance) -> Json:
    return {name: getattr(found, name) for name in _FIGURES} | {"runs": found.experiment.runs}


def printed_for(found: Performance) -> dict[str, int] | None:
    """The paper's figures, if this is exactly one of its experiments."""
    each = found.experiment
    theirs = (paper.SETTINGS.get(each.setting), paper.SCENARIOS.get(each.scenario))
    if theirs != (each.truth, each.plan):
        return None
    return paper.printed(each.setting, each.scenario, found.method)


def simulation_results(cells: list[Performance], seed: int) -> Json:
    """A simulation, as results.json holds it.

    Parameters
    ----------
    cells : list of Performance
        From `simulate`.
    seed : int
        That they were run with.

    Examples
    --------
    >>> import addt_kit as ak
    >>> truth = ak.TrueModel.from_life(5500, 170, 1.2, 0.04)
    >>> plan = ak.AgeingPlan.grid([170, 190], [1000, 3000, 9000])
    >>> cells = ak.simulate(ak.Experiment(truth, plan, 5, ("parametric",)), jobs=1)
    >>> ak.report.simulation_results(cells, 0)["cells"][0]["runs"]
    5
    """

    def cell(found: Performance) -> Json:
        each = found.experiment
        return {
            "setting": each.setting,
            "scenario": each.scenario or None,
            "method": found.method,
            **_figures(found),
            "true_index": each.truth.thermal_index,
            "cramer_rao": each.truth.index_sd(each.plan),
            "paper": printed_for(found),
        }

    return plain({"schema": SCHEMA, "seed": seed, "cells": list(map(cell, cells))})


def _plan(plan: AgeingPlan) -> Json:
    pulls = [pull._asdict() for pull in plan.pulls]
    totals = {"specimens": plan.specimens, "end_hours": plan.end_hours}
    return totals | {"unaged": plan.unaged, "pulls": pulls}


def _forecast(found: Forecast, simulated: dict[str, Performance]) -> Json:
    return _plan(found.plan) | {
        "cramer_rao": found.index_sd,
        "with_ovens": {
            "oven_sd": found.ovens_allowed.sd,
            "assumed": found.ovens_allowed.assumed,
            "floor": found.oven_floor,
            "sd": found.sd_with_ovens,
        },
        "simulated": {method: _figures(each) for method, each in simulated.items()},
        "ovens": list(map(asdict, found.ovens)),
        "checklist": list(map(asdict, found.rules)),
        "rules_missed": [rule.rule for rule in found.rules_missed],
    }


def plan_results(
    truth: TrueModel, given: Forecast, proposed: Forecast, trials: list[Trial], seed: int
) -> Json:
    """A plan and its proposal, as results.json holds them.

    Parameters
    ----------
    truth : TrueModel
        The planning values.
    given, proposed : Forecast
        Of the two plans.
    trials : list of Trial
        From `confirm`.
    seed : int
        That they were run with.

    Examples
    --------
    >>> import addt_kit as ak
    >>> truth = ak.TrueModel.from_life(5500, 170, 1.2, 0.04)
    >>> plan = ak.AgeingPlan.grid([170, 190], [1000, 3000, 9000])
    >>> outlook = ak.forecast(plan, truth, runs=2)
    >>> trials = ak.report.confirm(plan, plan, truth, runs=2)
    >>> ak.report.plan_results(truth, outlook, outlook, trials, 0)["given"]["specimens"]
    40
    """

    def trial(each: Trial) -> Json:
        plans = {"given": each.given, "proposed": each.proposed}
        return {"case": each.case, "sd_cut": each.sd_cut()} | {
            name: {method: _figures(found) for method, found in plan.items()}
            for name, plan in plans.items()
        }

    return plain(
        {
            "schema": SCHEMA,
            "seed": seed,
            "planning_values": asdict(truth) | {"index": truth.thermal_index},
            "given": _forecast(given, trials[0].given),
            "proposed": _forecast(proposed, trials[0].proposed),
            "sd_cut": trials[0].sd_cut(),
            "sd_cut_error": trials[0].sd_cut_error(),
            "values_off": list(map(trial, trials[1:])),
            "cautions": cautions_on(proposed, trials),
        }
    )
