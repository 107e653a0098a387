"""JSON Lines: one object a line. A nested key is named by its path, such as `timing.start`."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial, reduce
from typing import Any

import polars as pl

from sojourn.tables.refusals import too_large, unreadable
from sojourn.tables.sheet import MOST_COLUMNS, TOP_ROWS, Sheet, sampled

Path = tuple[str, ...]

_DEEPEST_KEY = 4
_MOST_BRACKETS = 500
"""A line with more might be nested deeply enough to overflow the parser's stack."""
_LONGEST_SAMPLED_LINE = 100_000


def read_json_lines(text: bytes) -> Sheet:
    """The file as a sheet whose row 0 holds the keys, so that each row has the number of its line."""
    lines = pl.read_lines(text).to_series().str.strip_chars().str.strip_suffix(",")
    spread = lines.head(TOP_ROWS).append(sampled(lines, TOP_ROWS))
    records = [_flattened(line) for line in spread.filter(spread.str.len_bytes() < _LONGEST_SAMPLED_LINE)]
    paths = list(dict.fromkeys(path for record in records for path in record))
    if not paths:
        raise unreadable("This is JSON, but not JSON Lines. Write one whole object on each line.")
    if len(paths) > MOST_COLUMNS:
        raise too_large(f"The objects have more than {MOST_COLUMNS:,} keys. Leave out those not needed.")
    top = [[".".join(path) for path in paths]]
    top += [[record.get(path, "") for path in paths] for record in records]
    return Sheet(None, top, partial(_load, lines, paths), first_row=0)


def _flattened(line: str) -> dict[Path, str]:
    def leaves(value: Any, path: Path) -> Iterator[tuple[Path, str]]:
        if isinstance(value, dict) and len(path) < _DEEPEST_KEY:
            for key, inner in value.items():
                if key.isprintable():
                    yield from leaves(inner, (*path, key))
        elif path and not isinstance(value, dict | list):
            yield path, "" if value is None else str(value)

    try:
        return dict(leaves(json.loads(line), ()))
    except (ValueError, RecursionError):
        return {}


def _load(lines: pl.Series, paths: list[Path], places: Sequence[int]) -> list[pl.Series]:
    """A line that is no object is given as every cell of its row, so that it is reported and not lost."""
    whole = lines.str.starts_with("{") & (lines.str.count_matches(r"[\[{]") <= _MOST_BRACKETS)
    objects = pl.select(pl.when(whole).then(lines)).to_series()
    wanted = [paths[place] for place in places]
    try:
        columns = _decoded(objects, wanted)
    except pl.exceptions.PolarsError:
        columns = [_matched(objects, path) for path in wanted]
        whole = objects.str.json_path_match("$").is_not_null()
    broken = ~whole & lines.str.contains(r"\d")
    return [
        pl.Series([None], dtype=pl.String).append(
            pl.select(pl.when(broken).then(lines).otherwise(cells)).to_series()
        )
        for cells in columns
    ]


def _decoded(objects: pl.Series, paths: list[Path]) -> list[pl.Series]:
    def shape(tails: list[Path]) -> Any:
        keys = dict.fromkeys(tail[0] for tail in tails if tail)
        inner = {key: shape([tail[1:] for tail in tails if tail[:1] == (key,)]) for key in keys}
        return pl.Struct(inner) if inner else pl.String

    decoded = objects.str.json_decode(shape(paths))
    columns = [
        reduce(lambda column, key: column.struct.unnest().get_column(key), path, decoded) for path in paths
    ]
    return [column.cast(pl.String) for column in columns]


def _matched(objects: pl.Series, path: Path) -> pl.Series:
    """Slower than decoding, but a broken line spoils no other."""
    with suppress(pl.exceptions.PolarsError):
        return objects.str.json_path_match(
            "$" + "".join(f"[{json.dumps(key, ensure_ascii=False)}]" for key in path)
        )
    return objects.clear(len(objects))
