"""The parser of `addt`, put together from each command's grammar."""

import argparse
from typing import Any, NoReturn

from addt_kit.cli.grammar import analysis, planning, reading, reports, service
from addt_kit.version import __version__


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation would stop working as soon as a similar option was added.
        super().__init__(allow_abbrev=False, argument_default=argparse.SUPPRESS, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"addt: {message}. See `{self.prog} --help`.\n")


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

    for grammar in (reading, analysis, reports, service, planning):
        grammar.add_commands(command)
    return parser
