"""Runs the search that suits the field, and picks from its trials."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Generic

import numpy as np

from sojourn.domain.errors import InfeasibleError, InvalidRequestError, UnstableQueueError
from sojourn.domain.measures import Note
from sojourn.domain.queue import Queue
from sojourn.planning.optimize.axis import Axis, CountAxis, RateAxis
from sojourn.planning.optimize.goal import COST, Goal
from sojourn.planning.optimize.line_search import LineSearch
from sojourn.planning.optimize.ranges import Freedom, Varied, axis_of
from sojourn.planning.optimize.split_search import Split, SplitSearch
from sojourn.planning.optimize.trials import TIE, Trial, Trials, Value, is_below

_LEAST_SPEED = 1e-6
"""The least share of the speed that a server keeps."""
_NEAR_ENOUGH = 1e-6
"""A miss within this share of the least is as good a report of what can be reached."""


@dataclass(frozen=True, eq=False)
class Choice(Generic[Value]):
    """The best value or, if that is not feasible, the one whose worst miss is least."""

    best: Trial[Value]
    curve: list[Trial[Value]]
    notes: list[Note]
    solves: int


def choose_number(
    queue: Queue,
    queue_at: Callable[[float], Queue],
    freedom: Freedom,
    goal: Goal,
    answer_within: float | None,
) -> Choice[float]:
    axis, varied = axis_of(queue, freedom), freedom.varied
    trials = Trials(queue_at, goal, answer_within, slack=TIE if varied.is_count else 0.0)
    price = (
        goal.costs.per_server if goal.costs and goal.minimize == COST and varied is Varied.SERVERS else 0.0
    )
    LineSearch(axis, trials, price).run()
    if price:  # Each server adds to the cost, so the search has ruled out all that it did not try.
        axis = replace(axis, open_ends=frozenset())
    ordered = sorted(trials.made.values(), key=lambda trial: -axis.prefers * trial.value)
    best = _best(ordered, by_margin=False)
    _require_a_verdict(ordered, best, goal, varied)
    notes = list(_unsolved_notes(ordered, best, goal, varied))
    if best.is_feasible:
        _require_an_optimum(ordered, best, axis, goal, varied)
        if best.value == freedom.least or best.value == freedom.most:
            detail = f"{best.value:.9g} is the end of the range that you gave. A value past it may be better."
            notes.append(Note("at_bound", detail))
    return _choice(trials, best, axis.around(best.value), notes)


def choose_split(
    queue: Queue, queue_at: Callable[[Split], Queue], varied: Varied, goal: Goal, answer_within: float | None
) -> Choice[Split]:
    """Values are shares that sum to 1. Targets alone ask for the split with the widest margin."""
    rates = np.array(queue.server_rates)
    trials = Trials(queue_at, goal, answer_within)
    if varied is Varied.SERVER_RATES:
        search = SplitSearch(trials, rates, np.array(queue.server_choice or rates), _LEAST_SPEED)
    else:
        weights = np.array(queue.server_choice or rates)
        search = SplitSearch(trials, weights if weights.any() else rates, rates, 0.0)
    finished = search.run()
    best, notes = _best(list(trials.made.values()), by_margin=goal.minimize is None), []
    if varied is Varied.SERVER_RATES and min(best.value) < 2 * _LEAST_SPEED:
        notes.append(Note("at_bound", "It is best to give a server next to no speed. Try one server fewer."))
    if not finished:
        notes.append(Note("search_cut_short", "Time ran out while the split was refined. One may be better."))
    if len(rates) > 2:
        detail = "This is the best of several local searches. With three servers or more, one may be missed."
        notes.append(Note("local_search", detail))
    return _choice(trials, best, search.around(best.value), notes)


def _best(trials: list[Trial[Value]], *, by_margin: bool) -> Trial[Value]:
    """The first among equals."""
    solved = [trial for trial in trials if trial.refusal is None]
    if not solved:
        refusal = trials[len(trials) // 2].refusal
        assert refusal is not None
        if isinstance(refusal, UnstableQueueError):
            raise InfeasibleError(
                f"No value makes this queue stable. {refusal.detail}", at=("queue",), **refusal.facts
            )
        raise refusal
    feasible = [trial for trial in solved if trial.is_feasible]
    if feasible and not by_margin:
        least = min(trial.objective for trial in feasible)
        return next(trial for trial in feasible if not is_below(least, trial.objective, TIE / 100))
    least = min(trial.worst_miss for trial in solved)
    tie = TIE if feasible else _NEAR_ENOUGH
    return next(trial for trial in feasible or solved if not is_below(least, trial.worst_miss, tie))


def _require_a_verdict(ordered: list[Trial[float]], best: Trial[float], goal: Goal, varied: Varied) -> None:
    """Refuses where the search was led to values that cannot be solved, since the answer may lie there."""
    place = ordered.index(best)
    before, after = ordered[max(place - 1, 0) : place], ordered[place + 1 : place + 2]
    if best.is_feasible:
        onward = before if varied is Varied.POPULATION and not goal.minimize else []
    else:
        onward = before + after if varied.is_count else []
    for trial in onward:
        if (refusal := trial.refusal) is not None:
            verdict = "are met" if best.is_feasible else "are not met"
            raise type(refusal)(
                f"The targets {verdict} with `{varied}` at {best.value:.9g}, and {trial.value:.9g} cannot be "
                f"judged. {refusal.detail}",
                at=refusal.faults[0].at,
            )


def _require_an_optimum(
    ordered: list[Trial[float]], best: Trial[float], axis: Axis, goal: Goal, varied: Varied
) -> None:
    """Refuses where the last value toward an open end is as good as any: the best is then only a limit."""
    solved = [trial for trial in ordered if trial.refusal is None]
    feasible = [trial for trial in solved if trial.is_feasible]
    is_flat = not any(is_below(best.objective, trial.objective) for trial in feasible)
    is_sated = isinstance(axis, CountAxis) and axis.prefers < 0 and best.value <= (axis.sated or 0)
    for direction, last in ((axis.prefers, solved[0]), (-axis.prefers, solved[-1])):
        if (
            direction not in axis.open_ends
            or not last.is_feasible
            or is_below(best.objective, last.objective)
        ):
            continue
        if direction != axis.prefers and (is_flat or is_sated):
            continue
        moves, bound = ("grows", "max_value") if direction > 0 else ("falls", "min_value")
        trend = f"`{goal.minimize}` falls or stays level" if goal.minimize else "The targets are still met"
        is_wall = isinstance(axis, RateAxis) and direction == -axis.stable_side
        reach = "right up to where the line grows without end" if is_wall else "as far as it was solved"
        raise InvalidRequestError(
            f"{trend} as `{varied}` {moves}, {reach} ({last.value:.9g}), so no value is best. "
            f"Give `{bound}`, or add a target or a cost that pulls the other way.",
            at=("minimize",) if goal.minimize else ("targets",),
        )


def _unsolved_notes(
    ordered: list[Trial[float]], best: Trial[float], goal: Goal, varied: Varied
) -> Iterator[Note]:
    rivals = ordered[: ordered.index(best)] if best.is_feasible and not goal.minimize else ordered
    if unsolved := [trial for trial in rivals if trial.refusal is not None]:
        nearest = min(unsolved, key=lambda trial: abs(trial.value - best.value))
        yield Note(
            "values_not_solved",
            f"Some values of `{varied}` could not be judged, and one may be better. The nearest is "
            f"{nearest.value:.9g}: {nearest.refusal}",
        )


def _choice(
    trials: Trials[Value], best: Trial[Value], around: list[Value], notes: list[Note]
) -> Choice[Value]:
    """The curve is cut short rather than lose an answer for want of time."""
    tried = (trials.at(value) for value in around if value in trials.made or trials.has_time)
    curve = [trial for trial in tried if trial.solution is not None]
    if any(trial.solution and not trial.solution.exact for trial in curve):
        detail = "This choice rests on an approximation. Check it, and its neighbours, with /v1/simulations."
        notes = [Note("approximation", detail), *notes]
    return Choice(best, curve, notes, len(trials.made))
