"""addt verify"""

from pathlib import Path

from addt_kit.cli.terminal import complain, say
from addt_kit.reporting.verify import verify


def run(folders: list[Path]) -> int:
    failed = False
    for folder in folders:
        outcome = verify(folder)
        say(f"{folder} {'verifies' if outcome.passed else 'DOES NOT VERIFY'}.")
        for note in outcome.notes:
            say(f"  {note}")
        for fault in outcome.faults:
            complain(f"{folder}: {fault}")
        failed |= not outcome.passed
    return int(failed)
