"""The files that `addt init` writes."""

import io
import os
from pathlib import Path

from openpyxl import Workbook
from openpyxl.styles import Font

from addt_kit.errors import InputError
from addt_kit.report.manifest import list_files
from addt_kit.resources import bundled

_NAMING_THE_TEMPLATES = (b"template = None", rb"template = \"templates\"")  # in a notebook's JSON
_HEADER = [
    "Specimen",
    "Oven temperature (°C)",
    "Ageing time (h)",
    "Tensile strength (MPa)",
    "Notes",
]
_INSTRUCTIONS = [
    "Fill in one row per specimen, on the Candidate sheet and on the Control sheet.",
    "An unaged specimen has ageing time 0, and needs no temperature.",
    "Rename the result's column to suit, and keep its unit in brackets.",
    "Leave a lost result blank. Write one that is only a bound as >40 or <2.",
    "Enter planned pulls with their results blank: they are read as pending.",
    "To leave a specimen out, write the reason in a column headed Exclude.",
    "For another property or thickness, copy a sheet and add an analysis to study.toml.",
]


def _blank_workbook() -> bytes:
    book = Workbook()
    guide = book.worksheets[0]
    guide.title, guide.column_dimensions["A"].width = "Read me", 90
    for line in _INSTRUCTIONS:
        guide.append([line])
    for name in ("Candidate", "Control"):
        sheet = book.create_sheet(name)
        sheet.append(_HEADER)
        sheet.freeze_panes = "A2"
        for cell in sheet[1]:
            cell.font = Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = 24
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _copies(source: Path, target: str, *suffixes: str) -> dict[str, bytes]:
    names = (name for name in list_files(source) if name.endswith(suffixes))
    return {f"{target}/{name}": (source / name).read_bytes() for name in names}


def write_starter_files(
    folder: Path, *, customise: bool, tutorials: bool, example: bool
) -> tuple[list[Path], list[Path]]:
    """Return the files written, and those that already existed and were left alone."""
    templates, notebooks = bundled("templates"), bundled("notebooks")
    files = {
        "study.toml": (templates / "study.toml").read_bytes(),
        "ageing.xlsx": _blank_workbook(),
    }
    if customise:
        for path in sorted(notebooks.glob("*.ipynb")):
            files[f"notebooks/{path.name}"] = path.read_bytes().replace(*_NAMING_THE_TEMPLATES)
        files |= _copies(templates, "templates", ".j2", ".css", ".typ", ".mplstyle")
    if tutorials:
        files |= _copies(notebooks / "tutorials", "tutorials", ".ipynb")
    if example:
        files |= _copies(bundled("examples"), "examples", ".csv", ".toml")
    written, kept = [], []
    for name, content in files.items():
        path = folder / name
        if os.path.lexists(path):
            kept.append(path)
            continue
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        except OSError as error:
            raise InputError(
                f"{path} cannot be written: {error.strerror}. Choose another folder."
            ) from None
        written.append(path)
    return written, kept
