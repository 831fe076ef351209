"""The design engineer's commands: life in service, and which material is better."""

import re
from pathlib import Path

from addt_kit.cli.grammar.analysis import add_analysis
from addt_kit.cli.grammar.common import AddCommand, add_json, number
from addt_kit.cli.grammar.reports import add_output


def add_commands(command: AddCommand) -> None:
    life = command(
        "life",
        "state the life at a temperature, or under a mission profile",
        "INPUT (--at C | --profile STEP...|FILE)",
    )
    life._negative_number_matcher = re.compile(r"-\.?\d")  # so that -40:5% is no option
    life.add_argument("source", type=Path, metavar="INPUT", help="a data file or a study file")
    add = life.add_argument_group("the service").add_argument
    add("--at", metavar="C", help="one temperature")
    add(
        "--profile",
        nargs="+",
        action="extend",
        metavar="STEP",
        help="steps such as 120:10%% 90:90%%, 120:500h or, with a humidity, 85/85:20%%; or a file "
        "of steps or of logged temperatures",
    )
    add("--required", metavar="TIME", help="the life that the design needs: 20000h or 15y")
    add(
        "--test",
        nargs="+",
        action="extend",
        metavar="C",
        help="ovens in which to state the test that stands for it, such as 150 or 85/85",
    )

    compare = command("compare", "rank materials, and set each against a reference", "INPUT...")
    compare.add_argument(
        "inputs",
        nargs="+",
        type=Path,
        metavar="INPUT",
        help="several data files, one with --by, or a study file",
    )
    group = compare.add_argument_group("the comparison")
    add = group.add_argument
    add("--reference", metavar="NAME", help="the material to compare the others with (the first)")
    add("--margin", type=number, metavar="C", help="the difference in index that does not matter")
    add = group.add_mutually_exclusive_group().add_argument
    add(
        "--same-ovens",
        action="store_true",
        help="the materials were aged together (assumed of those in one file)",
    )
    add(
        "--separate-ovens",
        action="store_true",
        help="they were not, so their ovens' errors do not cancel (assumed of separate files)",
    )

    for parser in (life, compare):
        add_json(parser)
        add_output(parser)
        add_analysis(parser)
