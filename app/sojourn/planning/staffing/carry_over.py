"""Intervals in a row, each of which inherits the calls under way and the line of the one before.

An interval is first judged as if its agents stayed until all its callers were answered. Those of them
who still wait when the agents change are then judged again, and the difference is booked to their own
interval. If that makes a sized interval miss a target, it gets more agents, and the day resumes from it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from sojourn.domain.arrays import Floats, Ints
from sojourn.limits import LIMITS
from sojourn.planning.search import fewest
from sojourn.planning.staffing.cohorts import Cohort, expected_losses, still_waiting
from sojourn.planning.staffing.passage import Passage, Traffic
from sojourn.planning.staffing.shift import Crowd
from sojourn.planning.staffing.terms import Grades, Targets, Workload
from sojourn.solvers.uniformisation import Budget

_REFUSAL = (
    "Carrying the line over takes too much work for so many intervals or calls, or for so long a line. "
    "Send fewer days at a time, add agents where a roster falls far behind, or leave `carry_over` out."
)
_MOST_WORK = 2.0 * LIMITS.max_solve_operations
_LEAST_INTERVAL_WORK = 1_500_000
_INTERVALS_TO_JUDGE_BY = 200
"""After this many, a forecast that is set to take far too much work is refused without waiting for it."""


@dataclass(frozen=True)
class _Account:
    """How one interval's callers fare, so far as is known."""

    utilization: float
    wait_probability: float
    losses: Floats
    """See `Shift.losses`."""

    @classmethod
    def of(cls, passage: Passage, within: float | None) -> "_Account":
        found = passage.shift.crowd(passage.average, waiting_only=True)
        return cls(passage.utilization, passage.wait_probability, passage.shift.losses(found, within))

    def grades(self, has_patience: bool) -> Grades:
        late, unserved = np.clip(self.losses[:2], 0, 1)
        mean_wait = max(self.losses[2], 0) / (1 - unserved) if unserved < 1 - 1e-6 else math.nan
        figures = 1 - late, self.utilization, self.wait_probability, unserved * has_patience, mean_wait
        return Grades(*np.array(figures)[:, None])


@dataclass(frozen=True, eq=False)
class _Handover:
    """What an interval leaves to the next."""

    crowd: Crowd
    cohorts: list[Cohort]
    accounts: dict[int, _Account]
    """Its own, and those of earlier intervals that it has changed."""
    expected: dict[int, Floats]
    """The losses that those accounts hold for `cohorts`."""
    service_rate: float


_OPENING = _Handover(Crowd.nobody(), [], {}, {}, 1.0)


class CarriedDay:
    """Sizes and grades the intervals in order. `guesses` are the agents that each would need on its own."""

    def __init__(self, workload: Workload, targets: Targets, guesses: Ints) -> None:
        self._workload, self._targets, self._guesses = workload, targets, guesses
        self._to_size, self._loads = workload.to_size, workload.loads
        self._slope = 0.5
        """The margin that √n more agents bring, which changes little with n."""
        self._budget = Budget(_MOST_WORK, refusal=_REFUSAL, at=("carry_over",))
        self._budget.require(_LEAST_INTERVAL_WORK * int(np.count_nonzero(workload.volumes)))
        self.agents = guesses.copy()
        self.grades = Grades.without_calls(len(guesses))
        self.left_waiting = np.zeros(len(guesses))
        """The mean length of the line that each interval leaves."""
        self._follow()

    def _follow(self) -> None:
        count = len(self.agents)
        least, raised = np.ones(count, np.int64), np.zeros(count, np.int64)
        handovers: dict[int, _Handover] = {}
        index, backlogs = 0, self._backlogs()
        while index < count:
            before = _OPENING if index == 0 or self._workload.after_gap[index] else handovers[index - 1]
            left = self._budget.left
            handover = handovers[index] = self._staff(index, before, int(least[index]))
            if backlogs[index] > self._workload.volumes[index]:  # A longer line takes no less work.
                further_behind = int((backlogs[index + 1 :] >= backlogs[index]).sum())
                self._budget.require((left - self._budget.left) * further_behind)
            if index >= _INTERVALS_TO_JUDGE_BY:
                self._budget.require((_MOST_WORK - self._budget.left) * (count - index) / index / 1.5)
            short = self._book(index, handover)
            if short is None:
                index += 1
                continue
            step = 1 + raised[short] // 4
            least[short], raised[short], index = self.agents[short] + step, raised[short] + step, short

    def _backlogs(self) -> Floats:
        """The calls by which a roster is behind after each interval, chance aside, if nobody gives up."""
        workload, backlog = self._workload, 0.0
        backlogs = np.zeros(len(self.agents))
        if workload.patience is None:
            excesses = workload.volumes - workload.roster * workload.interval / workload.handle_times
            for index, (excess, after_gap) in enumerate(zip(excesses, workload.after_gap, strict=True)):
                backlogs[index] = backlog = np.fmax(excess + backlog * (not after_gap), 0.0)
        return backlogs

    def _book(self, index: int, handover: _Handover) -> int | None:
        """Records the grades, and returns the first sized interval that no longer meets the targets."""
        self.left_waiting[index] = handover.crowd.waiting @ handover.crowd.chances
        for interval, account in sorted(handover.accounts.items()):
            if self._workload.volumes[interval] == 0:
                self.grades.utilization[interval] = account.utilization if self.agents[interval] else 0.0
                continue
            self.grades.put(interval, self._grades(account))
            if self._to_size[interval] and not self._meets(account):
                return interval
        return None

    def _staff(self, index: int, before: _Handover, least: int) -> _Handover:
        within, traffic = self._targets.answer_within, self._traffic(index, before)

        @cache
        def trial(agents: int) -> tuple[Passage, _Account]:
            passage = Passage.of(before.crowd, traffic, agents, self._budget)
            return passage, _Account.of(passage, within)

        if self._to_size[index]:
            self.agents[index] = self._fewest(
                lambda agents: trial(agents)[1], self._guess(index, before), least
            )
        passage, account = trial(int(self.agents[index]))
        accounts = {index: account}
        for interval, losses in expected_losses(before.cohorts, passage.shift, within).items():
            old = before.accounts[interval]
            revised = old.losses + losses - before.expected[interval]
            accounts[interval] = _Account(old.utilization, old.wait_probability, revised)
        cohorts = still_waiting(passage, before.cohorts, index, within)
        expected = expected_losses(cohorts, passage.shift, within)
        return _Handover(passage.shift.crowd(passage.end), cohorts, accounts, expected, traffic.service_rate)

    def _fewest(self, account_with: Callable[[int], _Account], guess: int, least: int) -> int:
        """Trials are dear, so the guess takes a Newton step, with the slope that the last search found."""

        def margin(agents: int) -> float:
            return float(self._targets.margin(self._grades(account_with(agents)))[0])

        guess = max(guess, least)
        reach = math.sqrt(guess)
        guess += math.ceil(min(max(-margin(guess) * reach / self._slope, -reach), reach))
        agents = fewest(lambda count: self._meets(account_with(count)), guess, least)
        if agents > least:
            self._slope = (margin(agents) - margin(agents - 1)) * math.sqrt(agents)
        return agents

    def _guess(self, index: int, before: _Handover) -> int:
        """The work in hand lags the forecast by about a handle time, and the agents needed lag with it."""
        load, present = self._loads[index], before.crowd.busy + before.crowd.waiting
        lag = min(self._workload.handle_times[index] / self._workload.interval, 1.0)
        surplus = present @ before.crowd.chances - load
        return int(self._guesses[index] + lag * surplus * (0.8 if surplus > 0 else 0.4))

    def _traffic(self, index: int, before: _Handover) -> Traffic:
        """An interval without calls works off what it inherits at the pace of the one before."""
        workload = self._workload
        volume = float(workload.volumes[index])
        return Traffic(
            arrival_rate=volume / workload.interval,
            service_rate=1 / float(workload.handle_times[index]) if volume else before.service_rate,
            quit_rate=1 / workload.patience if workload.patience else 0.0,
            duration=workload.interval,
        )

    def _grades(self, account: _Account) -> Grades:
        return account.grades(self._workload.patience is not None)

    def _meets(self, account: _Account) -> bool:
        return bool(self._targets.met_by(self._grades(account))[0])
