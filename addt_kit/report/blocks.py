"""The parts from which `sections` builds a report. Each gives the HTML of a macro."""

import base64
import io
import math
import re
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, Self

from markupsafe import Markup, escape

from addt_kit.report import outputs
from addt_kit.report.templating import MACROS, data_address, load_macros
from addt_kit.strict_json import Json, plain

if TYPE_CHECKING:
    import matplotlib.figure

PAGE_WIDTH_CM = 17.0


@dataclass(frozen=True)
class Link:
    """Words that lead to the block whose `anchor` is `to`, and are plain where there is none."""

    text: str
    to: str
    numbered: bool = False  # adds "(Table 3)", for readers on paper


LinkedText = str | Link | Sequence[str | Link]


@dataclass(frozen=True)
class Block:
    def as_json(self) -> Json:
        return plain({"kind": type(self).__name__.lower(), **asdict(self)})

    def _ipython_display_(self) -> None:
        show(self)


def show(*parts: Block | Iterable[Block] | None) -> None:
    """Add blocks to the report, and display them in the notebook.

    Parameters
    ----------
    *parts : Block or iterable of Block
        In the order in which they are to be read.

    Examples
    --------
    >>> import addt_kit as ak
    >>> ak.report.show(ak.report.blocks.Paragraph("Recalibrated."))  # doctest: +ELLIPSIS
    {...Recalibrated...}
    """
    blocks = [block for p in parts if p for block in ([p] if isinstance(p, Block) else p)]
    outputs.display_html(Markup().join(map(html_of, blocks)))
    if files := [block.as_json() for block in blocks if isinstance(block, Attachment)]:
        outputs.display_files(map(outputs.Attachment.unpack, files))


def _text(text: LinkedText) -> Markup:
    if isinstance(text, str):
        return escape(text).replace("\n", Markup("<br>"))
    if isinstance(text, Link):
        return load_macros()["link"](text.text, text.to, text.numbered)
    return Markup().join(map(_text, text))


def _large(text: LinkedText) -> Markup:
    return Markup(re.sub(r"^[−\d.]+\xa0°C\*?", r'<span class="large">\g<0></span>', _text(text)))


def html_of(b: Block) -> Any:
    m = SimpleNamespace(**load_macros())
    match b:
        case Document():
            mime = f"image/{b.logo_type}".replace("svg", "svg+xml")
            logo = b.logo and f"data:{mime};base64,{b.logo}"
            seen = {
                "report": {"identifier": b.identifier, "logo": logo},
                "about": {"paper": b.paper},
            }
            return load_macros(MACROS, None, seen)["title_block"](b.title, b.subtitle)
        case Heading():
            classes = f"{'appendix' * b.appendix} {'new-page' * b.new_page}".strip()
            heading = Markup('<h{0} id="{1}" class="{2}">{3}</h{0}>')
            return heading.format(b.level + 1, b.anchor, classes, b.text)
        case Annex():
            return m.annex(b.title, b.text, b.omitted)
        case Omit():
            return m.omit(b.tags)
        case Paragraph():
            lead = b.lead and Markup("<strong>{}</strong> ").format(b.lead)
            paragraph = Markup('<p class="{}">{}{}</p>')
            return paragraph.format("introduces" * b.introduces, lead, _text(b.text))
        case Bullets():
            items = Markup().join(Markup("<li>{}</li>").format(_text(each)) for each in b.entries)
            return Markup('<ul class="small">{}</ul>').format(items)
        case Equation():
            return m.equation(b.latex, b.alt)
        case Facts():
            return m.facts([(label, _text(value)) for label, value in b.pairs], b.columns)
        case Table():
            text, row = _large if b.anchor == "ratings" else _text, m.row
            rows = (row(list(map(text, cells)), y in b.strong) for y, cells in enumerate(b.rows))
            stated = _text(b.caption), b.header, b.align, _text(b.note), b.anchor, b.groups
            return m.table(*stated, caller=lambda: Markup().join(rows))
        case Figure():
            return m.figure(
                data_address(b.svg.encode(), "image/svg+xml"), _text(b.caption), b.anchor
            )
        case Beside():
            return m.beside(caller=lambda: Markup().join(map(html_of, b.blocks)))
        case Headline():
            lines = Markup().join(Markup("<p>{}</p>").format(_text(line)) for line in b.lines)
            return m.headline(b.label, b.value, b.flag, caller=lambda: lines)
        case Callout():
            return m.callout(b.title, list(map(_text, b.entries)), b.caution)
        case Contents():
            return m.contents()
        case Signatures():
            return m.signatures(b.people)
        case EndMark():
            return m.end_mark(b.text)
    return Markup()


@dataclass(frozen=True)
class Document(Block):
    """The title block. `identifier` is repeated on every page."""

    title: str
    subtitle: str = ""
    identifier: str = ""
    paper: str = "A4"
    logo: str = ""  # base64
    logo_type: str = ""  # png, jpeg or svg


@dataclass(frozen=True)
class Heading(Block):
    text: str
    level: int = 1
    appendix: bool = False
    new_page: bool = False  # unless much of the page is still empty
    anchor: str = ""


@dataclass(frozen=True)
class Annex(Block):
    """Starts the second part, on a new page. Its headings are A1, A2 and so on."""

    title: str = "Annex"
    text: str = ""
    omitted: bool = False  # leaves out what follows, except attachments and the end mark


@dataclass(frozen=True)
class Omit(Block):
    """Leaves out every cell that has one of these tags."""

    tags: Sequence[str]


@dataclass(frozen=True)
class Paragraph(Block):
    text: LinkedText
    lead: str = ""  # a bold opening
    introduces: bool = False  # keeps it on the page of what follows


@dataclass(frozen=True)
class Bullets(Block):
    entries: Sequence[LinkedText]


@dataclass(frozen=True)
class Equation(Block):
    latex: str
    alt: str


@dataclass(frozen=True)
class Facts(Block):
    """Labels and values, in one or two columns."""

    pairs: Sequence[tuple[str, LinkedText]]
    columns: int = 1


@dataclass(frozen=True)
class Table(Block):
    """`align` has a letter per column: l(eft), r(ight), t(ext that wraps) or m(onospaced)."""

    caption: LinkedText
    header: Sequence[str]
    rows: Sequence[Sequence[LinkedText]]
    align: str
    note: LinkedText = ""
    strong: Sequence[int] = ()  # rows in bold
    anchor: str = ""
    groups: Sequence[Sequence[tuple[str, int]]] = ()  # rows above the header: (text, columns)


@dataclass(frozen=True)
class Figure(Block):
    caption: LinkedText
    svg: str
    anchor: str = ""

    @classmethod
    def of(cls, caption: LinkedText, figure: "matplotlib.figure.Figure", anchor: str = "") -> Self:
        from addt_kit.plots.style import style

        text = io.StringIO()
        with style():
            figure.savefig(text, format="svg", metadata=dict.fromkeys(("Date", "Creator")))
        return cls(caption, text.getvalue(), anchor)

    @classmethod
    def drawn(
        cls,
        caption: LinkedText,
        *panels: Callable[[Any], object],
        height_cm: float = 6.6,
        columns: int | None = None,
        anchor: str = "",
    ) -> Self:
        """Each panel is a function that draws on the axes it is given."""
        import matplotlib.figure

        from addt_kit.plots.style import style

        with style():
            size = (PAGE_WIDTH_CM / 2.54, height_cm / 2.54)
            figure = matplotlib.figure.Figure(size, layout="constrained")
            columns = columns or len(panels)
            for number, draw in enumerate(panels, 1):
                draw(figure.add_subplot(math.ceil(len(panels) / columns), columns, number))
        return cls.of(caption, figure, anchor)


@dataclass(frozen=True)
class Beside(Block):
    """Narrow blocks side by side. On a phone they stand one under another."""

    blocks: Sequence[Block]


@dataclass(frozen=True)
class Headline(Block):
    label: str
    value: str
    lines: Sequence[LinkedText]
    flag: str = ""  # such as "Provisional"


@dataclass(frozen=True)
class Callout(Block):
    title: str
    entries: Sequence[LinkedText]
    caution: bool = True


@dataclass(frozen=True)
class Contents(Block):
    """A list of the top-level headings that follow it."""


@dataclass(frozen=True)
class Signatures(Block):
    """They share a page with the heading and the paragraphs just before them."""

    people: Sequence[tuple[str, str]]  # (role, name)


@dataclass(frozen=True)
class EndMark(Block):
    """What a notebook shows after this is moved to before the signatures."""

    text: str = "End of report"


@dataclass(frozen=True)
class Attachment(Block):
    """A file inside the PDF. A `saved` one is also written into the report's folder."""

    name: str
    description: str
    packed: str
    saved: bool = False

    @classmethod
    def of(cls, name: str, description: str, content: bytes, *, saved: bool = False) -> Self:
        return cls(name, description, base64.b64encode(zlib.compress(content)).decode(), saved)


def unpack(attachment: Json) -> bytes:
    return zlib.decompress(base64.b64decode(attachment["packed"]))


def nested(blocks: Iterable[Block]) -> list[Block]:
    """The blocks with each heading one level lower."""
    return [
        replace(block, level=block.level + 1, new_page=False)
        if isinstance(block, Heading)
        else block
        for block in blocks
    ]
