"""The commands that write and check reports."""

import argparse
from pathlib import Path

from addt_kit.cli.grammar.analysis import add_analysis
from addt_kit.cli.grammar.common import AddCommand, add_jobs

_ATTACHABLE = ("specimens", "inputs", "none")


def add_output(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--out", type=Path, default=Path("reports"), metavar="FOLDER", help="(reports)")
    add("--force", action="store_true", default=False, help="replace an earlier, different report")
    add("--notebook", type=Path, default=None, metavar="FILE", help="your own report notebook")
    add("--template", type=Path, default=None, metavar="FOLDER", help="your own templates")
    add("--attach", choices=_ATTACHABLE, help="what the PDF carries (specimens)")


def add_commands(command: AddCommand) -> None:
    report = command("report", "write a report for each input", "INPUT...")
    report.add_argument(
        "inputs", nargs="+", type=Path, metavar="INPUT", help="data files, folders or study files"
    )
    add_jobs(report)
    add_output(report)
    add = report.add_argument_group("the copy").add_argument
    add("--brief", action="store_true", help="the customer's part only, without the annex")
    add("--supersedes", type=Path, metavar="FOLDER", help="the report that this one revises")
    add("--reason", metavar="TEXT", help="why it is revised")
    add_analysis(report)

    add = command(
        "sign", "write a signed copy of a report's PDF", "FOLDER... --key FILE"
    ).add_argument
    add("folders", nargs="+", type=Path, metavar="FOLDER")
    add(
        "--key",
        type=Path,
        required=True,
        metavar="FILE",
        help="a .p12 or .pfx file; its password is asked for, or is ADDT_KIT_KEY_PASSWORD",
    )
    add("--reason", default=None, metavar="TEXT", help="the signer's part, such as Authorised")

    add = command(
        "verify", "check a report, its results and its signatures", "REPORT..."
    ).add_argument
    add("folders", nargs="+", type=Path, metavar="REPORT", help="a report's folder, or its PDF")
    add(
        "--trust",
        type=Path,
        action="append",
        default=[],
        metavar="CERT",
        help="a certificate that every signer's must lead to; may be repeated",
    )

    tutorials = command("tutorials", "render the tutorials as HTML")
    tutorials.add_argument("--out", type=Path, default=Path("reports/tutorials"), metavar="FOLDER")
