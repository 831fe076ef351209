"""addt tutorials"""

from pathlib import Path

from addt_kit.cli.terminal import complain, progress_bar, say
from addt_kit.errors import InputError
from addt_kit.report.tutorials import downloads_of, render_tutorial, tutorial_notebooks


def run(out: Path) -> int:
    notebooks, written, skipped = tutorial_notebooks(), [], []
    for notebook in notebooks:
        for address in downloads_of(notebook):
            complain(
                f"{notebook.name} will download its published data from {address}. To use a copy "
                "of your own, set ADDT_KIT_DATA to its folder."
            )
    with progress_bar("Tutorials", len(notebooks)) as progress:
        for number, notebook in enumerate(notebooks, 1):
            try:
                written.append(render_tutorial(notebook, out))
            except InputError as error:  # the paper's example needs data that are not shipped
                skipped.append(f"{notebook.name} was skipped. {error}")
            progress(number)
    for path in written:
        say(f"Wrote {path}")
    for message in skipped:
        complain(message)
    return 0 if written else 1
