"""The number of servers on duty, from a log's own column."""

import re

import numpy as np
import polars as pl

from sojourn.domain.arrays import Floats, Ints
from sojourn.domain.uploads import DAY
from sojourn.tables.headers import Kind
from sojourn.tables.numbers import read_numbers
from sojourn.tables.table import Table
from sojourn.tables.vocabulary import LOG

_ONE_SERVER = re.compile(
    r"(?:.* )?(?:id|name)|(?:server|agent|teller|worker|counter|cashier|desk|till|window|operator"
    r"|doctor|served by)(?: no| nr| number)?"
)
_MOST_SERVERS = 10**6
_FEWEST_TO_TELL = 10


def read_servers(table: Table, rows: Ints, groups: Ints, arrival: Floats) -> Ints:
    """The count in each row or, from the names of those who served, the number at work that day."""
    header = table.columns["servers"]
    if header.kind == Kind.TEXT or _ONE_SERVER.fullmatch(header.phrase) or _are_labels(table, rows):
        table.note(
            "servers_counted",
            f"{table.header('servers')} was taken to name who served, and the names of each day were "
            "counted.",
        )
        frame = pl.DataFrame(
            {"name": table.cells["servers"].gather(rows), "group": groups, "day": arrival // DAY}
        )
        counts = (
            frame.select(pl.col("name").drop_nulls().n_unique().over("group", "day")).to_series().to_numpy()
        )
        return np.array(np.maximum(counts, 1), dtype=np.int64)
    counts = read_numbers(table, "servers")[rows]
    valid = (counts >= 1) & (counts <= _MOST_SERVERS) & (counts == np.rint(counts))
    if 2 * np.count_nonzero(valid) <= len(rows):
        raise table.doubt(
            f"{table.header('servers')} does not hold numbers of servers. Name another in `servers_column`.",
            "servers_column",
        )
    if not valid.all():
        table.note(
            "servers_filled",
            f"Where {table.header('servers')} gives no number of servers, that of the arrival before "
            "was taken.",
        )
    return (
        pl.Series(np.where(valid, counts, np.nan), nan_to_null=True)
        .forward_fill()
        .backward_fill()
        .to_numpy()
        .astype(np.int64)
    )


def _are_labels(table: Table, rows: Ints) -> bool:
    """A number on duty holds for a while. That of a desk changes from one customer to the next."""
    if any(spelling.fits(table.columns["servers"]) for spelling in LOG["servers"]):
        return False
    cells = table.cells["servers"].gather(rows).drop_nulls()
    return len(cells) >= _FEWEST_TO_TELL and 3 * (cells != cells.shift()).sum() > len(cells)
