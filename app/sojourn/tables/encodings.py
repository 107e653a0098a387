"""Brings text in any encoding, with any line ends, to UTF-8 with line feeds."""

import codecs
import io
import re
from collections.abc import Sequence

from charset_normalizer import from_bytes

from sojourn.domain.measures import Note
from sojourn.tables.refusals import require_few_lines, unreadable

_PIECE = 2**20
"""Characters converted at a time, so that other threads run in between."""
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ZERO_BYTES = {
    "utf-32-le": (False, True, True, True),
    "utf-32-be": (True, True, True, False),
    "utf-16-le": (False, True, False, True),
    "utf-16-be": (True, False, True, False),
}
_LEGACY = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gb18030", "cp949", "big5"]
_CONTROL = re.compile(rb"[\x02-\x08\x0e-\x19]")


def as_utf8(data: bytes, expected: Sequence[str], notes: list[Note]) -> bytes:
    """The same text. `expected` are words that it should hold, which can show its encoding."""
    if wide := _wide_encoding(data):
        return _converted(data, wide, "replace")
    if len(_CONTROL.findall(data[:4096])) > len(data[:4096]) / 50:
        raise unreadable("This is not text or a workbook. Send CSV, TSV, JSON Lines or xlsx.")
    try:
        return _converted(data, "utf-8", "strict")
    except UnicodeDecodeError:
        encoding = _encoding_that_spells(expected, data) or _legacy_encoding(data)
    notes.append(Note("encoding_guessed", f"The file is not valid UTF-8, and was read as {encoding}."))
    return _converted(data, encoding, "replace")


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, known by its mark or by where the zero bytes of its digits fall."""
    marked = next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), None)
    zeros = tuple(data[place:4096:4].count(0) > len(data[:4096]) / 8 for place in range(4))
    return marked or next((encoding for encoding, where in _ZERO_BYTES.items() if where == zeros), None)


def _encoding_that_spells(expected: Sequence[str], data: bytes) -> str | None:
    foreign = [word.casefold() for words in expected for word in words.split(",") if not word.isascii()]
    for encoding in ("utf-8", *_LEGACY) if foreign else ():
        text = data[:_PIECE].decode(encoding, "replace").casefold()
        if all(word.strip() in text for word in foreign):
            return encoding
    return None


def _legacy_encoding(data: bytes) -> str:
    """Judged on the lines that are not ASCII. Lone accents among plain letters are taken as Western."""
    sample = b"\n".join(line for line in data[:_PIECE].splitlines() if not line.isascii())[:20_000]
    as_utf8 = sample.decode(errors="replace")
    if data.startswith(codecs.BOM_UTF8) or 2 * as_utf8.count("\ufffd") < len(
        re.findall("[^\0-\x7f]", as_utf8)
    ):
        return "utf-8"
    if not re.search(rb"[\x80-\xff]{3}|(?:[\x81-\x9f][\x40-\xff]){2}", sample):
        return "cp1252"
    best = from_bytes(sample, cp_isolation=_LEGACY).best()
    return best.encoding if best else "cp1252"


def _converted(data: bytes, encoding: str, errors: str) -> bytes:
    converted, lines = io.BytesIO(), 0
    with io.TextIOWrapper(io.BytesIO(data), encoding, errors) as text:
        while piece := text.read(_PIECE):
            lines += piece.count("\n")
            require_few_lines(lines)
            converted.write(piece.replace("\0", "").replace("\ufeff", "").replace("\x1a", "").encode())
    return converted.getvalue()
