"""Staffing: from a forecast, in a request or a file, to a plan."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sojourn.domain.arrays import Bools, Floats
from sojourn.domain.errors import Fault, InvalidRequestError, Location, SojournError, TooLargeError
from sojourn.planning.staffing.plan import plan_agents, scheduled_agents
from sojourn.planning.staffing.terms import Workload
from sojourn.schemas.base import MOST_COUNT, SMALLEST, printable
from sojourn.schemas.staffing import (
    FileStaffingPlan,
    StaffingForm,
    StaffingPlan,
    StaffingRequest,
    StaffingTerms,
)

_MOST_NAMED = 10
_MOST_LOAD = MOST_COUNT / 2

Naming = Callable[[int, str], tuple[str, Location]]
"""From an interval's index and a field: what the user calls the interval, and where that field is."""


def staff(request: StaffingRequest) -> StaffingPlan:
    intervals = request.intervals

    def naming(index: int, field: str) -> tuple[str, Location]:
        start = intervals[index].start
        return f"interval {index}" + (f" ({printable(start)})" if start else ""), ("intervals", index, field)

    volumes, handle_times, roster = np.array(
        [(each.volume, each.handle_time_seconds, each.agents) for each in intervals], dtype=float
    ).T
    no_gaps = np.zeros(len(intervals), bool)
    workload = _workload(request, volumes, handle_times, roster, no_gaps, request.interval_seconds)
    _require_plannable(workload, request, naming)
    return StaffingPlan.model_validate(_plan(workload, request, [each.start for each in intervals]))


def staff_file(form: StaffingForm) -> FileStaffingPlan:
    forecast = form.read_forecast()

    def naming(index: int, field: str) -> tuple[str, Location]:
        at = field if field == "handle_time_seconds" else "file"
        return f"row {forecast.rows[index]} ({forecast.starts[index]})", (at,)

    workload = _workload(
        form,
        forecast.volumes,
        forecast.handle_times,
        forecast.agents,
        forecast.after_gap,
        forecast.interval_seconds,
    )
    _require_plannable(workload, form, naming)
    return FileStaffingPlan.model_validate(
        {**_plan(workload, form, forecast.starts), "reading": forecast.reading}
    )


def _workload(
    terms: StaffingTerms,
    volumes: Floats,
    handle_times: Floats,
    roster: Floats,
    after_gap: Bools,
    interval: float,
) -> Workload:
    """A handle time of 0 is no handle time: calls are never free."""
    scaled = volumes * terms.arrival_scale
    return Workload(
        volumes=np.where(scaled > 0, np.maximum(scaled, SMALLEST), 0.0),
        handle_times=np.where(handle_times >= SMALLEST, handle_times, terms.handle_time_seconds or np.nan),
        roster=roster,
        after_gap=after_gap,
        interval=interval,
        patience=terms.patience_seconds,
    )


def _require_plannable(workload: Workload, terms: StaffingTerms, naming: Naming) -> None:
    def refuse(kind: type[SojournError], where: Bools, field: str, wrong: str, mend: str) -> None:
        if not len(indices := np.flatnonzero(where)):
            return
        named = [naming(int(index), field) for index in indices[:_MOST_NAMED]]
        more = f" and {len(indices) - len(named):,} more" if len(indices) > len(named) else ""
        raise kind(
            f"{wrong} in {', '.join(name for name, _ in named)}{more}. {mend}",
            faults=[Fault(at, f"{wrong} in {name}. {mend}") for name, at in named],
        )

    loads = workload.loads
    refuse(
        InvalidRequestError,
        np.isnan(loads),
        "handle_time_seconds",
        "There are calls but no handle time",
        "Give one above 0 there, or `handle_time_seconds` for all such intervals.",
    )
    if terms.targets.is_empty and workload.to_size.any():
        raise InvalidRequestError(
            "Give a target to staff for: `service_level` with `answer_within_seconds`, "
            "`max_mean_wait_seconds`, `max_abandonment` or `max_utilization`. "
            "To grade a roster instead, give every interval its agents.",
            at=("service_level",),
        )
    refuse(
        TooLargeError,
        loads > _MOST_LOAD * (terms.max_utilization or 1),
        "volume",
        f"The calls take over {_MOST_LOAD:,.0f} agents",
        "Check the volume, the times (in seconds) and `max_utilization`.",
    )


def _plan(workload: Workload, terms: StaffingTerms, starts: Sequence[str | None]) -> dict[str, Any]:
    plan = plan_agents(workload, terms.targets, carry_over=terms.carry_over)
    grades, volumes, scheduled = plan.grades, workload.volumes, scheduled_agents(plan.agents, terms.shrinkage)
    service_levels, overall = np.full(len(volumes), np.nan), None
    if terms.answer_within_seconds is not None:
        service_levels = grades.service_level
        overall = float(np.average(service_levels, weights=volumes)) if volumes.any() else 1.0
    columns = {
        "start": starts,
        "volume": volumes.tolist(),
        "agents": plan.agents.tolist(),
        "fractional_agents": _with_nulls(plan.fractional_agents),
        "scheduled_agents": scheduled.tolist(),
        "service_level": _with_nulls(service_levels),
        "utilization": _with_nulls(grades.utilization),
        "wait_probability": grades.wait_probability.tolist(),
        "abandonment_probability": grades.abandonment_probability.tolist(),
        "mean_wait_seconds": _with_nulls(grades.mean_wait),
    }
    return {
        "method": plan.method,
        "notes": plan.notes,
        "intervals": [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)],
        "summary": {
            "peak_agents": int(plan.agents.max()),
            "agent_intervals": int(plan.agents.sum()),
            "service_level": overall,
            "peak_scheduled_agents": int(scheduled.max()),
            "scheduled_agent_intervals": int(scheduled.sum()),
        },
    }


def _with_nulls(values: Floats) -> list[float | None]:
    cells = values.astype(object)
    cells[np.isnan(values)] = None
    return list(cells)
