"""The options that say what to ask of the data, and by which model."""

import argparse
from pathlib import Path
from typing import Any

from addt_kit.cli.grammar.common import AddCommand, add_json, add_numbers, number, seed
from addt_kit.cli.grammar.reading import add_groups, add_reading, add_where


def add_question(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("the question")
    add = group.add_argument
    add("--retention", metavar="SHARE", help="end point: 0.5, 50 or 50%% (the default)")
    add("--limit", type=number, metavar="VALUE", help="an absolute end point instead")
    add(
        "--target-hours", type=number, metavar="H", help="time at which to state the index (100000)"
    )
    add("--seed", type=seed, help="for everything random (0)")
    return group


def add_oven_sd(group: Any) -> None:
    text = "SD of an oven's true temperature about its stated one (1 is assumed; 0 for none)"
    group.add_argument("--oven-sd", type=number, metavar="C", help=text)


def add_path(group: Any, also: str = "") -> None:
    paths = f"log-logistic (the default), exponential, stretched-exponential, plateau, power{also}"
    group.add_argument("--path", metavar="NAME", help=paths)
    group.add_argument("--shape", type=number, metavar="GAMMA", help="fix the path's steepness")


def add_analysis(parser: argparse.ArgumentParser) -> None:
    add_numbers(
        add_question(parser), "--service-celsius", "C", "temperatures at which to state the life"
    )
    add_groups(add_reading(parser))
    group = parser.add_argument_group("the model")
    add = group.add_argument
    add("--method", help="all (the default), traditional, parametric or semiparametric")
    add_path(group, " or best")
    add(
        "--service-humidity",
        type=number,
        metavar="RH",
        help="fit humidity as a second stress, and answer for this per cent",
    )
    add("--humidity-law", metavar="NAME", help="peck (the default), logit or linear")
    add("--errors", metavar="KIND", help="normal (the default) or lognormal")
    add_oven_sd(group)
    add("--independent", action="store_true", help="no correlation within batches")
    add(
        "--interval",
        metavar="KIND",
        help="f-profile (the default), likelihood-ratio, wald or bootstrap",
    )
    group = parser.add_argument_group("the rating")
    add = group.add_argument
    add("--standard", metavar="NAME", help="ul746b or iec60216; it sets the target time")
    add("--control", metavar="FILE", help="data of a control material, read with the same options")
    add_where(group, "--control-where", "the control's rows, in that file or in INPUT")
    add("--control-rti", type=number, metavar="C", help="the control's known RTI")


def add_commands(command: AddCommand) -> None:
    fit = command("fit", "print the numbers, without a report", "INPUT")
    fit.add_argument("source", type=Path, metavar="INPUT", help="a data file or a study file")
    add_json(fit, "print what results.json would hold")
    add_analysis(fit)
