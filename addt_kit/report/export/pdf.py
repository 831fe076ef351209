"""Compiling the PDF with Typst, which is shown nothing but the report's own files."""

import base64
import json
import re
import tempfile
import unicodedata
from importlib.util import find_spec
from pathlib import Path

import typst

from addt_kit.errors import ReportError
from addt_kit.report import clock
from addt_kit.report.blocks import unpack
from addt_kit.report.export.text import within
from addt_kit.strict_json import Json


def take_files(document: Json) -> dict[str, bytes]:
    """The files that the template reads, by name. Pictures are taken out of their blocks."""
    files = {"logo": base64.b64decode(document["front"]["logo"])}
    for number, attachment in enumerate(document["attachments"]):
        files[f"attachment-{number}"] = unpack(attachment)
    for picture in within(document["blocks"], "base64"):
        files[picture["sha256"]] = base64.b64decode(picture.pop("base64"))
    return files


def compiled(source: str, files: dict[str, bytes], blocks: list[Json]) -> bytes:
    matplotlib = find_spec("matplotlib")
    assert matplotlib and matplotlib.origin
    fonts = Path(matplotlib.origin).parent / "mpl-data" / "fonts" / "ttf"

    def attempt(root: str, system_fonts: bool) -> bytes:
        return typst.compile(  # type: ignore[misc]
            source.encode(),
            root=root,
            font_paths=[str(fonts)],
            ignore_system_fonts=not system_fonts,
            pdf_standards=["a-3a", "ua-1"],
            timestamp=int(clock.now().timestamp()),
        )

    with tempfile.TemporaryDirectory() as root:
        for name, content in files.items():
            (Path(root) / name).write_bytes(content)
        # Shipped fonts give the same bytes on every machine, but lack scripts such as Japanese.
        try:
            return attempt(root, False)
        except typst.TypstError:
            try:
                return attempt(root, True)
            except typst.TypstError as error:
                raise ReportError(_explain(str(error), blocks)) from None


def _explain(message: str, blocks: list[Json]) -> str:
    found = re.search(r'(?:the text|the codepoint) `?"(.+?)"', message)
    if not found:
        return (
            f"The PDF could not be made: {message.splitlines()[0]}. Check the logo, the pictures "
            "and the template."
        )
    escaped = re.match(r"\\u\{(\w+)\}", found[1])
    character = chr(int(escaped[1], 16)) if escaped else found[1][0]
    cells = (b["cell"] for b in blocks if json.dumps(character)[1:-1] in json.dumps(b))
    return (
        f"No installed font has the character {character} (U+{ord(character):04X}, "
        f"{unicodedata.name(character, 'unnamed')}), so the PDF would lose it. "
        f"{next(cells, 'The template')} shows it. Install a font that has it, such as one of the "
        "Noto family."
    )
