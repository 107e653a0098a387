"""One log and one forecast, written in many ways, read as the numbers that they were written from."""

import csv
import io
import json
from collections.abc import Callable
from datetime import UTC, datetime, timedelta, timezone
from random import Random
from typing import Any

import numpy as np
import pytest

from tests.tables.files import forecast_of, log_of, workbook

Rows = list[list[Any]]

EVENING = datetime(2027, 3, 13, 23, 10)
SPREADSHEET_ZERO = datetime(1899, 12, 30)


def epoch(moment: datetime) -> int:
    return int(moment.replace(tzinfo=UTC).timestamp())


def written(form: str) -> Callable[[datetime], str]:
    return lambda moment: moment.strftime(form)


DATES = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%d.%m.%y",
    "%Y/%m/%d",
    "%d %b %Y",
    "%B %d, %Y",
    "%a %d-%b-%y",
]
CLOCKS = ["%H:%M:%S", "%I:%M:%S %p", "%H.%M.%S", "%H:%M:%S.0000000", "%H:%M:%S,000", "%I:%M:%S%p"]
STAMPS: list[Callable[[datetime], Any]] = [
    datetime.isoformat,
    written("%Y-%m-%dT%H:%M:%S.000Z"),
    written("%Y%m%dT%H%M%S"),
    written("%Y%m%d%H%M%S"),
    written("[%d/%b/%Y:%H:%M:%S +0200]"),
    written("%a, %d %b %Y %H:%M:%S GMT"),
    datetime.ctime,
    lambda moment: (
        moment.replace(tzinfo=UTC).astimezone(timezone(timedelta(hours=moment.second % 3 - 5.5))).isoformat()
    ),
    epoch,
    lambda moment: epoch(moment) * 1_000,
    lambda moment: epoch(moment) * 10**9,
    lambda moment: round((moment - SPREADSHEET_ZERO) / timedelta(days=1), 9),
]
DURATIONS: list[tuple[str, Callable[[int], Any]]] = [
    (" (s)", int),
    ("_ms", lambda seconds: seconds * 1_000),
    (" [min]", lambda seconds: seconds / 60),
    (" in hours", lambda seconds: seconds / 3_600),
    ("", lambda seconds: str(timedelta(seconds=seconds))),
    ("", lambda seconds: f"{seconds // 60}:{seconds % 60:02}"),
    ("", lambda seconds: f"{seconds // 60}m {seconds % 60}s"),
    ("", lambda seconds: f"PT{seconds}S"),
    ("", lambda seconds: f"0 days 0{timedelta(seconds=seconds)}"),
]


def time_columns(random: Random, form: str, named: dict[str, list[datetime | None]]) -> dict[str, list[Any]]:
    """The columns in one spelling, with the first one's date apart, or with no date, now and then."""
    style = random.choice(["stamp", "joined", "apart", "clock", "cell" if form == "xlsx" else "joined"])
    clock, date = random.choice(CLOCKS), random.choice(DATES)
    write = {
        "stamp": random.choice(STAMPS),
        "joined": written(f"{date} {clock}"),
        "cell": lambda moment: moment,
    }.get(style, datetime.time if form == "xlsx" and random.random() < 0.5 else written(clock))
    columns = {name: [moment and write(moment) for moment in moments] for name, moments in named.items()}
    if style == "apart":
        columns["Date"] = [moment and moment.strftime(date) for moment in next(iter(named.values()))]
    return columns


def saved(random: Random, form: str, columns: dict[str, list[Any]]) -> bytes:
    """With the columns and rows in any order, and whatever else a spreadsheet leaves around them."""
    names = random.sample(list(columns), len(columns))
    rows = [list(row) for row in zip(*(columns[name] for name in names), strict=True)]
    rows = random.choice([rows, rows[::-1], random.sample(rows, len(rows))])
    header = [
        random.choice([str, str.upper, str.lower, lambda name: name.replace(" ", "_")])(name)
        for name in names
    ]
    if form == "jsonl":
        return "\n".join(json.dumps(dict(zip(header, row, strict=True))) for row in rows).encode()
    rows.insert(random.randrange(len(rows)), random.choice([[], [None] * len(header), header]))
    title = random.choice(
        [[], [["Café report, week 10"], []], [["Exported", "2027-04-01"], ["By", "Zoë"], []]]
    )
    table = [*title, header, *rows, *random.choice([[], [["Total", 1234]], [[], ["End of report"]]])]
    return workbook({"Data": table}) if form == "xlsx" else delimited(random, table)


def delimited(random: Random, rows: Rows) -> bytes:
    separator = random.choice(",;\t|")
    if separator != "," and random.random() < 0.5:
        rows = [
            [str(cell).replace(".", ",") if isinstance(cell, float) else cell for cell in row] for row in rows
        ]
    text = io.StringIO()
    quoting = random.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
    csv.writer(
        text, delimiter=separator, lineterminator=random.choice(["\n", "\r\n", "\r"]), quoting=quoting
    ).writerows(rows)
    return text.getvalue().encode(
        random.choice(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252", "utf-32"])
    )


@pytest.mark.parametrize("seed", range(150))
def test_every_spelling_of_a_log_gives_the_same_customers(seed: int) -> None:
    numbers = np.random.default_rng(1)
    arrivals = np.cumsum(numbers.integers(1, 200, 50))
    waits, services = numbers.integers(0, 150, 50), numbers.integers(20, 400, 50)
    gave_up = (np.arange(50) % 7 == 3) & (waits > 0)
    random = Random(seed)
    form = random.choice(["csv", "csv", "xlsx", "jsonl"])

    def moments(seconds: np.ndarray, absent: Any = False) -> list[datetime | None]:
        pairs = zip(seconds.tolist(), np.broadcast_to(absent, 50), strict=True)
        return [None if missing else EVENING + timedelta(seconds=second) for second, missing in pairs]

    times = {random.choice(["Arrival", "Arrival time", "Queued at", "Check in"]): moments(arrivals)}
    columns: dict[str, list[Any]] = {"Customer": [f"Müller; {number}" for number in range(50)]}
    if random.random() < 0.5:
        times[random.choice(["Start", "Service start", "Answered"])] = moments(arrivals + waits, gave_up)
        times[random.choice(["End", "Finished at", "Departure"])] = moments(
            arrivals + waits + services * ~gave_up
        )
    else:
        unit, write = random.choice(DURATIONS)
        columns[f"Wait{unit}"] = [write(wait) for wait in waits.tolist()]
        columns[f"Talk time{unit}"] = [write(service) for service in (services * ~gave_up).tolist()]
        columns["Outcome"] = ["Abandoned" if left else "Answered" for left in gave_up]

    log = log_of(saved(random, form, columns | time_columns(random, form, times)))

    assert (log.reading.rows, log.reading.skipped_count) == (50, 0)
    assert log.gave_up.tolist() == gave_up.tolist()
    assert log.arrival - log.arrival[0] == pytest.approx(arrivals - arrivals[0], abs=1e-5)
    assert np.where(gave_up, log.end, log.start) - log.arrival == pytest.approx(waits, abs=1e-5)
    assert log.service[~gave_up] == pytest.approx(services[~gave_up], abs=1e-5)


@pytest.mark.parametrize("seed", range(80))
def test_every_spelling_of_a_forecast_gives_the_same_intervals(seed: int) -> None:
    numbers = np.random.default_rng(2)
    volumes, handle_times = numbers.integers(0, 8_000, 24) / 4, numbers.integers(100, 500, 24)
    starts = [EVENING.replace(hour=19, minute=0) + timedelta(minutes=30 * number) for number in range(24)]
    random = Random(seed)
    form = random.choice(["csv", "csv", "xlsx", "jsonl"])
    unit, write = random.choice(DURATIONS)
    columns = {
        random.choice(["Calls", "Calls offered", "Volume", "Forecast contacts"]): volumes.tolist(),
        random.choice(["AHT", "Avg handle time"]) + unit: [
            write(seconds) for seconds in handle_times.tolist()
        ],
    }
    times = time_columns(random, form, {random.choice(["Time", "Interval start", "Interval"]): list(starts)})

    forecast = forecast_of(saved(random, form, columns | times))

    assert (forecast.interval_seconds, forecast.after_gap.any(), forecast.reading.skipped_count) == (
        1_800,
        False,
        0,
    )
    assert forecast.volumes.tolist() == volumes.tolist()
    assert forecast.handle_times == pytest.approx(handle_times, abs=1e-5)
