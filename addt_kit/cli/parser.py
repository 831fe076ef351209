"""The command line's grammar. It imports no library, so that `addt --help` is instant."""

import argparse
import math
from pathlib import Path
from typing import Any, NoReturn

from addt_kit.version import __version__


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation would stop working as soon as a similar option was added.
        super().__init__(allow_abbrev=False, argument_default=argparse.SUPPRESS, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"addt: {message}. See `{self.prog} --help`.\n")


def number(text: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ValueError(text)
    return value


def count(text: str, least: int = 1) -> int:
    if (value := int(text)) < least:
        raise ValueError(text)
    return value


def seed(text: str) -> int:
    return count(text, 0)


def _numbers(parser: Any, flag: str, unit: str, text: str) -> None:
    """Takes '170 180' and '170,180' alike."""

    def numbers(given: str) -> list[float]:
        return [number(part) for part in given.split(",")]

    class Flatten(argparse.Action):
        def __call__(self, _: Any, space: argparse.Namespace, values: Any, __: Any = None) -> None:
            earlier = getattr(space, self.dest, [])
            setattr(space, self.dest, earlier + [value for group in values for value in group])

    parser.add_argument(flag, type=numbers, nargs="+", action=Flatten, metavar=unit, help=text)


def _question(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("the question")
    add = group.add_argument
    add("--retention", metavar="SHARE", help="end point: 0.5, 50 or 50%% (the default)")
    add("--limit", type=number, metavar="VALUE", help="an absolute end point instead")
    add(
        "--target-hours", type=number, metavar="H", help="time at which to state the index (100000)"
    )
    add("--seed", type=seed, help="for everything random (0)")
    return group


def _reading(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("reading the file (usually found from its headers)")
    add = group.add_argument
    for role in ("temperature", "time", "response", "status"):
        add(f"--{role}", metavar="COLUMN", help=f"the {role} column")
    add("--time-unit", metavar="UNIT", help="hours, days, weeks, months or years")
    add("--temperature-unit", metavar="UNIT", help="C, F or K")
    add("--decimal", metavar="MARK", help="point or comma")
    add("--sheet", help="a workbook's sheet, by name or number")
    add("--ignore", action="append", metavar="COLUMN", help="pass over a column; may be repeated")
    add("--baseline", type=number, metavar="VALUE", help="the initial value, stated")
    return group


def _path(group: Any, also: str = "") -> None:
    paths = f"log-logistic (the default), exponential, stretched-exponential, plateau{also}"
    group.add_argument("--path", metavar="NAME", help=paths)
    group.add_argument("--shape", type=number, metavar="GAMMA", help="fix the path's steepness")


def _analysis(parser: argparse.ArgumentParser) -> None:
    _numbers(_question(parser), "--service-celsius", "C", "temperatures at which to state the life")
    _reading(parser).add_argument(
        "--by", action="append", metavar="COLUMN", help="one analysis per group; may be repeated"
    )
    group = parser.add_argument_group("the model")
    add = group.add_argument
    add("--method", help="all (the default), traditional, parametric or semiparametric")
    _path(group, " or best")
    add("--errors", metavar="KIND", help="normal (the default) or lognormal")
    add("--independent", action="store_true", help="no correlation within batches")
    add(
        "--interval",
        metavar="KIND",
        help="f-profile (the default), likelihood-ratio, wald or bootstrap",
    )
    add = parser.add_argument_group("the rating").add_argument
    add("--standard", metavar="NAME", help="ul746b or iec60216; it sets the target time")
    add("--control", metavar="FILE", help="data of a control material, read with the same options")
    add("--control-rti", type=number, metavar="C", help="the control's known RTI")


def _output(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--out", type=Path, default=Path("reports"), metavar="FOLDER", help="(reports)")
    add("--force", action="store_true", default=False, help="replace an earlier, different report")
    add("--notebook", type=Path, default=None, metavar="FILE", help="your own report notebook")
    add("--template", type=Path, default=None, metavar="FOLDER", help="your own templates")


def _json(parser: argparse.ArgumentParser, text: str = "print JSON, and write no report") -> None:
    parser.add_argument("--json", dest="as_json", action="store_true", default=False, help=text)


def _jobs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--jobs", type=count, default=None, metavar="N", help="processes (a core each)"
    )


def _plan_and_model(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the plan")
    _numbers(group, "--ovens", "C", "oven temperatures")
    _numbers(group, "--hours", "H", "pull times; the last is the end date")
    group.add_argument(
        "--pulls", nargs="+", metavar="C=H,H", help="instead, each oven's times: 170=2016,4032 ..."
    )
    group.add_argument("--specimens", type=count, metavar="N", help="in each batch (5)")
    group.add_argument("--unaged", type=int, metavar="N", help="unaged specimens (10)")
    group = parser.add_argument_group("planning values: --pilot, or the next four")
    add = group.add_argument
    add("--pilot", metavar="FILE", help="data from an earlier test")
    add("--life", type=number, metavar="H", help="a rough life")
    add("--life-celsius", type=number, metavar="C", help="the temperature of that life")
    add("--activation-ev", type=number, metavar="EV", help="activation energy; often 0.8 to 1.4")
    add("--scatter", metavar="SHARE", help="a specimen's SD over the initial value: 0.05 or 5%%")
    add("--rho", type=number, help="correlation within a batch (0, or the pilot's)")
    _path(group)
    add("--setting", choices=["I", "II"], help="take the true model from the paper")
    add(
        "--scenario",
        type=int,
        choices=range(1, 9),
        metavar="1-8",
        help="take the plan from the paper",
    )
    _question(parser)
    _reading(parser)
    _output(parser)
    _json(parser)
    _jobs(parser)


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="addt", description="Thermal indices from accelerated ageing data.")
    parser.add_argument("--version", action="version", version=f"addt_kit {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, text: str, operands: str = "") -> argparse.ArgumentParser:
        usage = f"addt {name} {operands} [options]".replace("  ", " ")
        return commands.add_parser(
            name,
            help=text,
            description=f"{text[0].upper()}{text[1:]}.",
            usage=usage,
            prog=f"addt {name}",
        )

    report = command("report", "write a report for each input", "INPUT...")
    report.add_argument(
        "inputs", nargs="+", type=Path, metavar="INPUT", help="data files, folders or study files"
    )
    _jobs(report)
    _output(report)
    _analysis(report)

    fit = command("fit", "print the numbers, without a report", "INPUT")
    fit.add_argument("source", type=Path, metavar="INPUT", help="a data file or a study file")
    _json(fit, "print what results.json would hold")
    _analysis(fit)

    verify = command("verify", "check a report's hashes and recompute its results", "FOLDER...")
    verify.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")

    init = command("init", "write a study file and a workbook to fill in", "[FOLDER]")
    init.add_argument("folder", nargs="?", type=Path, default=Path(), metavar="FOLDER")
    for flags, text in {
        ("--customise", "--customize"): "also copy the report notebooks and templates",
        ("--tutorials",): "also copy the tutorials",
        ("--example",): "also copy the simulated example study",
    }.items():
        init.add_argument(*flags, action="store_true", default=False, help=text)

    simulate = command("simulate", "measure each method's bias and precision by simulation")
    simulate.add_argument("--paper", action="store_true", help="the paper's settings and scenarios")
    simulate.add_argument(
        "--runs", type=count, default=1000, metavar="N", help="studies per cell (1000)"
    )
    simulate.add_argument("--method", help="all (the default), or one method")
    simulate.add_argument("--scheduler", default=None, metavar="ADDRESS", help="a Dask scheduler")
    _plan_and_model(simulate)

    plan = command("plan", "judge an ageing plan, and propose a better one")
    plan.add_argument(
        "--runs",
        type=count,
        default=1000,
        metavar="N",
        help="simulated studies of each plan (1000)",
    )
    group = plan.add_argument_group("the laboratory's limits")
    _numbers(group, "--allowed-ovens", "C", "ovens that a proposal may use (those of the plan)")
    group.add_argument(
        "--min-per-batch", type=count, metavar="N", help="(5, as the checklist asks)"
    )
    group.add_argument("--max-per-batch", type=count, metavar="N", help="(20)")
    group.add_argument(
        "--pull-every", type=number, metavar="H", help="hours between pull days (168)"
    )
    group.add_argument("--standard", metavar="NAME", help="whose checklist: ul746b or iec60216")
    group.add_argument("--ignore-rules", action="store_true", help="let a proposal miss rules")
    _plan_and_model(plan)

    tutorials = command("tutorials", "render the tutorials as HTML")
    tutorials.add_argument("--out", type=Path, default=Path("reports/tutorials"), metavar="FOLDER")
    return parser
