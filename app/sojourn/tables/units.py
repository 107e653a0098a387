"""Units of time, as headers and cells spell them."""

import re

from sojourn.tables.options import DurationUnit as Unit

SECONDS_IN = {
    Unit.DAYS: 86_400.0,
    Unit.HOURS: 3_600.0,
    Unit.MINUTES: 60.0,
    Unit.SECONDS: 1.0,
    Unit.MILLISECONDS: 1e-3,
    Unit.MICROSECONDS: 1e-6,
    Unit.NANOSECONDS: 1e-9,
}
SPELLINGS = {
    Unit.DAYS: "days?|d",
    Unit.HOURS: "hours?|hrs?|h|std|stunden|heures|horas",
    Unit.MINUTES: "minut(?:es?|en|os|i)|mins?|m",
    Unit.SECONDS: "second(?:s|es|i)?|sekunden|segundos|se[ckg]s?|s",
    Unit.MILLISECONDS: "millisec(?:ond)?s?|millis|msecs?|ms",
    Unit.MICROSECONDS: "microsec(?:ond)?s?|micros|usecs?|[uμ]s",
    Unit.NANOSECONDS: "nanosec(?:ond)?s?|nanos?|nsecs?|ns",
}


def unit_named(word: str) -> Unit | None:
    """The unit that a lower-case word names, if any."""
    return next((unit for unit, spelling in SPELLINGS.items() if re.fullmatch(spelling, word)), None)
