"""The PDF is the HTML page, laid out by Typst. The page reaches Typst as data, never as source."""

import base64
import json
import re
import shutil
import tempfile
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

import typst
from lxml.html import HtmlElement as Element

from addt_kit.errors import ReportError
from addt_kit.report import clock
from addt_kit.report.attachments import Attachment
from addt_kit.report.export.document import Document
from addt_kit.report.export.elements import parse, read_style
from addt_kit.report.manifest import INPUTS
from addt_kit.report.templating import find_template
from addt_kit.strict_json import Json

# Added to any layout, so that none can drop what `addt verify` needs.
_RECORDS = """
#let records = json("records.json")
#set document(description: records.description)
#for (number, (name, ..about)) in records.attachments.enumerate() {
  pdf.attach(name, read("attachment-" + str(number), encoding: none), ..about)
}
"""
_PICTURE = re.compile(r"data:image/(\w+)(?:\+xml)?;base64,(.*)", re.DOTALL)


def compile_pdf(
    document: Document, templates: Path | None, description: str | None = None
) -> bytes:
    """Return tagged PDF/A-3, with the document's attachments."""
    page, attachments = parse(document.html), document.attachments
    files = {f"attachment-{number}": file.content for number, file in enumerate(attachments)}
    for number, picture in enumerate(page.findall(".//img")):
        if not (embedded := _PICTURE.match(picture.get("src", ""))):
            raise ReportError("page.html.j2 links to a picture. Embed it, as a data: address.")
        picture.set("src", f"picture-{number}.{embedded[1]}")
        files[picture.get("src")] = base64.b64decode(embedded[2])
    report = {
        "title": page.findtext(".//title") or "Report",
        "identifier": page.xpath("string(.//footer)"),
        "paper": page.xpath("string(.//@data-paper)"),
        "body": _as_tree(page),
    }
    records = {"description": description, "attachments": _describe_attachments(attachments)}
    files["report.json"], files["records.json"] = (
        json.dumps(d).encode() for d in (report, records)
    )
    source = find_template("layout.typ", templates).read_bytes() + _RECORDS.encode()
    try:
        return typeset(source, files)
    except typst.TypstError as error:
        raise ReportError(_explain(str(error), document)) from None


def typeset(source: bytes, files: Mapping[str, bytes]) -> bytes:
    """Return tagged PDF/A-3, or raise Typst's error."""
    with tempfile.TemporaryDirectory() as root:  # Typst is shown nothing but these files
        for name, content in files.items():
            Path(root, name).write_bytes(content)
        _copy_fonts(Path(root, "fonts"))
        # Shipped fonts give the same bytes on every machine, but lack scripts such as Japanese.
        with suppress(typst.TypstError):
            return _run_typst(source, root, system_fonts=False)
        return _run_typst(source, root, system_fonts=True)


def _as_tree(element: Element) -> Json:
    """White space is collapsed, as by a browser. `size` counts the characters within."""
    text = element.text_content()
    children: list[Json | str] = [text]
    if element.tag != "pre":
        children = [_collapse(element.text)]
        for child in element:
            children += [_as_tree(child), _collapse(child.tail)]
    return {
        "tag": element.tag,
        "attrs": {name: value for name, value in element.items() if name != "data-label"},
        "classes": element.get("class", "").split(),
        "style": read_style(element),
        "size": len(text),
        "children": list(filter(None, children)),
    }


def _collapse(text: str | None) -> str:
    return re.sub(r"[ \t\r\n]+", " ", text or "")


def _describe_attachments(attachments: Sequence[Attachment]) -> list[Json]:
    """An input keeps its own name, so that a study file finds it, unless an output has it."""
    taken, described = {file.name for file in attachments}, []
    for file in attachments:
        own = file.name.removeprefix(f"{INPUTS}/")
        is_json = file.name.endswith(".json")
        described.append(
            {
                "name": (file.name if own in taken else own).replace("/", "_"),
                "relationship": "data" if own == file.name else "source",
                "mime-type": "application/json" if is_json else "application/octet-stream",
                "description": file.description,
            }
        )
    return described


def _copy_fonts(folder: Path) -> None:
    """Typst takes only whole folders. Last Resort's boxes would stand in for every script."""
    matplotlib = find_spec("matplotlib")  # for its fonts, without the cost of importing it
    assert matplotlib and matplotlib.origin
    fonts = Path(matplotlib.origin).parent / "mpl-data" / "fonts" / "ttf"
    shutil.copytree(fonts, folder, ignore=shutil.ignore_patterns("LastResort*"))


def _run_typst(source: bytes, root: str, *, system_fonts: bool) -> bytes:
    return typst.compile(  # type: ignore[misc]
        source,
        root=root,
        font_paths=[str(Path(root, "fonts"))],
        ignore_system_fonts=not system_fonts,
        pdf_standards=["a-3a", "ua-1"],
        timestamp=int(clock.now().timestamp()),
    )


def _explain(message: str, document: Document) -> str:
    lacking = re.search(r'(?:the text|the codepoint) `?"(.+?)"', message)
    if not lacking:
        return (
            f"The PDF could not be made: {message.splitlines()[0]}. Check the logo, the pictures "
            "and the template."
        )
    escaped = re.match(r"\\u\{(\w+)\}", lacking[1])
    character = chr(int(escaped[1], 16)) if escaped else lacking[1][0]
    cells = (cell for block, cell in document.cells.items() if character in block.text_content())
    return (
        f"No installed font has the character {character} (U+{ord(character):04X}, "
        f"{unicodedata.name(character, 'unnamed')}), so the PDF would lose it. "
        f"{next(cells, 'The template')} shows it. Install a font that has it, such as one of the "
        "Noto family."
    )
