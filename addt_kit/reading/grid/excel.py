"""Excel's three formats. Each function yields empty sheets, with a function that fills each."""

import datetime
import io
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import IO, Any

from addt_kit.data.text import text_of
from addt_kit.reading.grid.sheet import MAX_CELLS, MAX_COLUMNS, Sheet, Style, check_size

Tabs = Iterator[tuple[str, bool, Callable[[Sheet], None]]]  # name, hidden, and how to fill it

_LONGEST_DURATION_DAYS = 5_000  # a "date" before 1914 is a number of hours formatted as a clock
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_USUAL = rb"http://schemas.openxmlformats.org/\1/2006/"
_BLACK = {None, "000000", "theme 1", "indexed 8", "indexed 64", "indexed 32767"}
_WHITE = {None, "FFFFFF", "theme 0", "indexed 9", "indexed 64", "indexed 65"}


def _style(number_format: str, struck: bool, ink: str | None, fill: str | None) -> Style:
    colour = "" if ink in _BLACK and fill in _WHITE else f"{ink} on {fill}"
    positive = re.sub(r"\[[^\]]*\]|[_*].", "", number_format).split(";")[0]
    if "%" in re.sub(r'"[^"]*"|\\.', "", positive):
        return Style("%", 100, struck, colour)
    # Each comma after the last digit divides by 1,000.
    parts = re.fullmatch(r"(?i)(?:General|[#0?,. ]*[#0?](?:E[+-]0+)?)(,*)(.*)", positive)
    commas, unit = parts.groups() if parts else ("", "")
    return Style(re.sub(r'["\\]', "", unit).strip(" ."), 1000.0 ** -len(commas), struck, colour)


def _moment(days: float, epoch: datetime.datetime) -> datetime.datetime | datetime.timedelta:
    since = datetime.timedelta(seconds=round(days * 86_400))
    return since if days < _LONGEST_DURATION_DAYS else epoch + since


def open_xlsx(content: bytes) -> Tabs:
    """load_workbook would hold every cell, and show either its formula or its value. Its own
    steps, taken one by one, stream both."""
    from openpyxl.reader.excel import ExcelReader
    from openpyxl.styles.stylesheet import apply_stylesheet

    book = ExcelReader(_with_usual_namespaces(content), read_only=True, keep_links=False)
    book.read_manifest()
    book.read_workbook()
    apply_stylesheet(book.archive, book.wb)
    for tab, link in book.parser.find_sheets():
        if link.Type.endswith("/worksheet"):
            yield tab.name, tab.state != "visible", partial(_fill_xlsx, book, link.target)


def _with_usual_namespaces(content: bytes) -> IO[bytes]:
    """Excel's “Strict Open XML” has namespaces of its own, which openpyxl does not know."""
    archive, usual = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    if not _STRICT.search(archive.read("_rels/.rels")):
        return io.BytesIO(content)
    with zipfile.ZipFile(usual, "w") as copy:
        for name in archive.namelist():
            copy.writestr(name, _STRICT.sub(_USUAL, archive.read(name)))
    return usual


def _xlsx_style(workbook: Any, number: int) -> Style:
    from openpyxl.cell.read_only import ReadOnlyCell
    from openpyxl.worksheet.worksheet import Worksheet

    def name(colour: Any) -> str | None:
        if colour is None or colour.type == "auto":
            return None
        return colour.rgb[-6:].upper() if colour.type == "rgb" else f"{colour.type} {colour.value}"

    cell = ReadOnlyCell(Worksheet(workbook), 1, 1, None, style_id=number)
    fill = name(cell.fill.fgColor) if getattr(cell.fill, "patternType", None) else None
    return _style(cell.number_format, bool(cell.font.strike), name(cell.font.color), fill)


def _check_xlsx_size(sheet: Sheet, xml: IO[bytes]) -> None:
    """Counting tags takes a hundredth of the time that parsing them does."""
    rows, cells = 0, MAX_CELLS - sheet.room
    while chunk := xml.read(2**22):
        rows, cells = rows + chunk.count(b"</c></row>"), cells + chunk.count(b"</c>")
        check_size(sheet.place, rows=rows, cells=cells)


def _fill_xlsx(book: Any, part: str, sheet: Sheet) -> None:
    from openpyxl.worksheet._reader import FORMULA_TAG, WorkSheetParser

    class Parser(WorkSheetParser):  # type: ignore[misc]
        def parse_cell(self, element: Any) -> Any:
            cell = super().parse_cell(element)
            if (formula := element.find(FORMULA_TAG)) is not None and element.get("t") != "str":
                formulas[cell["row"] - 1, cell["column"] - 1] = formula.text or "…", cell["value"]
            return cell

    _check_xlsx_size(sheet, book.archive.open(part))
    if not book.shared_strings:  # only now, as a million of them take a while
        book.read_strings()
    formulas: dict[tuple[int, int], tuple[str, object]] = {}
    style = cache(partial(_xlsx_style, book.wb))
    parser = Parser(book.archive.open(part), book.shared_strings, data_only=True)
    for number, cells in parser.parse():
        if parser.row_dimensions.pop(str(number), {}).get("hidden") in ("1", "true"):
            sheet.hidden_rows.add(number - 1)
        for cell in cells:
            if (value := cell["value"]) is not None:
                if cell["data_type"] == "n" and cell["style_id"] in book.wb._date_formats:
                    value = _moment(value, book.wb.epoch)
                sheet.put(number - 1, cell["column"] - 1, value, style(cell["style_id"] or 0))
    # Programs that cannot calculate write no value, or 0 and a request to calculate on opening.
    requested = book.wb.calculation and book.wb.calculation.fullCalcOnLoad
    unset = requested and not any(value for _, value in formulas.values())
    for (row, column), (formula, value) in formulas.items():
        if unset or value is None:
            sheet.put(row, column, f"=({formula})")
    for columns in parser.column_dimensions.values():
        if columns.get("hidden") in ("1", "true"):
            last = min(int(columns["max"]), MAX_COLUMNS)
            sheet.hidden_columns.update(range(int(columns["min"]) - 1, last))
    _add_comments_and_filters(book, part, sheet, getattr(parser, "auto_filter", None))


def _add_comments_and_filters(book: Any, part: str, sheet: Sheet, own_filter: Any) -> None:
    from openpyxl.comments.comment_sheet import CommentSheet
    from openpyxl.packaging.relationship import get_dependents, get_rels_path
    from openpyxl.utils import coordinate_to_tuple, range_boundaries
    from openpyxl.worksheet.table import Table
    from openpyxl.xml.functions import fromstring

    filters, index = [own_filter], get_rels_path(part)
    for link in get_dependents(book.archive, index) if index in book.valid_files else ():
        if link.Type.endswith("/table"):
            filters.append(Table.from_tree(fromstring(book.archive.read(link.target))).autoFilter)
        elif link.Type.endswith("/comments"):
            comments = CommentSheet.from_tree(fromstring(book.archive.read(link.target)))
            for cell, comment in comments.comments:
                row, column = coordinate_to_tuple(cell)
                sheet.comments[row - 1, column - 1] = text_of(comment.text)
    for area in (area for area in filters if area and area.ref):
        _, header, _, bottom = range_boundaries(area.ref)
        rows = range(header or 1, min(bottom or len(sheet.rows), len(sheet.rows)))
        if (hidden := sheet.hidden_rows.intersection(rows)) and (
            area.filterColumn or _is_selection(sheet, rows)
        ):
            sheet.filtered_rows |= hidden
            sheet.hidden_rows -= hidden


def _is_selection(sheet: Sheet, rows: range) -> bool:
    """Whether the visible rows are those with one value in some column. Not every program saves
    a filter's criteria, and rows under its arrows may also have been hidden by hand."""
    for column in range(sheet.width):
        shown = {sheet.cell(row, column) for row in rows if row not in sheet.hidden_rows}
        hidden = (sheet.cell(row, column) for row in rows if row in sheet.hidden_rows)
        if len(shown) == 1 and shown != {""} and shown.isdisjoint(hidden):
            return True
    return False


def open_xls(content: bytes) -> Tabs:
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content,
        logfile=io.StringIO(),
        formatting_info=True,
        on_demand=True,
        ragged_rows=True,
    )
    for number, name in enumerate(book.sheet_names()):
        yield name, bool(book._sheet_visibility[number]), partial(_fill_xls, book, number)


def _xls_style(book: Any, number: int) -> Style:
    look = book.xf_list[number]
    font, paper = book.font_list[look.font_index], look.background
    fill = f"indexed {paper.pattern_colour_index}" if paper.fill_pattern else None
    number_format = book.format_map[look.format_key].format_str or ""
    return _style(number_format, bool(font.struck_out), f"indexed {font.colour_index}", fill)


def _fill_xls(book: Any, number: int, sheet: Sheet) -> None:
    import xlrd

    tab, style = book.sheet_by_index(number), cache(partial(_xls_style, book))
    epoch = datetime.datetime(1904, 1, 1) if book.datemode else datetime.datetime(1899, 12, 30)
    convert: dict[int, Callable[[Any], object]] = {
        xlrd.XL_CELL_DATE: partial(_moment, epoch=epoch),
        xlrd.XL_CELL_ERROR: xlrd.error_text_from_code.__getitem__,
        xlrd.XL_CELL_BOOLEAN: bool,
    }
    for row, cells in enumerate(tab.get_rows()):
        for column, cell in enumerate(cells):
            value = convert[cell.ctype](cell.value) if cell.ctype in convert else cell.value
            if value != "":
                sheet.put(row, column, value, style(cell.xf_index))
    sheet.hidden_rows = {row for row, look in tab.rowinfo_map.items() if look.hidden}
    sheet.hidden_columns = {column for column, look in tab.colinfo_map.items() if look.hidden}
    sheet.comments = {at: text_of(note.text) for at, note in tab.cell_note_map.items()}
    book.unload_sheet(number)


def open_xlsb(content: bytes) -> Tabs:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    for tab in CalamineWorkbook.from_filelike(io.BytesIO(content)).sheets_metadata:
        if tab.typ == SheetTypeEnum.WorkSheet:
            hidden = tab.visible != SheetVisibleEnum.Visible
            yield tab.name, hidden, partial(_fill_xlsb, content, tab.name)


def _fill_xlsb(content: bytes, name: str, sheet: Sheet) -> None:
    from joblib.externals.loky import ProcessPoolExecutor

    # calamine aborts its process on a sheet with one stray cell far from the rest.
    with ProcessPoolExecutor(1) as worker:
        rows = worker.submit(_xlsb_rows, content, name, sheet.place).result()
    for row, values in enumerate(rows):
        for column, value in enumerate(values):
            if isinstance(value, datetime.datetime) and value.year < 1904:  # hours, as a clock
                leap = value < datetime.datetime(1900, 3, 1)  # Excel counts 29 February 1900
                value -= datetime.datetime(1899, 12, 31 if leap else 30)
            sheet.put(row, column, value)
    sheet.is_xlsb = True


def _xlsb_rows(content: bytes, name: str, place: str) -> list[list[Any]]:
    from python_calamine import CalamineWorkbook

    tab = CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_name(name)
    height, width = (last + 1 for last in tab.end or (-1, -1))
    check_size(place, height, width, height * width)
    return tab.to_python(skip_empty_area=False)
