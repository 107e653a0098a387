"""Pictures of the user's own data: a replay, and a log."""

import math
from dataclasses import replace

import numpy as np

from sojourn.domain.measures import Question
from sojourn.domain.queue import Discipline
from sojourn.domain.uploads import Log
from sojourn.planning.logs.analysis import analyse
from sojourn.plots import customers, days
from sojourn.plots.chart import Picture
from sojourn.plots.steady import waiting
from sojourn.plots.waits import percents_to_draw
from sojourn.plots.words import counted, sentences
from sojourn.schemas.logs import LogRequest
from sojourn.schemas.replay import ReplayRequest
from sojourn.services.replay import recording_of
from sojourn.simulation.replay import replay

_INTERVAL_SECONDS = (1800.0, 900.0, 300.0, 60.0, 30.0, 10.0, 5.0, 1.0)
_FEWEST_INTERVALS = 12


def replay_picture(request: ReplayRequest) -> Picture:
    queue, seed = request.model, request.seed or 0
    until = math.inf if request.until is None else request.until
    found = replay(
        recording_of(request), queue, Question(), until=until, seed=seed, trace=len(request.arrivals)
    )
    trace, counts = found.trace or [], found.counts
    times = customers.Times.of(trace)
    interrupted = queue.discipline is Discipline.PREEMPTIVE_PRIORITY
    panels = [
        customers.detail_panel(trace, len(trace), interrupted=interrupted),
        customers.presence_panel(times),
        *customers.four_panels(times),
    ]
    summary = sentences(
        counted(counts.arrived, "customer"),
        waiting(found.measures),
        f"{counts.blocked:,} found no room" if counts.blocked else None,
        f"{counts.abandoned:,} gave up" if counts.abandoned else None,
    )
    notes = (
        customers.OTHERS_NOT_DRAWN * (counts.arrived > customers.MOST_IN_DETAIL),
        f"The order of service is that of seed {seed}." * (queue.discipline is Discipline.SIRO),
    )
    return Picture("The customers, replayed", summary, panels, notes)


def log_picture(form: LogRequest) -> Picture:
    log, question = form.read_log(), form.question
    percents = sorted({*question.report.percentiles, *percents_to_draw(0.1)})
    question = replace(question, report=replace(question.report, percentiles=tuple(percents)))
    if "interval_seconds" not in form.model_fields_set:
        question = replace(question, interval=_interval_for(log))
    analysis = analyse(log, question)
    across = days.interval_axis([log.clock.text(start) for start in analysis.intervals.starts.tolist()])
    return days.log(analysis, across, question.interval, question.arrival_scale)


def _interval_for(log: Log) -> float:
    """Shorter than the default where that would make a short log a few bars."""
    span = float(np.ptp(log.arrival))
    return next(
        (each for each in _INTERVAL_SECONDS if span >= _FEWEST_INTERVALS * each), _INTERVAL_SECONDS[-1]
    )
