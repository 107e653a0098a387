"""Splits times that are written as text into a date, a time of day and an offset from UTC."""

import re
from dataclasses import dataclass

import numpy as np
import polars as pl

from sojourn.domain.arrays import Bools, Floats
from sojourn.domain.uploads import DAY, HOUR
from sojourn.tables.numbers import finite
from sojourn.tables.sheet import sampled

_STAMP = (
    r"^(?:(?P<date>.{3,40}?)[ T_,:@-]+)??(?P<hour>[0-9]{1,2})[:.h](?P<minute>[0-9]{2})"
    r"(?:[:.](?P<second>[0-9]{2}(?:[.,][0-9]+)?))? ?(?P<suffix>[A-Za-z+-].{0,50})?$"
)
_RESPELLINGS = (
    (r"^\[(.*)\]$", "${1}"),
    (r"^(\d{8})[T _]?(\d\d)(\d\d)(\d\d)", "${1} ${2}:${3}:${4}"),
    (r"^((?:19|20)\d{6})[T _]?(\d\d)(\d\d)$", "${1} ${2}:${3}"),
    (r"^(\w{3} \w{3} +\d+) ([\d:.]+(?: [A-Z]+| [+-]\d{4})?) (\d{4})$", "${1} ${3} ${2}"),
    (r"^(\d\d?:[\d:.]+(?: ?[AaPp][Mm])?),? (\d+[/.-]\d+[/.-]\d+)$", "${2} ${1}"),
    (r"(^| )(\d\d?) ?([AaPp]\.?[Mm]\.?)$", "${1}${2}:00 ${3}"),
    (r"(\d:\d\d:\d\d):(\d{3})(\D|$)", "${1}.${2}${3}"),
    (r"(?:\bAM|上午|午前|오전) ?(\d\d?:[\d:.]+)$", "${1} AM"),
    (r"(?:\bPM|下午|午後|오후) ?(\d\d?:[\d:.]+)$", "${1} PM"),
    (r"(^|[ T])(\d\d?):(\d):", "${1}${2}:0${3}:"),
    (r"(\d:\d\d):(\d)$", "${1}:0${2}"),
    (r"(\d)t(\d\d:)", "${1}T${2}"),
)
"""Rarer spellings, each with the way to bring it to the usual one."""
_SUFFIX = re.compile(
    r"(?:(?P<half>[ap])(?:\.? ?m\.?)?(?![a-z])|uhr|hrs|h(?![a-z]))? ?(?P<zone>[a-z]{1,5})? ?"
    r"(?:(?P<sign>[+-])(?P<hours>[01]?\d)(?::?(?P<minutes>[0-5]\d))?)?(?: [a-z]{3,5}| ?\[.*\]| \(.*\))?"
)
_ZONE_HOURS = {
    **dict.fromkeys(("z", "utc", "gmt", "wet"), 0),
    **dict.fromkeys(("bst", "cet", "mez", "west"), 1),
    **dict.fromkeys(("cest", "mesz", "eet"), 2),
    "eest": 3,
    "aest": 10,
    "aedt": 11,
    "nzst": 12,
    "nzdt": 13,
    "edt": -4,
    "est": -5,
    "cdt": -5,
    "cst": -6,
    "mdt": -6,
    "mst": -7,
    "pdt": -7,
    "pst": -8,
}
_SPREADSHEET_DAYS = {"1899-12-30": 0, "1899-12-31": 0, "1904-01-01": 0} | {
    f"1900-01-{day:02}": day * DAY for day in range(1, 32)
}
"""The dates that a workbook gives to a bare time of day, or to one past 24:00."""
_MOST_SUFFIXES = 2_000


@dataclass(frozen=True, eq=False)
class Stamps:
    """A column of times in parts. Each part is null or NaN where a cell lacks it."""

    dates: pl.Series
    seconds: Floats
    """Since midnight."""
    offsets: Floats
    bare_dates: Bools
    twelve_hour: bool
    """Whether some cell says AM or PM."""


def split_stamps(cells: pl.Series) -> Stamps:
    """A cell with no time of day is taken for a date, at midnight."""
    sample = sampled(cells.drop_nulls(), 500)
    for pattern, usual in _RESPELLINGS:
        if sample.str.contains(pattern).any():
            cells, sample = cells.str.replace(pattern, usual), sample.str.replace(pattern, usual)
    parts = _parts(cells, sample[len(sample) // 2] if len(sample) else "")
    hours, minutes = finite(parts["hour"]), finite(parts["minute"])
    seconds = finite(parts["second"].str.replace(",", ".", literal=True).fill_null("0"))
    afternoon, offsets = _suffixes(parts["suffix"])
    halved = ~np.isnan(afternoon)
    hours = np.where(halved & (hours <= 12), hours % 12 + afternoon, np.where(afternoon == 0, np.nan, hours))
    clock = hours * HOUR + minutes * 60 + seconds
    clock[(minutes > 59) | (seconds >= 61) | (clock > DAY) | np.isinf(offsets)] = np.nan
    bare_date = parts["hour"].is_null() & cells.is_not_null()
    clock[bare_date.to_numpy()] = 0
    dates = cells.zip_with(bare_date, parts["date"])
    undated = dates.is_in(list(_SPREADSHEET_DAYS)).fill_null(False)
    if undated.any():
        clock += finite(dates.replace_strict(_SPREADSHEET_DAYS, default=0).fill_null(0))
        dates = dates.set(undated, None)
    return Stamps(
        dates, clock, np.where(np.isinf(offsets), np.nan, offsets), bare_date.to_numpy(), bool(halved.any())
    )


def _parts(cells: pl.Series, typical: str) -> pl.DataFrame:
    """Cells laid out like the typical one are cut by position, which is several times as fast as a search."""
    found = re.match(_STAMP, typical)
    if not found or not found["second"]:
        return cells.str.extract_groups(_STAMP).struct.unnest()

    def outline(text: str) -> str:
        return "".join("[0-9]" if char.isdigit() else pl.escape_regex(char) for char in text)

    begins, tail = found.start("second"), len(typical) - found.end("second")
    pattern = f"^{outline(typical[: begins + 2])}(?:[.,][0-9]+)?{outline(typical[found.end('second') :])}$"
    cell, nothing = pl.col("cell"), pl.lit(None, pl.String)
    parts = cells.to_frame("cell").select(
        date=cell.str.slice(0, found.end("date")) if found["date"] else nothing,
        hour=cell.str.slice(found.start("hour"), len(found["hour"])),
        minute=cell.str.slice(found.start("minute"), 2),
        second=(cell.str.head(-tail) if tail else cell).str.slice(begins),
        suffix=cell.str.tail(len(found["suffix"])) if found["suffix"] else nothing,
    )
    others = (~cells.str.contains(pattern)).arg_true()
    if others.is_empty():
        return parts
    searched = cells.gather(others).str.extract_groups(_STAMP).struct.unnest()
    return pl.DataFrame([part.scatter(others, searched[part.name]) for part in parts])


def _suffixes(suffixes: pl.Series) -> tuple[Floats, Floats]:
    """The hours that AM or PM adds, and the offset in seconds, which is infinite for nonsense."""
    texts = suffixes.drop_nulls().unique().head(_MOST_SUFFIXES).to_list()
    if not texts:
        return np.full(len(suffixes), np.nan), np.full(len(suffixes), np.nan)
    matches = [_SUFFIX.fullmatch(text.lower()) for text in texts]
    one_zone = len({match["zone"] for match in matches if match}) == 1 and not suffixes.has_nulls()
    halves = [{"a": 0.0, "p": 12.0}.get(match["half"]) if match else None for match in matches]
    offsets = [_offset(match, one_zone) if match else np.inf for match in matches]
    return (
        suffixes.replace_strict(texts, pl.Series(halves, dtype=pl.Float64), default=None).to_numpy(),
        np.where(
            suffixes.is_null().to_numpy(),
            np.nan,
            suffixes.replace_strict(texts, offsets, default=np.inf, return_dtype=pl.Float64).to_numpy(),
        ),
    )


def _offset(suffix: re.Match[str], one_zone: bool) -> float:
    """A zone that is not known by name does no harm if every time is in it."""
    if suffix["sign"]:
        return float(f"{suffix['sign']}1") * (int(suffix["hours"]) * HOUR + int(suffix["minutes"] or 0) * 60)
    if suffix["zone"] in _ZONE_HOURS:
        return _ZONE_HOURS[suffix["zone"]] * float(HOUR)
    return np.nan if one_zone or not suffix["zone"] else np.inf
