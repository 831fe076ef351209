"""What has been appended to a PDF since it was written. Only signatures may have been.

pyHanko compares a file with an earlier signature's revision. That would miss a page changed
before the first signing, so this compares every revision with the first.
"""

from collections.abc import Iterator
from typing import Any

from pyhanko.pdf_utils import generic
from pyhanko.pdf_utils.reader import HistoricalResolver, PdfFileReader

_SIGNING_SETS = {
    "/Catalog": ("/AcroForm", "/DSS", "/Extensions", "/Metadata", "/Perms", "/Version"),
    "/Page": ("/Annots", "/Tabs"),
    "/StructTreeRoot": ("/K", "/ParentTree", "/ParentTreeNextKey"),  # a stamp may be tagged
    "/StructElem": ("/K",),
}
_LOOK = ("/Rect", "/AP", "/AS", "/F")  # of a stamp


def find_other_changes(pdf: PdfFileReader) -> Iterator[str]:
    """Yield a phrase for each change that signing does not explain."""
    first = pdf.get_historical_resolver(0)
    may_change = _rewritten_by_signing(first)
    for number in range(1, pdf.xrefs.total_revisions):
        later: Any = pdf.get_historical_resolver(number)
        if later.refs_freed_in_revision():
            yield "something has been removed"
        if not _same(first.root, later.root):
            yield "its pages, attachments or actions have been changed"
        for reference in later.explicit_refs_in_revision():
            if reference.idnum >= first.trailer_view["/Size"] or reference.idnum in may_change:
                continue
            if not _same(first(reference), later(reference)):
                yield "a page or an attachment has been changed"
        yield from _form_changes(later)
        yield from _stamp_changes(pdf.get_historical_resolver(number - 1), later)
        for count, pages in enumerate(zip(list_pages(first), list_pages(later), strict=False), 1):
            yield from (f"page {count} {change}" for change in _annotation_changes(*pages))


def _rewritten_by_signing(first: HistoricalResolver) -> set[int]:
    """Return the file's own description, and the lists that a signature's field is entered in."""
    holders = [(first.trailer_view, "/Info"), (first.root, "/Metadata")]
    holders += [(page, "/Annots") for page in list_pages(first)]
    if "/StructTreeRoot" in first.root:
        holders.append((first.root["/StructTreeRoot"], "/ParentTree"))
    entries = (holder.raw_get(key) for holder, key in holders if key in holder)
    return {entry.idnum for entry in entries if isinstance(entry, generic.IndirectObject)}


def list_pages(revision: HistoricalResolver) -> Iterator[Any]:
    def below(node: Any) -> Iterator[Any]:
        if "/Kids" not in node:
            yield node
        for kid in _entries(node, "/Kids"):
            yield from below(kid)

    return below(revision.root["/Pages"])


def _entries(holder: Any, key: str) -> list[Any]:
    return [entry.get_object() for entry in holder[key]] if key in holder else []


def _same(old: Any, new: Any) -> bool:
    """An object that both refer to is compared in its own turn, if it has been rewritten."""
    if isinstance(old, generic.IndirectObject) and isinstance(new, generic.IndirectObject):
        return (old.idnum, old.generation) == (new.idnum, new.generation)
    old, new = old.get_object(), new.get_object()
    if isinstance(old, generic.StreamObject) != isinstance(new, generic.StreamObject):
        return False
    if isinstance(old, generic.StreamObject) and old.encoded_data != new.encoded_data:
        return False
    if isinstance(old, generic.DictionaryObject) and isinstance(new, generic.DictionaryObject):
        keys = {*old, *new} - set(_SIGNING_SETS.get(old.get("/Type", ""), ()))
        return all(k in old and k in new and _same(old.raw_get(k), new.raw_get(k)) for k in keys)
    if isinstance(old, generic.ArrayObject) and isinstance(new, generic.ArrayObject):
        pairs = zip(list.__iter__(old), list.__iter__(new), strict=False)
        return len(old) == len(new) and all(_same(*pair) for pair in pairs)
    if isinstance(old, generic.FloatObject) and isinstance(new, generic.FloatObject):
        return abs(float(old) - float(new)) < 1e-3  # a signer may round a page's size
    return bool(old == new)


def field_entry(widget: Any, key: str) -> Any:
    """A widget is its field, or else its field's child."""
    holder = widget if key in widget or "/Parent" not in widget else widget["/Parent"]
    return holder[key] if key in holder else None  # noqa: SIM401 (get would not follow a reference)


def _is_signature(field: Any) -> bool:
    return field_entry(field, "/FT") == "/Sig" and not {"/A", "/AA"} & set(field)


def _form_changes(revision: HistoricalResolver) -> Iterator[str]:
    if "/AcroForm" in revision.root:
        form = revision.root["/AcroForm"]
        if "/XFA" in form or not all(map(_is_signature, _entries(form, "/Fields"))):
            yield "a form has been added"


def _annotation_changes(old: Any, new: Any) -> Iterator[str]:
    others = [entry for entry in _entries(new, "/Annots") if not _is_widget(entry)]
    links = _entries(old, "/Annots")
    if len(links) != len(others) or not all(map(_same, links, others)):
        yield "has been annotated"


def list_widgets(page: Any) -> list[Any]:
    """Return the signature fields on a page, whether or not they can be seen."""
    return list(filter(_is_widget, _entries(page, "/Annots")))


def _is_widget(annotation: Any) -> bool:
    return annotation.get("/Subtype") == "/Widget" and _is_signature(annotation)


def _stamp_changes(earlier: HistoricalResolver, later: HistoricalResolver) -> Iterator[str]:
    """A signer may not move, hide or redraw the stamp of one who signed before."""
    for old_page, new_page in zip(list_pages(earlier), list_pages(later), strict=False):
        for widget in list_widgets(old_page):
            look = _look(widget)
            is_kept = any(_same(look, _look(new)) for new in list_widgets(new_page)) and all(
                _same(earlier(part), later(part)) for part in earlier.collect_dependencies(look)
            )
            if field_entry(widget, "/V") is not None and not is_kept:
                yield "an earlier signer's stamp has been changed"


def _look(widget: Any) -> generic.DictionaryObject:
    entries = {key: widget.raw_get(key) for key in _LOOK if key in widget}
    return generic.DictionaryObject(entries)  # type: ignore[no-untyped-call]
