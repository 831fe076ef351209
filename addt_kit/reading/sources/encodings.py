"""Finding a text file's encoding."""

import codecs
import re
from collections.abc import Sequence
from contextlib import suppress

from addt_kit.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Headers are too short for statistics alone, so the words that must be there come first.
_TELLING_WORDS = {
    **dict.fromkeys(("cp932", "gb18030", "cp950"), "温度|溫度|時間|时间|℃"),
    "cp874": "อุณหภูมิ|เวลา|ชั่วโมง|แรงดึง",
    "cp1251": "температур|время",
    "cp1254": "s[ıi]cakl[ıi]k|süre|fırın|mukavemet|dayanım",
    "cp1250": r"teplota|\bczas|čas\b|hőmérséklet|\bidő|wytrzymał|pevnost|\btimp\b|vrijeme",
}
# Letters of a code page that Western European text hardly ever has inside a word.
_TELLING_BYTES = {
    "cp850": rb"\xf8[CF]\b",
    "mac-roman": rb"\xa1[CF]\b",
    "cp1250": rb"[a-z][\xb3\xb9\xbf\x9f\xec\xf8][a-z]{2}|\x9c\xe6",
    "cp1254": rb"[a-z][\xf0\xfd\xfe]",
}


def decode(content: bytes, file: str, column_names: Sequence[str]) -> tuple[str, str]:
    """The text, with plain line endings, and the encoding's name."""
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    start = content[:4000]
    if encoding is None and start.count(0) > len(start) / 4:
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{file} is damaged {encoding.upper()} text. Save it again.") from None
        encoding = _code_page(content, [name for name in column_names if not name.isascii()])
        text = content.decode(encoding, "replace")
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a\x00")
    return text, encoding or "utf-8"


def _code_page(content: bytes, names: list[str]) -> str:
    wordy = b"\n".join(content[:100_000].splitlines()[:-1] or [content[:100_000]])
    for encoding, words in _TELLING_WORDS.items():
        with suppress(UnicodeDecodeError):
            text = wordy.decode(encoding)
            named = any(n in text and n not in wordy.decode("cp1252", "replace") for n in names)
            if named or re.search(words, text, re.IGNORECASE):
                return encoding
    if re.search(rb"[\x80-\xff]{4}", content):  # whole words outside ASCII: not a Latin script
        from charset_normalizer import from_bytes

        wordy = b"\n".join(line for line in wordy.splitlines() if not line.isascii())
        choices = ["cp1251", "cp1253", "cp932", "gb18030", "cp949", "cp950", "cp874", "cp1252"]
        if guess := from_bytes(wordy, cp_isolation=choices).best():
            return guess.encoding
    return next((name for name, sign in _TELLING_BYTES.items() if re.search(sign, wordy)), "cp1252")
