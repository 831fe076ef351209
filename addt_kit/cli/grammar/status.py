"""The command that forecasts a running programme."""

from pathlib import Path

from addt_kit.cli.grammar.analysis import add_analysis
from addt_kit.cli.grammar.common import AddCommand, add_json, number
from addt_kit.cli.grammar.planning import add_limits
from addt_kit.cli.grammar.reports import add_output


def add_commands(command: AddCommand) -> None:
    status = command("status", "forecast a running programme, and advise on its pulls", "INPUT")
    status.add_argument("source", type=Path, metavar="INPUT", help="a log or a study file")
    add = status.add_argument_group("the programme").add_argument
    add("--goal", type=number, metavar="C", help="the figure hoped for")
    add("--until", metavar="DATE|HOURS", help="the last day for a pull: 2026-03-31, or 8760")
    add("--now", metavar="DATE|HOURS", help="the present (today; without dates, the latest pull)")
    add_limits(status, "temperatures open to one more oven", least="batches keep their size")
    add_output(status)
    add_json(status)
    add_analysis(status)
