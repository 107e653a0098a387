"""What is read from a user's file, a log or a forecast, and the account of how it was read."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from sojourn.domain.arrays import Bools, Floats, Ints
from sojourn.domain.measures import Note

HOUR, DAY = 3_600, 86_400
GRAVE_READINGS = (
    "may_hold_waiting",
    "many_rows_skipped",
    "rows_repeated",
    "clocks_differ",
    "zero_patience",
    "sessions_overlap",
)
"""The notes on reading a file that may change the whole answer."""


@dataclass(frozen=True)
class SkippedRow:
    """A row that was left out. `row` is its number as a spreadsheet shows it."""

    sheet: str | None
    row: int
    reason: str


@dataclass(frozen=True)
class Reading:
    """How a file was understood. `columns` gives the header that was taken for each meaning."""

    rows: int
    columns: dict[str, str]
    headers: tuple[str, ...] = ()
    notes: tuple[Note, ...] = ()
    skipped_count: int = 0
    skipped: tuple[SkippedRow, ...] = ()


@dataclass(frozen=True)
class Clock:
    """Turns a log's seconds back into the kind of time that its file gave."""

    midnight: datetime | None = None
    """The midnight that is second 0, or None where the file's times are plain numbers."""
    dated: bool = True
    """False where the file has only times of day."""

    @property
    def local_origin(self) -> float | None:
        """Second 0 as seconds since 1970, where the file has dates and no offsets from UTC."""
        if self.midnight is None or self.midnight.tzinfo or not self.dated:
            return None
        return (self.midnight - datetime(1970, 1, 1)).total_seconds()

    def text(self, seconds: float) -> str:
        """ISO 8601: a date and time, or a time of day. A plain number stays one."""
        if self.midnight is None:
            return f"{seconds:.15g}"
        moment = self.midnight + timedelta(seconds=float(seconds))
        return moment.isoformat() if self.dated else moment.timetz().isoformat()


@dataclass(frozen=True, eq=False)
class Log:
    """One entry a customer, in seconds, sorted by `group` and then by `arrival`. At least one was served."""

    arrival: Floats
    start: Floats | None
    """NaN for those who gave up. None where the file does not show waiting."""
    end: Floats
    """When each left, served or not. Without `start`, the served are taken to have started on arrival."""
    service: Floats
    """0 or more, and NaN for those who gave up."""
    gave_up: Bools
    servers: Ints | None
    """The servers on duty at each arrival, 1 or more, where the file says."""
    group: Ints
    """Counts from 0, and changes with the sheet and the session column. Groups may overlap in time."""
    clock: Clock
    reading: Reading


@dataclass(frozen=True, eq=False)
class Forecast:
    """One entry an interval, in order of time. There is at least one."""

    starts: list[str]
    """ISO 8601."""
    volumes: Floats
    handle_times: Floats
    """In seconds and above 0, or NaN where the file gives none."""
    agents: Floats
    """Whole numbers, or NaN where the file gives none."""
    after_gap: Bools
    """Whether the interval before this one is missing. False for the first."""
    rows: Ints
    """The row that each came from, as a spreadsheet numbers it."""
    interval_seconds: float
    reading: Reading
