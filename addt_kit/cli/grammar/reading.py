"""The options that say how to read a file."""

import argparse
from pathlib import Path
from typing import Any

from addt_kit.cli.grammar.common import AddCommand, number


def add_reading(parser: argparse.ArgumentParser) -> Any:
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


def add_commands(command: AddCommand) -> None:
    init = command("init", "write a study file and a workbook to fill in", "[FOLDER]")
    init.add_argument("folder", nargs="?", type=Path, default=Path(), metavar="FOLDER")
    for flags, text in {
        ("--customise", "--customize"): "also copy the report notebooks and templates",
        ("--tutorials",): "also copy the tutorials",
        ("--example",): "also copy the simulated example study",
    }.items():
        init.add_argument(*flags, action="store_true", default=False, help=text)
