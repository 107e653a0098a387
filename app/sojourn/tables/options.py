"""What a user can say to settle how a file is read. Each name is that of a form field."""

from dataclasses import dataclass
from enum import StrEnum


class DurationUnit(StrEnum):
    """The unit of durations that are written as plain numbers."""

    NANOSECONDS = "nanoseconds"
    MICROSECONDS = "microseconds"
    MILLISECONDS = "milliseconds"
    SECONDS = "seconds"
    MINUTES = "minutes"
    HOURS = "hours"
    DAYS = "days"


@dataclass(frozen=True)
class Options:
    """For either kind of file. Lists are comma-separated."""

    date_column: str | None = None
    day_first: bool | None = None
    decimal_comma: bool | None = None
    duration_unit: DurationUnit | None = None
    ignored_columns: str | None = None
    missing_values: str | None = None
    sheet: str | None = None


@dataclass(frozen=True)
class LogOptions(Options):
    arrival_column: str | None = None
    start_column: str | None = None
    end_column: str | None = None
    wait_column: str | None = None
    service_column: str | None = None
    servers_column: str | None = None
    outcome_column: str | None = None
    abandoned_values: str | None = None
    session_column: str | None = None


@dataclass(frozen=True)
class ForecastOptions(Options):
    time_column: str | None = None
    volume_column: str | None = None
    handle_time_column: str | None = None
    agents_column: str | None = None
    interval_seconds: float | None = None
    combine_rows: bool = False
