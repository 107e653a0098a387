"""Reads users' logs and forecasts, from CSV, TSV, JSON Lines or xlsx.

Every guess becomes a note in the `Reading`, and real doubt is an `UnreadableFileError` at the field
that would settle it. The readers are imported on first use, because polars is slow to load.
"""

from sojourn.domain.uploads import Forecast, Log
from sojourn.tables.options import ForecastOptions, LogOptions


def read_log(data: bytes, options: LogOptions) -> Log:
    """A file with one row a customer, call or request."""
    from sojourn.tables import logs

    return logs.read_log(data, options)


def read_forecast(data: bytes, options: ForecastOptions) -> Forecast:
    """A file with one row an interval."""
    from sojourn.tables import forecasts

    return forecasts.read_forecast(data, options)
