"""Works out when each customer arrived, started and left, from whichever of these a log gives."""

import re
from dataclasses import dataclass

import numpy as np

from sojourn.domain.arrays import Bools, Floats
from sojourn.tables.outcomes import read_outcomes
from sojourn.tables.table import Table
from sojourn.tables.vocabulary import BARE_START, core

_VAGUE = re.compile(r"(?:.* )?(?:duration|dur|length|elapsed|took|dauer|duree|duracion|durata|duracao)")
_SERVICE_WORD = re.compile("servi|svc|talk|handl|process|exec|run|consult")
_WHOLE_STAY = re.compile("sojourn|system|stay|los$|turnaround")


@dataclass(frozen=True, eq=False)
class Visits:
    """In seconds, with NaN for what a row does not give."""

    arrival: Floats
    wait: Floats | None
    """Until service began or patience ended. None where the log does not show waiting."""
    service: Floats
    stay: Floats
    gave_up: Bools


def work_out_visits(
    table: Table, known: dict[str, Floats], step: float, abandoned_values: str | None
) -> Visits:
    """From the columns by meaning, which are rounded to `step`. Impossible rows are skipped."""
    nothing = np.full(len(table.rows), np.nan)
    wait, service, stay = known.get("wait"), known.get("service"), known.get("sojourn")
    if wait is None and known.keys() >= {"arrival", "start"}:
        wait = known["start"] - known["arrival"]
    if wait is not None and service is not None and _includes_wait(table, service, wait):
        service, stay = None, service
    arrival = _arrivals(known, wait, service, stay)
    if "end" in known:
        stay = known["end"] - arrival
    if wait is None and service is not None and stay is not None and (stay - service > step).any():
        wait = _without_rounding(stay - service, step)
        table.note(
            "column_guessed",
            f"What {table.header('service')} leaves of each stay was taken for waiting. If it is hold or "
            "other work, the waits are too long and the services too short.",
        )
    elif wait is None:
        return _without_waits(table, arrival, service, stay, abandoned_values)
    if service is None and "wait" in known and known.keys() >= {"arrival", "start", "end"}:
        service = _service_from_start(known, step)
    elif service is None:
        assert stay is not None
        service = _without_rounding(stay - wait, step if "wait" in known else 0)
    stay = nothing if stay is None else stay
    said_so, said_served = read_outcomes(table, abandoned_values, ~(service > 0) | np.isnan(wait))
    gave_up = said_so | _shows_giving_up(table, known, wait, service, stay, ~said_so & ~said_served)
    # Exports often leave one of the two empty or 0 for those who gave up.
    preferred, other = (wait, stay) if "wait" in known else (stay, wait)
    waited = np.where(np.isnan(other) | (preferred < 0) | (preferred > 0), preferred, other)
    _skip_impossible(table, gave_up, wait, service, waited)
    _note_instant_service(table, ~gave_up & ~said_served & (service == 0) & (wait > 0))
    return Visits(
        arrival, np.where(gave_up, waited, wait), service, np.where(gave_up, waited, wait + service), gave_up
    )


def _arrivals(
    known: dict[str, Floats], wait: Floats | None, service: Floats | None, stay: Floats | None
) -> Floats:
    if "arrival" in known:
        return known["arrival"]
    if "start" in known:
        return np.where(np.isnan(known["start"]), known.get("end", np.nan), known["start"]) - known["wait"]
    if stay is not None:
        return known["end"] - stay
    assert service is not None
    return known["end"] - (service if wait is None else np.nan_to_num(service) + wait)


def _service_from_start(known: dict[str, Floats], step: float) -> Floats:
    """The rest of the stay, unless the wait leaves out something before the start, such as a menu."""
    before = known["start"] - known["arrival"]
    rest = _without_rounding(known["end"] - known["arrival"] - known["wait"], step)
    return np.where(np.abs(before - known["wait"]) > step, known["end"] - known["start"], rest)


def _without_rounding(difference: Floats, step: float) -> Floats:
    """A difference of rounded figures may fall just below 0."""
    return np.where((difference < 0) & (difference >= -step), 0, difference)


def _includes_wait(table: Table, durations: Floats, wait: Floats) -> bool:
    """Whether a bare `duration` is never shorter than its own wait, though often shorter than others'."""
    header = table.columns["service"]
    if header.named or not _VAGUE.fullmatch(core(header)) or _SERVICE_WORD.search(header.phrase):
        return False
    both = (wait > 0) & (durations >= 0)
    if not both.any() or np.mean(durations[both] < wait[both]) > 0.01:
        return False
    shorter_by_chance = np.searchsorted(np.sort(durations[both]), wait[both]).mean()
    if shorter_by_chance < 5 + 5 * np.count_nonzero(durations[both] < wait[both]):
        return False
    table.note(
        "column_guessed",
        f"{table.header('service')} is never shorter than the wait, so the wait was taken out of it. "
        "If it holds no waiting, name it in `service_column`.",
    )
    table.columns["sojourn"], table.cells["sojourn"] = table.columns.pop("service"), table.cells["service"]
    return True


def _shows_giving_up(
    table: Table, known: dict[str, Floats], wait: Floats, service: Floats, stay: Floats, unsaid: Bools
) -> Bools:
    """The rows that end without having started, of those whose outcome is `unsaid`."""
    if "start" in known:
        gave_up, sign = np.isnan(known["start"]) & ~np.isnan(stay), "an end and no start"
    elif "service" in table.columns:
        gave_up, sign = np.isnan(service) & ((wait > 0) | (stay > 0)), "a wait and no service time"
    else:
        return np.zeros(len(wait), dtype=bool)
    gave_up &= table.usable & unsaid
    if gave_up.any():
        table.note(
            "gave_up_guessed", f"A row with {sign} was taken to have given up: {table.row_numbers(gave_up)}."
        )
    return gave_up


def _skip_impossible(table: Table, gave_up: Bools, wait: Floats, service: Floats, waited: Floats) -> None:
    def first_of(*meanings: str) -> str | None:
        return next((meaning for meaning in meanings if meaning in table.columns), None)

    begun, ended = first_of("start", "wait", "service", "end"), first_of("service", "end", "sojourn")
    table.skip(gave_up & np.isnan(waited), "The customer gave up, but the row does not say when.")
    table.skip(gave_up & (waited < 0), "{} is before the arrival.", first_of("end", "start"))
    for meaning in ("start", "wait", "service", "end", "sojourn"):
        if meaning in table.columns:
            table.skip(
                ~gave_up & np.isnan(wait + service) & ~table.filled(meaning),
                "Nothing stands under {}.",
                meaning,
            )
    table.skip(~gave_up & ~(wait >= 0), "By {}, service began before the arrival.", begun)
    table.skip(~gave_up & ~(service >= 0), "By {}, service ended before it began.", ended)


def _note_instant_service(table: Table, instant: Bools) -> None:
    instant = instant & table.usable
    if np.count_nonzero(instant) > max(2, 0.03 * len(instant)):
        table.note(
            "zero_service",
            f"Some waited and were then served in no time: {table.row_numbers(instant)}. "
            "They count as served. "
            "If they gave up, say so with `outcome_column` and `abandoned_values`.",
        )


def _without_waits(
    table: Table, arrival: Floats, service: Floats | None, stay: Floats | None, abandoned_values: str | None
) -> Visits:
    """One length of time a row: the service or, for one who gave up, the wait."""
    length = service if service is not None else stay
    assert length is not None
    gave_up, _ = read_outcomes(table, abandoned_values, ~(length > 0))
    meaning = next(meaning for meaning in ("service", "sojourn", "end") if meaning in table.columns)
    if stay is not None:
        length = np.where(gave_up, stay, length)
    table.skip(gave_up & np.isnan(length), "The customer gave up, but the row does not say when.")
    table.skip(np.isnan(length), "Nothing stands under {}.", meaning)
    table.skip(length < 0, "{} is before the arrival.", meaning)
    table.require_usable_rows()
    if service is None:
        _question_waiting(table, meaning, arrival[table.usable & ~gave_up], length[table.usable & ~gave_up])
    return Visits(arrival, None, length, length, gave_up)


def _question_waiting(table: Table, meaning: str, arrival: Floats, stay: Floats) -> None:
    """A whole stay can stand for the service only if nobody waited.

    Waiting shows itself: those who arrive one after another then stay about equally long.
    """
    if meaning == "end" and re.match(BARE_START, core(table.columns["arrival"])):
        return
    what = (
        table.header(meaning)
        if meaning == "sojourn"
        else f"The time from {table.header('arrival')} to {table.header('end')}"
    )
    field = "service_column" if meaning == "sojourn" else "start_column"
    mend = f"name {table.header(meaning if meaning == 'sojourn' else 'arrival')} in `{field}`"
    if _WHOLE_STAY.search(table.columns[meaning].phrase) or _neighbours_alike(arrival, stay):
        raise table.doubt(
            f"{what} seems to hold waiting as well as service, and nothing tells them apart. "
            f"Name a `start_column`, `wait_column` or `service_column`. If nobody waits, {mend}.",
            field,
        )
    table.note(
        "may_hold_waiting",
        f"{what} was taken for the service time. If it holds waiting too, the load and the servers "
        "needed are overstated.",
    )


def _neighbours_alike(arrival: Floats, stay: Floats) -> bool:
    """Whether the rank of each stay is strongly correlated with that of the one before."""
    ordered = stay[np.argsort(arrival, kind="stable")][:100_000]
    if len(ordered) < 20 or np.ptp(ordered[1:]) == 0 or np.ptp(ordered[:-1]) == 0:
        return False
    ranks = np.searchsorted(np.sort(ordered), ordered)
    return bool(np.corrcoef(ranks[:-1], ranks[1:])[0, 1] > max(0.3, 3 / np.sqrt(len(ranks))))
