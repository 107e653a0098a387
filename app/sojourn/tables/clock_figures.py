"""Times of day that are written like plain numbers."""

from collections.abc import Sequence

import polars as pl

from sojourn.tables.sheet import sampled
from sojourn.tables.table import Table

_FIGURES_AS_CLOCKS = (
    (r"^([01]?\d|2[0-3])\.([0-5]\d)$", "${1}:${2}", r"^(0\d|[5-9]|\d\d)\."),
    (r"^([01]?\d|2[0-3])([0-5]\d)$", "${1}:${2}", r"^\d{4}$"),
    (r"^([01]?\d|2[0-3])([0-5]\d)([0-5]\d)$", "${1}:${2}:${3}", r"^\d{6}$"),
)
"""Each shape, the clock time that it stands for, and the look that needs no further proof."""
ENOUGH_TO_TELL = 15
"""Among so many plain numbers, one would almost surely end in 60 to 99, which no clock does."""


def respell_figures(table: Table, meanings: Sequence[str], always_clocks: bool) -> None:
    """Writes 9.05, 905 and 090500 as clock times, if that is what they are."""
    if table.columns[meanings[0]].unit and not always_clocks:
        return
    texts = pl.concat([sampled(table.cells[meaning], 1_000) for meaning in meanings])
    figures = texts.filter(texts.str.contains(r"^[\d.]+$")).unique()
    if 2 * texts.str.contains(r"^[\d.]+$").sum() <= texts.count():
        return
    # A spreadsheet that takes 9.30 for a number shortens it to 9.3, and 9.00 to 9.
    shortened = figures.str.contains(r"^\d\d?\.\d\d?$").any()

    if shortened and always_clocks and figures.str.contains(r"^\d+(?:\.(?:0+|25|50?|75))?$").all():
        return  # Hours, with their halves and quarters.

    def padded(cells: pl.Series) -> pl.Series:
        return (
            cells.str.replace(r"^(\d\d?)$", "${1}.0").str.replace(r"^(\d\d?\.\d)$", "${1}0")
            if shortened
            else cells
        )

    for pattern, clock, usual in _FIGURES_AS_CLOCKS:
        if not padded(figures).str.contains(pattern).all():
            continue
        hours = padded(figures).str.extract(pattern, 1).n_unique()
        many = hours > 1 and padded(figures).str.tail(2).n_unique() >= ENOUGH_TO_TELL
        as_written = figures.str.contains(pattern).all() and figures.str.contains(usual).all()
        evident = (
            as_written
            and (shortened or figures.str.starts_with("0").any())
            and not table.options.duration_unit
        )
        if always_clocks or many or evident:
            table.note(
                "clock_guessed",
                f"Figures such as {figures.sort()[0]} were read as times of day, not as numbers.",
            )
            for meaning in meanings:
                table.cells[meaning] = padded(table.cells[meaning]).str.replace(pattern, clock)
            return
