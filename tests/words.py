"""Templates rendered from stored results, and compared with golden texts.

After a change of words, set ADDT_WRITE_GOLDEN=1, run the tests, and read the diff.
"""

import html
import json
import os
import re
from pathlib import Path

GOLDEN = Path(__file__).parent / "golden"


def stored_results(name):
    return json.loads((GOLDEN / f"{name}.json").read_bytes())


def as_text(page):
    """A line for each paragraph or row, with bars between the cells."""
    text = re.sub(r"</(p|pre|li|tr|dd|h\d|figcaption)>", "\n", " ".join(str(page).split()))
    text = re.sub(r"</(t[dh]|dt)>", " | ", text)
    lines = html.unescape(re.sub("<[^>]*>", "", text)).splitlines()
    return "".join(
        " ".join(line.split()).removesuffix(" |") + "\n" for line in lines if line.strip()
    )


def assert_golden(name, text):
    file = GOLDEN / f"{name}.txt"
    if os.environ.get("ADDT_WRITE_GOLDEN"):
        file.write_text(text, encoding="utf-8")
    assert text == file.read_text(encoding="utf-8")
