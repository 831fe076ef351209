"""Simulations and plans as JSON."""

import datetime
from dataclasses import asdict

from addt_kit.analysis.records import allowance_record
from addt_kit.options import Limits, PlanQuestion
from addt_kit.planning import paper
from addt_kit.planning.assessment import Assessment, Forecast, Prospect
from addt_kit.planning.plan import AgeingPlan, TrueModel
from addt_kit.planning.simulation import Performance
from addt_kit.strict_json import SCHEMA, Json, plain

_FIGURES = ("mean", "bias", "sd", "rmse", "failed", "mean_error", "sd_error", "rmse_error")
_TRIAL = ("path", "life_factor", "runs", "failed", "bias", "rmse")
_LOADED_AT = datetime.time(9)


def moment_after(start: str, hours: float) -> datetime.datetime:
    """Return the time of a pull from an oven that was loaded on the morning of `start`."""
    loaded = datetime.datetime.combine(datetime.date.fromisoformat(start), _LOADED_AT)
    return loaded + datetime.timedelta(minutes=round(60 * hours))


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
        **{name: getattr(cell, name) for name in _FIGURES},
        "runs": experiment.runs,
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


def _forecast(outlook: Forecast) -> Json:
    return {
        "ovens": list(map(asdict, outlook.ovens)),
        "checklist": list(map(asdict, outlook.rules)),
        "rules_missed": [rule.rule for rule in outlook.rules_missed],
    }


def _prospect(prospect: Prospect, start: str | None) -> Json:
    def date(hours: float) -> str | None:
        return start and f"{moment_after(start, hours):%Y-%m-%d}"

    outlook, plan = prospect.forecast, prospect.plan
    return _plan(plan) | {
        **_forecast(outlook),
        "control": prospect.control_forecast and _forecast(prospect.control_forecast),
        "pulls": [pull._asdict() | {"date": date(pull.hours)} for pull in plan.pulls],
        "specimens_needed": prospect.specimens,
        "end_date": date(plan.end_hours),
        "cramer_rao": outlook.index_sd,
        "with_ovens": {
            **allowance_record(outlook.ovens_allowed),
            "floor": outlook.oven_floor,
            "sd": outlook.sd_with_ovens,
        },
        "simulated": {
            "steps": {str(step): chance for step, chance in prospect.steps.items()},
            "chance_of_none": prospect.chance_of_none,
            "chance_final": prospect.chance_final,
            "runs": prospect.runs,
            "final_runs": len(prospect.obstacles),
            "commonest_obstacle": prospect.commonest_obstacle,
            "rmse": prospect.rmse,
            "trials": [{name: getattr(own, name) for name in _TRIAL} for own in prospect.trials],
        },
    }


def plan_results(
    truth: TrueModel,
    assessment: Assessment,
    limits: Limits,
    question: PlanQuestion,
    control_source: str,
) -> Json:
    """A plan and its proposal, as results.json holds them. `truth` has the time that was stated."""
    control = assessment.control and {
        "rti": assessment.control.rti,
        "source": control_source,
        "life_at_rti": assessment.control.truth.line.hours_at(assessment.control.rti),
        "planning_values": _planning_values(assessment.control.truth),
    }
    return plain(
        {
            "schema": SCHEMA,
            "seed": question.seed,
            "runs": question.runs,
            "planning_values": _planning_values(truth),
            "control": control,
            "standard": assessment.standard,
            "hours": assessment.hours,
            "true_figure": assessment.true_figure,
            "true_step": assessment.true_step,
            "start": question.start,
            "limits": {
                "min_per_batch": limits.least,
                "max_per_batch": limits.max_per_batch,
                "pull_every": float(limits.pull_every),
                "ignore_rules": limits.ignore_rules,
            },
            "given": _prospect(assessment.given, question.start),
            "by_rule": _prospect(assessment.by_rule, question.start),
            "stands": assessment.stands,
            "proposed": _prospect(assessment.proposed, question.start),
            "cautions": assessment.cautions,
        }
    )
