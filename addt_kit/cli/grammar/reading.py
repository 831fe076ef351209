"""The options that say how to read a file."""

import argparse
from dataclasses import fields
from pathlib import Path
from typing import Any

from addt_kit.cli.grammar.common import AddCommand, add_json, number
from addt_kit.reading.options import ReadOptions


class _Pick(argparse.Action):
    def __call__(self, _: Any, space: argparse.Namespace, given: Any, __: Any = None) -> None:
        column, equals, label = given.partition("=")
        if not equals:
            raise argparse.ArgumentError(self, "write it as COLUMN=VALUE")
        setattr(space, self.dest, getattr(space, self.dest, {}) | {column.strip(): label.strip()})


def add_reading(parser: argparse.ArgumentParser) -> Any:
    """A flag for each field of ReadOptions."""
    group = parser.add_argument_group("reading the file (usually found from its headers)")
    for option in fields(ReadOptions):
        how: dict[str, Any] = {"metavar": option.metadata["value"]}
        if option.default is False:
            how = {"action": "store_true"}
        elif option.default == ():
            how["action"] = "append"
        elif option.type == float | None:
            how["type"] = number
        group.add_argument(
            f"--{option.name.replace('_', '-')}", help=option.metadata["help"], **how
        )
    return group


def add_groups(group: Any) -> None:
    text = "one analysis per value of a column, per sheet or per table; may be repeated"
    group.add_argument("--by", action="append", metavar="COLUMN", help=text)
    add_where(group, "--where", "read only these rows; may be repeated")


def add_where(group: Any, flag: str, text: str) -> None:
    group.add_argument(flag, action=_Pick, metavar="COLUMN=VALUE", help=text)


def add_commands(command: AddCommand) -> None:
    read = command("read", "show how a file is read, cell by cell", "FILE")
    read.add_argument("source", type=Path, metavar="FILE", help="a data file")
    text = "draw the sheet, each cell coloured by its role (to FILE.reading.html)"
    read.add_argument("--html", nargs="?", const="", default=None, metavar="PAGE", help=text)
    add_json(read, "print each cell's role as JSON")
    add_groups(add_reading(read))

    init = command("init", "write a study file and a workbook to fill in", "[FOLDER]")
    init.add_argument("folder", nargs="?", type=Path, default=Path(), metavar="FOLDER")
    for flags, text in {
        ("--customise", "--customize"): "also copy the report notebooks and templates",
        ("--tutorials",): "also copy the tutorials",
        ("--example",): "also copy the simulated example study",
    }.items():
        init.add_argument(*flags, action="store_true", default=False, help=text)
