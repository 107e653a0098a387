"""Chooses the columns of a log: enough to know when each arrived and how long each was served."""

import re
from dataclasses import replace

from sojourn.domain.measures import Note
from sojourn.domain.wording import quoted
from sojourn.tables.columns import (
    Columns,
    field_of,
    first_fitting,
    match_columns,
    require_no_rivals,
    settle_date,
    unused_headers,
)
from sojourn.tables.headers import Header, Kind
from sojourn.tables.layout import Layout
from sojourn.tables.log_cells import as_code, as_wait, follows, may_be_codes
from sojourn.tables.options import DurationUnit as Unit
from sojourn.tables.options import LogOptions
from sojourn.tables.refusals import unreadable
from sojourn.tables.vocabulary import BARE_START, FORECAST, LOG, MOMENTS, NGINX_STAMP, core

_ORDER = (
    *MOMENTS,
    "wait",
    "service",
    "sojourn",
    "outcome",
    "servers",
    "session",
    "date",
    "start_date",
    "end_date",
)
_AFTER_WORK = re.compile(
    r"\b(?:(?:wrap|wrapup|acw|hold)(?:time)?|after ?(?:call|contact)(?:work)?|nachbearbeitung\w*)\b"
)


def choose_log_columns(options: LogOptions, layout: Layout, notes: list[Note]) -> Columns:
    """By meaning, with the earliest of the moments first."""
    headers = [as_wait(header, layout) or as_code(header, layout) or header for header in layout.headers]
    layout = replace(layout, headers=headers)
    columns, rivals = match_columns(layout, LOG, options)
    _settle_arrival(columns, rivals, layout, notes)
    _settle_durations(columns, layout)
    _settle_service(columns, layout, notes)
    _drop_repeats(columns)
    _settle_dates(columns, rivals, layout)
    require_no_rivals(columns, rivals, layout)
    _require_enough(columns, layout)
    if options.abandoned_values and "outcome" not in columns:
        raise unreadable(
            "`abandoned_values` needs a column. Name it in `outcome_column`.", "outcome_column", layout.texts
        )
    for meaning, header in columns.items():
        if header.guessed:
            detail = (
                f"{quoted([header.text])} was taken for the {meaning}. If that is wrong, name another "
                f"in `{field_of(meaning)}`, or list it in `ignored_columns`."
            )
            notes.append(Note("column_guessed", detail))
    after_work = [
        header.text for header in unused_headers(columns, layout) if _AFTER_WORK.search(header.phrase)
    ]
    if after_work and not ("service" in columns and "handl" in columns["service"].phrase):
        detail = (
            f"{quoted(after_work)} was not added to the service times. "
            "If it keeps a server busy, they are too short."
        )
        notes.append(Note("service_may_be_longer", detail))
    return {meaning: columns[meaning] for meaning in _ORDER if meaning in columns}


def volume_header(layout: Layout) -> Header | None:
    """A column of calls an interval, which is the mark of a forecast."""
    fitting = (header for header in layout.headers if any(each.fits(header) for each in FORECAST["volume"]))
    return next(
        (header for header in fitting if header.phrase not in ("call", "contact", "chat", "count")), None
    )


def _settle_arrival(
    columns: Columns, rivals: dict[str, list[Header]], layout: Layout, notes: list[Note]
) -> None:
    """Where no header says arrival, a bare `time` or `start` stands for it."""
    stamp, stamps = columns.pop("time", None), rivals.pop("time", None)
    arrival = columns.get("arrival")
    if arrival and (
        arrival.named
        or arrival.kind != Kind.NUMBER
        or not stamp
        or stamp.kind == Kind.NUMBER
        or arrival.speaks_of_time
    ):
        return
    columns.pop("arrival", None)
    bare = [
        header
        for header in layout.headers
        if re.fullmatch(BARE_START, core(header))
        and header.kind & Kind.MOMENT
        and header != columns.get("end")
    ]
    start = columns.get("start")
    earlier = [header for header in bare if start and header.place != start.place]
    if len(earlier) == 1:
        columns["arrival"] = earlier[0]
    elif stamp and re.fullmatch(NGINX_STAMP, stamp.phrase) and not columns.keys() & {"start", "end"}:
        columns["end"] = stamp
        notes.append(
            Note("column_guessed", f"{quoted([stamp.text])} was taken for the end, as nginx writes it.")
        )
    elif stamp and not ("end" in columns and columns["end"].named and not start):
        columns["arrival"] = stamp
        rivals |= {"arrival": stamps} if stamps else {}
    elif start and not ("wait" in columns and start not in bare):
        columns["arrival"] = columns.pop("start")
        rivals |= {"arrival": rivals.pop("start")} if "start" in rivals else {}
    if "arrival" in columns:
        mend = "name the right one in `arrival_column`" if start else "say so with `end_column`"
        wrong = "that is wrong" if start else "it is written as each one ends"
        detail = f"{quoted([columns['arrival'].text])} was taken for the time of arrival. If {wrong}, {mend}."
        notes.append(Note("column_guessed", detail))


def _settle_durations(columns: Columns, layout: Layout) -> None:
    """A bare `Service` may be a code. Asterisk's `billsec` runs from the answer, and its `duration` from
    the first ring.
    """
    service, unused = columns.get("service"), unused_headers(columns, layout)
    if service is None:
        return
    if service.phrase in ("service", "svc") and not (service.named or service.speaks_of_time):
        timed = [each for each in unused if each.unit or each.kind in (Kind.SPAN, Kind.CLOCK)]
        if (other := first_fitting(LOG["service"], timed)) and may_be_codes(layout.top_cells(service)):
            columns["service"] = replace(other, guessed=True)
    whole = next((each for each in unused if each.phrase == "duration"), None)
    if whole and service.phrase == "bill" and not columns.keys() & {"start", "wait", "end", "sojourn"}:
        columns["sojourn"] = whole


def _settle_service(columns: Columns, layout: Layout, notes: list[Note]) -> None:
    """`Service time` may be the time at which it began, and `Elapsed` may count from the start."""
    if columns.keys() >= {"arrival", "start", "sojourn"} and not columns.keys() & {"service", "end"}:
        if re.fullmatch("elapsed|took", core(columns["sojourn"])):
            columns["service"] = columns.pop("sojourn")
        return
    service = columns.get("service")
    if not service or service.named or "arrival" not in columns or "start" in columns:
        return
    if follows(layout.top_cells(service), layout.top_cells(columns["arrival"])):
        columns["start"] = columns.pop("service")
        detail = (
            f"{quoted([service.text])} keeps step with the arrivals, so it was taken for the time at "
            "which service began. If it is a length of time, name it in `service_column`."
        )
        notes.append(Note("column_guessed", detail))


def _is_finer(duration: Header, time: Header) -> bool:
    """Whether a duration has the seconds that a time lacks, as after a spreadsheet has saved the file."""
    has_seconds = duration.unit in (Unit.SECONDS, Unit.MILLISECONDS) or duration.example.count(":") == 2
    return has_seconds and time.example.count(":") == 1


def _drop_repeats(columns: Columns) -> None:
    """Of columns that say the same, keeps those that the user named, then the finer, and then the times."""

    def drop(*meanings: str) -> None:
        columns.pop(next((meaning for meaning in meanings if not columns[meaning].named), ""), None)

    if columns.keys() >= {"arrival", "start", "wait"} and not _is_finer(columns["wait"], columns["start"]):
        shows_service = "end" in columns and "service" not in columns
        drop("wait", *(() if shows_service else ("start",)))
    if "sojourn" in columns and (
        columns.keys() >= {"arrival", "end"} or ("service" in columns and columns.keys() & {"start", "wait"})
    ):
        drop("sojourn")
    if columns.keys() >= {"sojourn", "service"} and (columns["service"].named or "arrival" not in columns):
        drop("sojourn")
    if columns.keys() >= {"start", "end", "service"} and not (
        columns["service"].named or _is_finer(columns["service"], columns["end"])
    ):
        drop("service")


def _settle_dates(columns: Columns, rivals: dict[str, list[Header]], layout: Layout) -> None:
    """Pairs `Arrival date` with `Arrival time`, and so on. Times that have their own dates need none."""
    moments = [meaning for meaning in MOMENTS if meaning in columns]
    for meaning in moments:
        own = [
            header
            for header in layout.headers
            if header.kind == Kind.DATE
            and core(header) == core(columns[meaning])
            and header.place != columns[meaning].place
        ]
        date = "date" if meaning == moments[0] else f"{meaning}_date"
        if len(own) == 1 and not (date in columns and columns[date].named):
            columns[date] = own[0]
            rivals.pop(date, None)
    if moments:
        settle_date(columns, moments[0])


def _require_enough(columns: Columns, layout: Layout) -> None:
    have = columns.keys()
    unused = unused_headers(columns, layout)
    times = [header.text for header in unused if header.kind in (Kind.STAMP, Kind.CLOCK)]
    if not (
        "arrival" in have or have >= {"start", "wait"} or ("end" in have and have & {"service", "sojourn"})
    ):
        field, detail = (
            "arrival_column",
            "No header plainly gives the time of arrival. Name it in `arrival_column`.",
        )
    elif not have & {"end", "service", "sojourn"}:
        field = "service_column"
        detail = (
            "No header plainly shows how long each was served. "
            "Name `service_column`, or `start_column` and `end_column`."
        )
    elif times and not have & {"start", "wait", "service", "sojourn"}:
        field = "start_column"
        detail = (
            f"{quoted(times)} may be when service began. "
            "Name that in `start_column`, or the arrivals if nobody waits."
        )
    else:
        return
    if volume := volume_header(layout):
        raise forecast_as_log(volume, layout)
    raise unreadable(detail, field, layout.texts)


def forecast_as_log(volume: Header, layout: Layout) -> Exception:
    return unreadable(
        f"With its column {quoted([volume.text])}, this looks like a forecast, which has one row an "
        "interval. "
        "Send it to /v1/staffing/file. A log has one row a customer.",
        headers=layout.texts,
    )
