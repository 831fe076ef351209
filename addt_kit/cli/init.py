"""addt init"""

from pathlib import Path

from addt_kit.cli.terminal import say
from addt_kit.reporting.starter import write_starter


def run(folder: Path, customise: bool, tutorials: bool, example: bool) -> int:
    written, kept = write_starter(folder, customise=customise, tutorials=tutorials, example=example)
    for verb, paths in (("Wrote", written), ("Left as it is:", kept)):
        for path in paths:
            say(f"{verb} {path}")
    command = f"addt report {folder / 'study.toml'}"
    if customise:
        command += f" --notebook {folder / 'notebooks' / 'study_report.ipynb'}"
        command += f" --template {folder / 'templates'}"
    say(f"Fill in the workbook and the study file, then run: {command}")
    return 0
