"""The commands that plan a test, simulate it, and forecast it while it runs."""

import argparse
from pathlib import Path
from typing import Any

from addt_kit.cli.grammar.analysis import add_analysis, add_oven_sd, add_path, add_question
from addt_kit.cli.grammar.common import AddCommand, add_jobs, add_json, add_numbers, count, number
from addt_kit.cli.grammar.reading import add_reading
from addt_kit.cli.grammar.reports import add_output


def _add_plan_and_model(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the plan")
    add_numbers(group, "--ovens", "C", "oven temperatures")
    add_numbers(group, "--hours", "H", "pull times; the last is the end date")
    group.add_argument(
        "--pulls", nargs="+", metavar="C=H,H", help="instead, each oven's times: 170=2016,4032 ..."
    )
    group.add_argument("--specimens", type=count, metavar="N", help="in each batch (5)")
    group.add_argument("--unaged", type=int, metavar="N", help="unaged specimens (10)")
    group = parser.add_argument_group("planning values: --pilot, or the next four")
    add = group.add_argument
    add(
        "--pilot", metavar="FILE", help="data from an earlier test (for a running one: addt status)"
    )
    add("--life", type=number, metavar="H", help="a rough life")
    add("--life-celsius", type=number, metavar="C", help="the temperature of that life")
    add("--activation-ev", type=number, metavar="EV", help="activation energy; often 0.8 to 1.4")
    add("--scatter", metavar="SHARE", help="a specimen's SD over the initial value: 0.05 or 5%%")
    add("--rho", type=number, help="correlation within a batch (0, or the pilot's)")
    add_path(group)
    add("--setting", choices=["I", "II"], help="take the true model from the paper")
    add(
        "--scenario",
        type=int,
        choices=range(1, 9),
        metavar="1-8",
        help="take the plan from the paper",
    )
    add_question(parser)
    add_reading(parser)
    add_output(parser)
    add_json(parser)
    add_jobs(parser)


def _add_limits(parser: argparse.ArgumentParser, ovens: str, least: str) -> Any:
    group = parser.add_argument_group("the laboratory's limits")
    add = group.add_argument
    add_numbers(group, "--allowed-ovens", "C", ovens)
    add("--min-per-batch", type=count, metavar="N", help=f"({least})")
    add("--max-per-batch", type=count, metavar="N", help="(20)")
    add("--pull-every", type=number, metavar="H", help="hours between pull days (168)")
    return group


def add_commands(command: AddCommand) -> None:
    simulate = command("simulate", "measure each method's bias and precision by simulation")
    simulate.add_argument("--paper", action="store_true", help="the paper's settings and scenarios")
    simulate.add_argument(
        "--runs", type=count, default=1000, metavar="N", help="studies per cell (1000)"
    )
    simulate.add_argument("--method", help="all (the default), or one method")
    simulate.add_argument("--scheduler", default=None, metavar="ADDRESS", help="a Dask scheduler")
    _add_plan_and_model(simulate)

    plan = command("plan", "judge the plan of a new test, and propose a better one")
    plan.add_argument(
        "--runs",
        type=count,
        default=1000,
        metavar="N",
        help="simulated studies of each plan (1000)",
    )
    ovens = "ovens that a proposal may use (those of the plan)"
    group = _add_limits(plan, ovens, least="5, as the checklist asks")
    add_oven_sd(group)
    group.add_argument("--standard", metavar="NAME", help="whose checklist: ul746b or iec60216")
    group.add_argument("--ignore-rules", action="store_true", help="let a proposal miss rules")
    _add_plan_and_model(plan)

    status = command("status", "forecast a running programme, and advise on its pulls", "INPUT")
    status.add_argument("source", type=Path, metavar="INPUT", help="a log or a study file")
    add = status.add_argument_group("the programme").add_argument
    add("--goal", type=number, metavar="C", help="the figure hoped for")
    add("--until", metavar="DATE|HOURS", help="the last day for a pull: 2026-03-31, or 8760")
    add("--now", metavar="DATE|HOURS", help="the present (today; without dates, the latest pull)")
    _add_limits(status, "temperatures open to one more oven", least="batches keep their size")
    add_output(status)
    add_json(status)
    add_analysis(status)
