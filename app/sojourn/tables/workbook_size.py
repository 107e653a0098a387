"""Measures what a workbook would cost to open, before it is opened.

The workbook's reader lays each sheet out as a full rectangle and copies a shared text into every cell
that uses it. So a small file can ask for any amount of memory: by packing well, by one far-away cell,
or by one long text used many times.
"""

import io
import zipfile
import zlib
from collections.abc import Iterator

import polars as pl

from sojourn.limits import LIMITS, MEBIBYTE
from sojourn.tables.refusals import require_few_lines, too_large, unreadable

DAMAGED = "The workbook is damaged or locked. Save it again as xlsx with no password, or as CSV."
_MOST_PARTS = 5_000
_CELL_BYTES = 32
_FREE_CELLS = 6_000_000
"""An area that is read however empty it is. A larger one must be filled to one part in `_SPARSEST`."""
_SPARSEST = 20
_PIECE = 2 * MEBIBYTE
_TAG = r"<(?:[\w.-]+:)?"
_FILLED_CELL = _TAG + r"c(?:\s[^>]*[^/>])?\s?>"
_PLACE = r"""\sr\s*=\s*["']"""


def require_small_workbook(data: bytes) -> None:
    """Refuse a zip file that is no xlsx workbook, or that is too large once unpacked."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = archive.infolist()
            unpacked = sum(part.file_size for part in parts)
            if unpacked > LIMITS.max_unpacked_bytes or len(parts) > _MOST_PARTS:
                raise _too_much(f"The file unpacks to {unpacked / MEBIBYTE:,.0f} MiB in {len(parts):,} parts")
            names = {part.filename.lower() for part in parts}
            if "xl/workbook.xml" not in names or names & {"content.xml", "xl/workbook.bin"}:
                raise unreadable(
                    "This is a zip file, but no xlsx workbook. Unpack it, or save it as xlsx or CSV."
                )
            _require_small_sheets(archive)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, OSError, UnicodeError, OverflowError):
        raise unreadable(DAMAGED) from None


def _too_much(fact: str) -> Exception:
    limit = f"{LIMITS.max_unpacked_bytes / MEBIBYTE:,.0f} MiB in {_MOST_PARTS:,} parts"
    return too_large(f"{fact}, and the limit is {limit}. Split it, or save it as CSV.")


def _require_small_sheets(archive: zipfile.ZipFile) -> None:
    text_sizes = _shared_text_sizes(archive)
    area = filled = text = 0
    for part in archive.infolist():
        height = width = 0
        for piece in _pieces(archive, part, b"row>"):
            cells = piece.str.extract_all(_FILLED_CELL).explode().drop_nulls()
            height, width = _reach(piece, cells, height, width)
            filled += len(cells)
            text += _shared_text_used(piece, text_sizes)
            require_few_lines(min(height, filled))
            _require_memory(filled, text)
        area += height * width
        if area > max(_FREE_CELLS, _SPARSEST * filled):
            raise too_large(
                f"A sheet reaches to row {height:,} and column {width:,}, and is almost empty. "
                "Delete the stray cells far from the table, or save it as CSV."
            )
        _require_memory(area, text)


def _require_memory(cells: int, text: int) -> None:
    if (size := cells * _CELL_BYTES + text) > LIMITS.max_unpacked_bytes:
        raise _too_much(f"The cells would take {size / MEBIBYTE:,.0f} MiB or more")


def _pieces(archive: zipfile.ZipFile, part: zipfile.ZipInfo, end: bytes) -> Iterator[pl.Series]:
    """A part's text, cut after whole elements, each piece as one string for polars to search."""
    rest = b""
    with archive.open(part) as stream:
        while more := stream.read(_PIECE):
            whole, found, rest = (rest + more).rpartition(end)
            if len(rest) > 8 * _PIECE:
                if b"<c" in rest or b":c" in rest or b"si>" in rest:
                    raise too_large("A row or a text in the workbook is too long. Save it as CSV.")
                rest = b""
            yield pl.Series([(whole + found).decode("latin-1")])
    yield pl.Series([rest.decode("latin-1")])


def _reach(piece: pl.Series, cells: pl.Series, height: int, width: int) -> tuple[int, int]:
    """The last row and column so far. A cell that names no place follows the one before."""
    if cells.is_empty():
        return height, width
    places = cells.str.extract(_PLACE + r"([A-Za-z]+\d+)")
    letters = places.str.strip_chars_end("0123456789").drop_nulls().unique().str.to_uppercase()
    columns = [
        sum((ord(letter) - 64) * 26**power for power, letter in enumerate(name[7::-1])) for name in letters
    ]
    width = max(width, *columns, 0)
    height = max(height, _largest(places.str.strip_chars_start("".join(map(chr, range(65, 123))))))
    if places.has_nulls():
        rows = piece.str.split("row>").explode()
        width = max(width, max(columns, default=0) + _largest(rows.str.count_matches(_TAG + r"c[\s/>]")))
        named = _largest(rows.str.extract(_TAG + "row[^>]*" + _PLACE + r"(\d+)"))
        height = max(named, height + piece.str.count_matches(_TAG + r"row[\s/>]").item())
    return height, width


def _largest(numbers: pl.Series) -> int:
    return int(numbers.cast(pl.Float64, strict=False).fill_null(0).clip(0, 1e12).to_numpy().max(initial=0))


def _shared_text_sizes(archive: zipfile.ZipFile) -> pl.Series:
    """The bytes of each shared text. Empty if they are all too short to matter."""
    sizes = pl.Series(dtype=pl.UInt32)
    for part in archive.infolist():
        if part.filename.lower().endswith("sharedstrings.xml"):
            for piece in _pieces(archive, part, b"</si>"):
                texts = piece.str.extract_all(f"(?s){_TAG}si[\\s>].*?si>").explode().drop_nulls()
                sizes.append(texts.str.len_bytes())
    return sizes if _largest(sizes) > 100 else sizes.clear()


def _shared_text_used(piece: pl.Series, sizes: pl.Series) -> int:
    if sizes.is_empty():
        return 0
    uses = piece.str.extract_all(r"""\st\s*=\s*["']s["'][^>]*>\s*<[^>]*>\d+""").explode()
    indices = uses.str.extract(r"(\d+)$").cast(pl.UInt32, strict=False).drop_nulls()
    return int(sizes.gather(indices.clip(0, len(sizes) - 1)).cast(pl.Int64).sum())
