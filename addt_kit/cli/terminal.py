"""Writing to the terminal: results on standard output, errors and progress on standard error."""

import re
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from addt_kit.errors import AddtError, InputError
from addt_kit.strict_json import Json, dumps

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def say(text: object = "") -> None:
    """Control characters in a user's text must not steer the terminal."""
    print(_CONTROL.sub(" ", str(text)))


def complain(problem: object) -> None:
    print(f"addt: {_CONTROL.sub(' ', str(problem))}", file=sys.stderr)


def exit_code(error: AddtError) -> int:
    return 2 if isinstance(error, InputError) else 1


def say_wrapped(text: str, first: str = "  ") -> None:
    width = min(shutil.get_terminal_size().columns, 100)
    say(textwrap.fill(text, width, initial_indent=first, subsequent_indent=" " * len(first)))


def say_json(value: Json) -> None:
    sys.stdout.write(dumps(value))


def say_cautions(warnings: Sequence[Json]) -> None:
    """As results.json holds them. One that makes a rating provisional is among those reasons."""
    reasons = next((each["fact"] for each in warnings if each["code"] == "provisional"), "")
    for warning in warnings:
        if warning["code"] == "provisional" or f". {warning['fact']}" not in reasons:
            say_wrapped(warning["message"], "  Caution: ")


@contextmanager
def progress_bar(label: str, total: float) -> Iterator[Callable[[float], None]]:
    """Yields a function to call with the amount done. A log gets a line now and then."""
    from tqdm import tqdm

    form = "{desc}: {percentage:3.0f}%|{bar:30}| {elapsed} elapsed"
    interval = 0.1 if sys.stderr.isatty() else 5.0
    with tqdm(
        total=total, desc=label, bar_format=form, mininterval=interval, miniters=0, leave=False
    ) as bar:
        yield lambda done: bar.update(min(done, total) - bar.n)
