"""The commands that write and check reports."""

import argparse
from pathlib import Path

from addt_kit.cli.grammar.analysis import add_analysis
from addt_kit.cli.grammar.common import AddCommand, add_jobs


def add_output(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--out", type=Path, default=Path("reports"), metavar="FOLDER", help="(reports)")
    add("--force", action="store_true", default=False, help="replace an earlier, different report")
    add("--notebook", type=Path, default=None, metavar="FILE", help="your own report notebook")
    add("--template", type=Path, default=None, metavar="FOLDER", help="your own templates")


def add_commands(command: AddCommand) -> None:
    report = command("report", "write a report for each input", "INPUT...")
    report.add_argument(
        "inputs", nargs="+", type=Path, metavar="INPUT", help="data files, folders or study files"
    )
    add_jobs(report)
    add_output(report)
    add_analysis(report)

    verify = command("verify", "check a report's hashes and recompute its results", "FOLDER...")
    verify.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")

    tutorials = command("tutorials", "render the tutorials as HTML")
    tutorials.add_argument("--out", type=Path, default=Path("reports/tutorials"), metavar="FOLDER")
