"""Minutes and seconds that do not look it: 3.20, and the 3:20:00 that a spreadsheet makes of 3:20."""

import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from sojourn.domain.arrays import Floats
from sojourn.domain.uploads import HOUR
from sojourn.tables.clock_figures import ENOUGH_TO_TELL
from sojourn.tables.durations import stated_unit
from sojourn.tables.options import DurationUnit as Unit
from sojourn.tables.sheet import sampled
from sojourn.tables.table import Table

_DOTTED = r"^(\d+)[.,](\d\d?)$"


def respell_dotted(table: Table, meanings: Sequence[str]) -> None:
    """Writes 3.20 as 3:20 where the header says so, or where no decimals of a minute or hour reach 60."""
    columns = {
        meaning: table.cells[meaning]
        for meaning in meanings
        if (table.columns[meaning].unit or table.options.duration_unit) in (Unit.MINUTES, Unit.HOURS)
    }
    if not columns:
        return
    texts = pl.concat([sampled(cells, 5_000) for cells in columns.values()]).unique()
    parts = texts.str.extract_groups(_DOTTED).struct.unnest().drop_nulls()
    whole, decimals = parts["1"].str.strip_chars_start("0"), parts["2"].str.pad_end(2, "0")
    if parts.is_empty() or (decimals >= "60").any() or texts.str.contains(r"[.,]\d{3}|:").any():
        return
    evident = whole.n_unique() > 3 and decimals.filter(whole != "").n_unique() >= ENOUGH_TO_TELL
    for meaning, cells in columns.items():
        if evident or table.columns[meaning].clocked:
            # A spreadsheet shortens 3.20 to 3.2, and 3.00 to 3.
            padded = cells.str.replace(r"^(\d+)$", "${1}.0").str.replace(r"^(\d+[.,]\d)$", "${1}0")
            table.cells[meaning] = padded.str.replace(_DOTTED, "${1}:${2}")
            table.note(
                "unit_guessed",
                f"No decimals under {table.header(meaning)} reach 60, so 3.20 was read as 3:20.",
            )


def as_typed(table: Table, durations: dict[str, Floats], to_the_minute: bool) -> dict[str, Floats]:
    """The durations, in seconds. Clock forms that run to hours and never have seconds may be 60 times less.

    In a file whose times are all `to_the_minute`, that is no sign.
    """
    whole_minutes = {
        meaning: seconds[seconds > 0]
        for meaning, seconds in durations.items()
        if re.search(r":\d\d:00$", table.columns[meaning].example)
        and (seconds > 0).any()
        and not (seconds % 60 > 0).any()
    }
    long = [meaning for meaning, seconds in whole_minutes.items() if np.median(seconds) >= HOUR]
    mended = dict(durations)
    for meaning, seconds in whole_minutes.items():
        if not long or (to_the_minute and not table.columns[meaning].clocked):
            continue
        unit = stated_unit(table, meaning)
        if unit == Unit.MINUTES:
            table.note(
                "unit_guessed",
                f"The hours and minutes under {table.header(meaning)} were read as minutes and seconds.",
            )
            mended[meaning] = durations[meaning] / 60
        elif unit != Unit.HOURS:
            raise table.doubt(
                f"{table.header(meaning)} holds hours and minutes, such as {seconds[0] // HOUR:.0f}:"
                f"{seconds[0] % HOUR / 60:02.0f}, which may have been typed as minutes and seconds. "
                "Set `duration_unit` to minutes or hours.",
                "duration_unit",
            )
    return mended
