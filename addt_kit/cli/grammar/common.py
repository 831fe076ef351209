"""Kinds of value, and the options that several commands share."""

import argparse
import math
from typing import Any, Protocol

from addt_kit.number_lists import doubt_about_commas


class AddCommand(Protocol):
    def __call__(self, name: str, text: str, operands: str = "") -> argparse.ArgumentParser: ...


def number(text: str) -> float:
    if "," in text:
        raise argparse.ArgumentTypeError(
            f"write one number, with a point for decimals and no mark for thousands; got {text}"
        )
    if not math.isfinite(value := float(text)):
        raise ValueError(text)
    return value


def count(text: str, least: int = 1) -> int:
    if (value := int(text)) < least:
        raise ValueError(text)
    return value


def seed(text: str) -> int:
    return count(text, 0)


def add_numbers(parser: Any, flag: str, unit: str, text: str) -> None:
    """Takes '170 180' and '170,180' alike, but not '120,5' or '1,344'."""

    def numbers(given: str) -> list[float]:
        if doubt := doubt_about_commas(given, hours=unit == "H"):
            raise argparse.ArgumentTypeError(f"{doubt}, and part numbers with spaces")
        return [number(part) for part in given.split(",")]

    class Flatten(argparse.Action):
        def __call__(self, _: Any, space: argparse.Namespace, values: Any, __: Any = None) -> None:
            earlier = getattr(space, self.dest, [])
            setattr(space, self.dest, earlier + [value for group in values for value in group])

    parser.add_argument(flag, type=numbers, nargs="+", action=Flatten, metavar=unit, help=text)


def add_json(
    parser: argparse.ArgumentParser, text: str = "print JSON, and write no report"
) -> None:
    parser.add_argument("--json", dest="as_json", action="store_true", default=False, help=text)


def add_jobs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--jobs", type=count, default=None, metavar="N", help="processes (a core each)"
    )
