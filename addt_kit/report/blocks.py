"""The parts of a document. A notebook shows them, and the templates lay them out.

Every string in a block is plain text. No template reads it as markup, so a user's text stays text.

- `Heading(text, level=1, anchor="")`, `Paragraph(text, lead="")` and `Bullets(entries)`.
- `Table(caption, header, rows, align)`, of strings, and `Facts(pairs)`, of labels and values.
- `Callout(title, entries)`, a box of cautions, and `Equation(latex, alt)`.
- `Beside(blocks)` sets narrow blocks side by side.
- `Link(text, to)` may stand in any text, or in a list with strings, and leads to an anchor.

Examples
--------
>>> import addt_kit as ak
>>> blocks = ak.report.blocks
>>> ovens = blocks.Table("Ovens", ["Oven", "Error (K)"], [["A", "0.4"]], "lr", anchor="ovens")
>>> remark = blocks.Paragraph(["See ", blocks.Link("the calibration", "ovens", numbered=True)])
"""

import base64
import io
import math
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any, Self

from addt_kit.report.block_templating import preview
from addt_kit.strict_json import Json, plain

if TYPE_CHECKING:
    import matplotlib.figure

MIME = "application/vnd.addt-kit.block+json"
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


def show(*parts: Block | Iterable[Block]) -> None:
    """Add blocks to the report, and display them in the notebook.

    Parameters
    ----------
    *parts : Block or iterable of Block
        From `blocks`, `sections`, `table` or `figure`, in the order in which it is to be read.

    Examples
    --------
    >>> import addt_kit as ak
    >>> remark = ak.report.blocks.Paragraph("Oven 3 was recalibrated in May.")
    >>> ak.report.show(remark)  # doctest: +ELLIPSIS
    {...Oven 3 was recalibrated in May...}
    """
    from IPython.display import display

    blocks = [block.as_json() for p in parts if p for block in ([p] if isinstance(p, Block) else p)]
    display({MIME: {"blocks": blocks}, "text/html": preview(blocks)}, raw=True)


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

    def as_json(self) -> Json:
        return {"kind": "beside", "blocks": [block.as_json() for block in self.blocks]}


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
