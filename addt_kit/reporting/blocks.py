"""The parts of a document. A notebook shows them, and the templates lay them out.

Every string in a block is plain text. No template reads it as markup, so a user's text stays text.
"""

import base64
import io
import zlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

from addt_kit.strict_json import Json, plain

MIME = "application/vnd.addt-kit.block+json"
PAGE_WIDTH_CM = 17.0


@dataclass(frozen=True)
class Block:
    def as_json(self) -> Json:
        return plain({"kind": type(self).__name__.lower(), **asdict(self)})


def show(*parts: Block | Iterable[Block]) -> None:
    """Add blocks to the report, and display them in the notebook."""
    from IPython.display import display

    from addt_kit.reporting.rendering import preview

    blocks = [block.as_json() for p in parts for block in ([p] if isinstance(p, Block) else p)]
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
    new_page: bool = False


@dataclass(frozen=True)
class Paragraph(Block):
    text: str
    lead: str = ""  # a bold opening
    introduces: bool = False  # keeps it on the page of what follows


@dataclass(frozen=True)
class Bullets(Block):
    entries: Sequence[str]


@dataclass(frozen=True)
class Equation(Block):
    latex: str
    alt: str


@dataclass(frozen=True)
class Facts(Block):
    """Labels and values, in one or two columns."""

    pairs: Sequence[tuple[str, str]]
    columns: int = 1


@dataclass(frozen=True)
class Table(Block):
    """`align` has a letter per column: l(eft), r(ight), t(ext that wraps) or m(onospaced)."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    align: str
    note: str = ""
    strong: Sequence[int] = ()  # rows in bold


@dataclass(frozen=True)
class Figure(Block):
    caption: str
    svg: str

    @classmethod
    def drawn(
        cls,
        caption: str,
        *panels: Callable[[Any], object],
        height_cm: float = 6.6,
        columns: int | None = None,
    ) -> Self:
        """Each panel is a function that draws on the axes it is given."""
        import matplotlib.figure

        from addt_kit.plots.style import style

        with style():
            size = (PAGE_WIDTH_CM / 2.54, height_cm / 2.54)
            figure = matplotlib.figure.Figure(size, layout="constrained")
            columns = columns or len(panels)
            for number, draw in enumerate(panels, 1):
                draw(figure.add_subplot(-(-len(panels) // columns), columns, number))
            text = io.StringIO()
            figure.savefig(text, format="svg", metadata=dict.fromkeys(("Date", "Creator")))
        return cls(caption, text.getvalue())


@dataclass(frozen=True)
class Headline(Block):
    label: str
    value: str
    lines: Sequence[str]
    flag: str = ""  # such as "Provisional"


@dataclass(frozen=True)
class Callout(Block):
    title: str
    entries: Sequence[str]
    caution: bool = True


@dataclass(frozen=True)
class Contents(Block):
    """A list of the top-level headings."""


@dataclass(frozen=True)
class Signatures(Block):
    people: Sequence[tuple[str, str]]  # (role, name)


@dataclass(frozen=True)
class EndMark(Block):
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
