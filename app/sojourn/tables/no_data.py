"""The rows below a header that are no data: totals, remarks, ruled lines and the header again."""

import math

import polars as pl

from sojourn.tables.layout import Layout
from sojourn.tables.refusals import unreadable

_TOTAL = (
    r"(?i)\b(?:(?:sub)?totals?|totaal|totale|sum|summe|summary|gesamt\w*|average|avg|mean|median|overall"
    r"|somme|durchschnitt|mittelwert|moyenne|promedio|итого|всего)\b|合计|合計|总计|^[Σ∑]$"
)
_STATISTIC = r"(?i)^(?:max(?:imum)?|min(?:imum)?|count|st(?:andar)?d\.? ?(?:dev\w*)?|variance):?$"
"""These count only beside a total, since a customer may be called Max."""
_SUMMED = ("volume", "service", "wait", "sojourn")
_FEWEST_SUMMED = 8


def find_no_data(frame: pl.DataFrame, layout: Layout, places: dict[str, int], inside: list[int]) -> list[int]:
    """Their numbers. `frame` has `row`, and a column for each of the places `inside`."""
    cells, lead = [pl.col(str(place)) for place in inside], next(iter(places.values()))
    key = pl.col(str(lead))
    # Rows of bare figures need no closer look. The last of them shows where the foot begins.
    worded = pl.any_horizontal(cell.str.contains("[^0-9 :.,+/TZ-]") for cell in cells).fill_null(False)
    plain = frame.select(key.str.contains("[0-9]").fill_null(False) & ~worded).to_series()
    suspects = frame.filter((~plain).scatter(plain.arg_true().tail(1), True))
    _refuse_other_header(suspects, layout, places)
    rows = suspects.filter(_is_no_data(cells, key, layout.headers[lead].text))["row"]
    summed = [frame[str(place)] for meaning, place in places.items() if meaning in _SUMMED]
    data = ~frame["row"].is_in(rows.implode())
    if any(_ends_in_its_sum(column.filter(data)) for column in summed):
        rows.append(frame["row"].filter(data).tail(1))
    return rows.sort().to_list()


def find_job_steps(frame: pl.DataFrame, place: int) -> list[int]:
    """The rows such as `17.batch` that Slurm lists below job `17`, and which would count it again."""
    ids = pl.col(str(place))
    jobs = ids.str.extract(r"^([\d_+]+)\.(?:batch|extern|interactive|\d+)$")
    return frame.filter(jobs.is_in(ids.implode()))["row"].to_list()


def _is_no_data(cells: list[pl.Expr], key: pl.Expr, key_header: str) -> pl.Expr:
    """A total, a repeated header, a ruled line, or a remark that stands alone in its row.

    A label such as `sum` beside a real time is a total only at the foot, and only if it is not used above.
    """

    def any_says(pattern: str) -> pl.Expr:
        return pl.any_horizontal(cell.str.contains(pattern) for cell in cells).fill_null(False)

    timed = (key.str.contains(r"\d") & ~key.str.contains(_TOTAL)).fill_null(False)
    labelled, statistic = any_says(rf"^(?:\w+ )?(?:{_TOTAL}):?$"), any_says(_STATISTIC)
    above_foot = pl.int_range(pl.len()) <= pl.arg_where(timed & ~labelled & ~statistic).max()
    at_foot = (~above_foot & ~(labelled & timed & above_foot).any()).fill_null(False)
    total = at_foot & (labelled | (statistic & ((labelled & at_foot).any() | ((~above_foot).sum() > 1))))
    alone = pl.sum_horizontal(cell.is_not_null() for cell in cells) == 1
    remark = (
        alone
        & pl.coalesce(cells).str.contains(r"^\D{4}|^\D*$")
        & ~key.str.contains(r"\d[:.]\d").fill_null(False)
    )
    ruled = key.str.contains("^[-=_:+]{3,}$").fill_null(False)
    return (any_says(_TOTAL) & ~timed) | total | remark | ruled | key.eq_missing(key_header)


def _ends_in_its_sum(cells: pl.Series) -> bool:
    """Whether the last number is the sum of the others, and so a total with no label."""
    if len(cells) <= _FEWEST_SUMMED:
        return False

    def numbers(texts: pl.Series) -> pl.Series:
        return texts.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False).fill_null(0)

    # The rows just above rule out nearly every file, which spares a pass over them all.
    *above, last = numbers(cells.tail(1_000)).to_list()
    if not 0 < sum(above) <= last * 1.001 or last < 3 * max(above):
        return False
    others = numbers(cells.head(-1))
    return bool((others > 0).sum() >= _FEWEST_SUMMED and math.isclose(others.sum(), last, rel_tol=1e-3))


def _refuse_other_header(rows: pl.DataFrame, layout: Layout, places: dict[str, int]) -> None:
    """Below the same headers in another order, each cell would be taken for something that it is not."""
    texts = [text for text in layout.texts if text]
    headers = pl.sum_horizontal(pl.col(str(place)).is_in(texts) for place in set(places.values()))
    moved = pl.any_horizontal(
        pl.col(str(place)).is_in(texts) & (pl.col(str(place)) != layout.texts[place])
        for place in set(places.values())
    )
    if len(found := rows.filter(moved & (headers > 1))):
        raise unreadable(
            f"Row {found['row'][0]} has the headers again, in another order. "
            "Put the columns in one order, or each table on a sheet of its own.",
            headers=layout.texts,
        )
