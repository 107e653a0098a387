"""What a log may truly show, but more often shows by a slip. Each is kept, and pointed out."""

import numpy as np
import polars as pl

from sojourn.domain.arrays import Floats
from sojourn.domain.uploads import HOUR
from sojourn.tables.table import Table
from sojourn.tables.visits import Visits

_FEWEST = 10


def note_oddities(table: Table, visits: Visits) -> None:
    _note_outliers(table, visits.stay)
    _note_repeats(table, visits.arrival[table.usable], visits.stay[table.usable])
    if visits.wait is not None and table.columns.keys() >= {"arrival", "start"}:
        _note_other_clock(table, visits.wait[table.usable & ~visits.gave_up])


def _note_outliers(table: Table, stay: Floats) -> None:
    usual = float(np.quantile(stay[table.usable], 0.9, method="lower"))
    if usual > 0 and (far := table.usable & (stay > max(HOUR, 50 * usual))).any():
        table.note(
            "outliers",
            f"A stay is over 50 times as long as 9 in 10 of the others, in {table.row_numbers(far)}. "
            "It was kept. If it is a slip or stands for no value, mend it or set `missing_values`.",
        )


def _note_repeats(table: Table, arrival: Floats, stay: Floats) -> None:
    """Rounded times repeat by chance, about as often as they do once the stays are shuffled."""
    if (np.diff(arrival) > 0).all():
        return

    def repeats(stays: Floats) -> int:
        return len(arrival) - pl.DataFrame({"arrival": arrival, "stay": stays}).hash_rows().n_unique()

    found = repeats(stay)
    if found >= max(_FEWEST, 0.02 * len(stay)) and found > 5 * repeats(
        np.random.default_rng(0).permutation(stay)
    ):
        table.note(
            "rows_repeated",
            f"{found:,} rows have the very same times as another, and were kept. If they are copies, as from "
            "exports that overlap or a second sheet, the traffic is overstated: remove them.",
        )


def _note_other_clock(table: Table, waits: Floats) -> None:
    """Somebody is usually served at once. Time zones are whole half hours apart."""
    if len(waits) >= _FEWEST and (least := waits.min()) >= HOUR / 2 and least % (HOUR / 2) < 120:
        table.note(
            "clocks_differ",
            f"Nobody waited less than {least / 60:.0f} minutes. If {table.header('arrival')} and "
            f"{table.header('start')} are in different time zones, every wait is too long: give each "
            "time its offset from UTC.",
        )
