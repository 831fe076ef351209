"""addt verify"""

import sys
from pathlib import Path

from addt_kit.cli.terminal import complain, exit_code, say
from addt_kit.errors import InputError
from addt_kit.report.verify import verify

_MOST_FAULTS = 12


def run(folders: list[Path], trust: list[Path]) -> int:
    codes = []
    for folder in folders:
        try:
            verification = verify(folder, trust=trust)
        except InputError as error:
            complain(error)
            codes.append(exit_code(error))
            continue
        say(f"{folder} {verification.verdict}")
        for note in verification.notes:
            say(f"  {note}")
        sys.stdout.flush()
        for fault in verification.faults[:_MOST_FAULTS]:
            complain(f"{folder}: {fault}")
        if (more := len(verification.faults) - _MOST_FAULTS) > 0:
            complain(f"{folder}: and {more:,} more faults.")
        codes.append(verification.exit_code)
    return min(filter(None, codes), default=0)  # a failure outranks bad input, and that a revision
