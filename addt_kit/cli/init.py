"""addt init"""

from pathlib import Path

from addt_kit.cli.terminal import say
from addt_kit.reporting.starter import write_starter


def run(folder: Path, customise: bool, tutorials: bool, example: bool) -> int:
    written, kept = write_starter(folder, customise=customise, tutorials=tutorials, example=example)
    for verb, paths in (("Wrote", written), ("Left as it is:", kept)):
        for path in paths:
            say(f"{verb} {path}")
    own = f" --notebook {folder / 'notebooks' / 'study_report.ipynb'} --template {folder / 'templates'}"
    say(
        f"Fill in the workbook and the study file, then run: addt report {folder / 'study.toml'}{own * customise}"
    )
    return 0
