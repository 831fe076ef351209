"""Simulations and plans as JSON. Keys may be added, but never renamed or removed."""

import math
from dataclasses import asdict

from addt_kit.options import Limits
from addt_kit.planning import paper
from addt_kit.planning.assessment import Forecast, Trial, cautions_on
from addt_kit.planning.plan import AgeingPlan, TrueModel
from addt_kit.planning.simulation import Performance
from addt_kit.strict_json import SCHEMA, Json, plain

_FIGURES = ("mean", "bias", "sd", "rmse", "failed", "mean_error", "sd_error", "rmse_error")


def _figures(cell: Performance) -> Json:
    return {name: getattr(cell, name) for name in _FIGURES} | {"runs": cell.experiment.runs}


def simulation_results(cells: list[Performance], seed: int) -> Json:
    """A simulation, as results.json holds it.

    Parameters
    ----------
    cells : list of Performance
        From `simulate`.
    seed : int
        That they were run with.
    """
    settings = {cell.experiment.setting: cell.experiment for cell in cells}
    plans = {cell.experiment.scenario: cell.experiment.plan for cell in cells}
    return plain(
        {
            "schema": SCHEMA,
            "seed": seed,
            "cells": list(map(_cell, cells)),
            "models": [
                {"setting": setting, "fitted_path": experiment.fitted_path}
                | _planning_values(experiment.truth)
                for setting, experiment in settings.items()
            ],
            "plans": [{"scenario": number or None} | _plan(plan) for number, plan in plans.items()],
            "paper_mean_tolerance": paper.MEAN_TOLERANCE_CELSIUS,
        }
    )


def _cell(cell: Performance) -> Json:
    experiment = cell.experiment
    return {
        "setting": experiment.setting,
        "scenario": experiment.scenario or None,
        "method": cell.method,
        **_figures(cell),
        "true_index": experiment.truth.thermal_index,
        "cramer_rao": experiment.truth.index_sd(experiment.plan),
        "paper": paper.printed_for(cell),
        "departs_from_paper": paper.find_departures(cell),
    }


def _planning_values(truth: TrueModel) -> Json:
    return asdict(truth) | {
        "index": truth.thermal_index,
        "activation_ev": truth.line.activation_ev,
        "end_point": {"retention": truth.end_point.retention, "limit": truth.end_point.limit},
    }


def _plan(plan: AgeingPlan) -> Json:
    pulls = [pull._asdict() for pull in plan.pulls]
    totals = {"specimens": plan.specimens, "end_hours": plan.end_hours}
    return totals | {"unaged": plan.unaged, "pulls": pulls}


def _forecast(outlook: Forecast, simulated: dict[str, Performance]) -> Json:
    return _plan(outlook.plan) | {
        "cramer_rao": outlook.index_sd,
        "with_ovens": {
            "oven_sd": outlook.ovens_allowed.sd,
            "used_sd": outlook.ovens_allowed.used_sd,
            "assumed": outlook.ovens_allowed.assumed,
            "floor": outlook.oven_floor,
            "sd": outlook.sd_with_ovens,
        },
        "simulated": {
            method: _figures(cell) | {"sd_with_ovens": math.hypot(cell.sd, outlook.oven_floor)}
            for method, cell in simulated.items()
        },
        "ovens": list(map(asdict, outlook.ovens)),
        "checklist": list(map(asdict, outlook.rules)),
        "rules_missed": [rule.rule for rule in outlook.rules_missed],
    }


def plan_results(
    truth: TrueModel,
    given: Forecast,
    proposed: Forecast,
    trials: list[Trial],
    seed: int,
    limits: Limits,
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
    limits : Limits
        Those that the proposal keeps.
    """
    planned, *values_off = trials
    return plain(
        {
            "schema": SCHEMA,
            "seed": seed,
            "planning_values": _planning_values(truth),
            "limits": {
                "min_per_batch": limits.least,
                "max_per_batch": limits.max_per_batch,
                "pull_every": float(limits.pull_every),
                "ignore_rules": limits.ignore_rules,
            },
            "given": _forecast(given, planned.given),
            "proposed": _forecast(proposed, planned.proposed),
            "sd_cut": planned.sd_cut(),
            "sd_cut_error": planned.sd_cut_error(),
            "values_off": list(map(_trial, values_off)),
            "cautions": cautions_on(proposed, trials),
        }
    )


def _trial(trial: Trial) -> Json:
    return {
        "case": trial.case,
        "sd_cut": trial.sd_cut(),
        "sd_cut_error": trial.sd_cut_error(),
        "given": {method: _figures(cell) for method, cell in trial.given.items()},
        "proposed": {method: _figures(cell) for method, cell in trial.proposed.items()},
    }
