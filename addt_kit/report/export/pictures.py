"""Pictures: from a cell's attachments or the notebook's folder, and from nowhere else."""

import base64
import io
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, unquote_to_bytes, urlsplit
from xml.etree import ElementTree

from lxml.html import HtmlElement as Element
from PIL import Image, ImageOps

from addt_kit.errors import InputError
from addt_kit.report.export.elements import make
from addt_kit.report.manifest import sha256
from addt_kit.report.templating import data_address
from addt_kit.strict_json import Json

PAGE_PIXELS = 640  # the width of the text, at 96 to the inch
_PAGE_REM = 51.5  # and in style.css
_PIXELS = {"": 1, "px": 1, "pt": 96 / 72, "in": 96, "cm": 96 / 2.54, "mm": 96 / 25.4, "em": 14}
_PIXELS["%"] = PAGE_PIXELS / 100
_FORMATS = ["PNG", "JPEG", "GIF", "WEBP", "BMP", "TIFF"]


@dataclass(frozen=True)
class Pictures:
    """Where one cell's pictures may come from."""

    folder: Path | None = None
    attachments: Json = field(default_factory=dict)

    def load(self, address: str, alt: str, width: str) -> Element:
        name = unquote(address.removeprefix("attachment:"))
        subject = f"The picture {name}"
        if address.startswith("data:"):
            return embed_picture(_decode_address(address), "An embedded picture", alt, width)
        if address.startswith("attachment:"):
            if name not in self.attachments:
                raise InputError(f"{subject} is not attached to it. Paste the picture in again.")
            mime, content = next(iter(self.attachments[name].items()))
            is_text = mime == "image/svg+xml" and content.lstrip().startswith("<")
            content = content.encode() if is_text else base64.b64decode(content)
            return embed_picture(content, subject, alt, width)
        file = self._file(address)
        try:
            content = Path(self.folder or "", file).read_bytes()
        except OSError as error:
            raise InputError(
                f"{subject} cannot be read: {error.strerror}. Put it beside the notebook."
            ) from None
        picture = embed_picture(content, subject, alt, width)
        picture.set("data-file", file)
        return picture

    def _file(self, address: str) -> str:
        parts = urlsplit(address)
        name = Path(os.path.normpath(unquote(parts.path)))
        if self.folder and not (parts.scheme or parts.netloc or name.anchor or ".." in name.parts):
            root = self.folder.resolve()
            if (root / name).resolve().is_relative_to(root):  # a link may lead out of it
                return name.as_posix()
        raise InputError(
            f"The picture {unquote(address)} is not in the notebook's folder, and nothing else is "
            "read. Copy it there and give its relative path, or paste it into the cell."
        )


def _decode_address(address: str) -> bytes:
    head, _, body = address.partition(",")
    try:
        return (
            base64.b64decode(unquote(body)) if head.endswith("base64") else unquote_to_bytes(body)
        )
    except ValueError:
        return b""  # and so refused as no picture


def embed_picture(content: bytes, subject: str, alt: str = "", width: str = "") -> Element:
    digest = sha256(content)
    try:
        if content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
            kind, natural = "svg+xml", _svg_width(content, subject)
        else:
            kind, natural, content = _raster(content, subject)
    except (OSError, ElementTree.ParseError, Image.DecompressionBombError):
        raise InputError(f"{subject} is no sound PNG, JPEG or SVG picture. Convert it.") from None
    share = min((_pixels(width) or natural) / PAGE_PIXELS, 1)
    picture = make("img")
    picture.set("src", data_address(content, f"image/{kind}"))
    picture.set("style", f"width: {share * _PAGE_REM:.1f}rem")
    picture.set("data-sha256", digest)
    if alt:
        picture.set("alt", alt)
    return picture


def _pixels(length: str) -> float | None:
    match = re.fullmatch(r"(\d+(?:\.\d*)?) *([a-z%]*)", length.strip())
    return float(match[1]) * _PIXELS[match[2]] if match and match[2] in _PIXELS else None


def _raster(content: bytes, subject: str) -> tuple[str, float, bytes]:
    with Image.open(io.BytesIO(content), formats=_FORMATS) as picture:
        if picture.format != "MPO" and getattr(picture, "n_frames", 1) > 1:
            raise InputError(f"{subject} has several frames, and a page has one. Choose a frame.")
        upright = ImageOps.exif_transpose(picture)
        if picture.format in ("PNG", "JPEG", "MPO"):
            return "png" if picture.format == "PNG" else "jpeg", upright.width, content
        if picture.mode.startswith(("I", "F")):  # converting would clip it to white
            raise InputError(
                f"{subject} has more than 8 bits of grey, and a page has 8. Save it as an 8-bit "
                "PNG, with the contrast that you want."
            )
        converted = io.BytesIO()
        upright.convert("RGBA").save(converted, "PNG")
        return "png", upright.width, converted.getvalue()


def _svg_width(content: bytes, subject: str) -> float:
    root = ElementTree.fromstring(content)
    if not root.tag.endswith("}svg"):
        raise ElementTree.ParseError
    for element in root.iter():
        linked = any(
            name.endswith("href") and not value.startswith(("#", "data:"))
            for name, value in element.attrib.items()
        )
        if element.tag.endswith("}foreignObject") or (linked and not element.tag.endswith("}a")):
            raise InputError(
                f"{subject} holds HTML or draws on another file, which the PDF would lose. Save "
                "it as a PNG."
            )
    return _pixels(root.get("width", "")) or PAGE_PIXELS
