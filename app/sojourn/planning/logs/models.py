"""Models of a log: M/M/c, and then one with each assumption mended that the log does not bear out."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from sojourn.domain.arrays import Floats
from sojourn.domain.distributions import Distribution, Empirical, Exponential, Markovian, Phased
from sojourn.domain.measures import Measures, Note, Question, Solution
from sojourn.domain.queue import Queue
from sojourn.domain.stability import fewest_servers, is_stable, lasting_demand
from sojourn.planning.fitting.bursts import fit_bursts
from sojourn.planning.fitting.likelihood import fit_times
from sojourn.planning.fitting.report import fits_poorly
from sojourn.planning.logs.checks import Checks
from sojourn.planning.logs.gaps import Gaps
from sojourn.solvers import solve_if_quick

_MOST_NANOSECONDS = 3e8
"""What solving one model may cost."""
_MOST_SAMPLES = 500


@dataclass(frozen=True)
class Models:
    """`queue` is the last and best of the models. It is None, with no solutions, where the log shows none."""

    queue: Queue | None
    solutions: list[Solution]
    notes: list[Note]


def fitted_arrivals(gaps: Gaps, rate: float, checks: Checks) -> Distribution | Markovian | None:
    """What takes the place of Poisson arrivals at `rate`, if anything must."""
    bursty = checks.independent_arrivals.passed is False
    if bursty or checks.stationary_arrivals.passed is False:
        bursts = fit_bursts(gaps.spread_out, rate, slow=not bursty)
        if bursts is not None:
            return bursts
    if checks.poisson_arrivals.passed is False:
        return ranked_fits(gaps.logged, gaps.step, 1 / rate)[0]
    return None


def ranked_fits(times: Floats, step: float, mean: float) -> list[Distribution]:
    """The best description of the times, and then the stand-ins that a Markov chain can hold.

    All have this mean, since a queue's load matters more than any shape.
    """
    fits = fit_times(times, step, mean=mean)
    best = _own_times(times, mean) if fits_poorly(fits[0], len(times)) else fits[0].distribution
    phased = (fit.distribution for fit in fits if isinstance(fit.distribution, Phased))
    return [best, *(each for each in phased if each is not best)]


def mended_models(
    plain: Queue,
    patience: float | None,
    services: list[Distribution] | None,
    arrivals: Distribution | Markovian | None,
    question: Question,
) -> Models:
    """From M/M/c, one mend at a time: patience, service, arrivals. None is a mend that is not needed."""
    steps = [[plain]]
    if patience:
        plain = replace(plain, patience=Exponential(1 / patience))
        steps.append([plain])
    if services:
        steps.append([replace(plain, service=service) for service in services])
    if arrivals is not None:
        steps.append([replace(queue, arrival=arrivals) for queue in steps[-1]])
    solved = [_first_solved(choices, question) for choices in steps]
    queue, last = solved[-1]
    solutions = {solution.kendall: solution for _, solution in solved}
    notes = list(_notes(steps[0][0], steps[-1][0], queue, last))
    return Models(queue, list(solutions.values()), notes)


def _own_times(times: Floats, mean: float) -> Empirical:
    """The times themselves or, of many, the means of equal runs of them in order of size."""
    samples = Empirical(times).thinned(_MOST_SAMPLES).samples
    return Empirical(samples * (mean / samples.mean()))


def _first_solved(choices: list[Queue], question: Question) -> tuple[Queue, Solution]:
    """The first of the queues that solve answers quickly, or else the first of all, without measures."""
    for queue in filter(is_stable, choices):
        for asked in (question, Question()):
            if solution := solve_if_quick(queue, asked, _MOST_NANOSECONDS):
                return queue, solution
    return choices[0], Solution(kendall=choices[0].kendall, method="none", exact=False, measures=Measures())


def _notes(plain: Queue, best: Queue, queue: Queue, solution: Solution) -> Iterator[Note]:
    if not is_stable(plain):
        work = lasting_demand(plain)[1]
        what = (
            "M/M/c, in which nobody gives up, has no measures."
            if is_stable(queue)
            else "`models` have no measures, and /v1/solve refuses `queue`. Give it at least "
            f"{fewest_servers(work)} servers, or simulate it with a `duration`."
        )
        yield Note(
            "overloaded",
            f"The arrivals bring work for {work:.4g} servers, so with {plain.servers} the line would grow "
            f"without end if they never stopped. So {what}",
        )
    if is_stable(queue) and solution.method == "none":
        yield Note(
            "model_needs_simulation",
            f"{queue.kendall} has no quick answer, so it has no measures. Send `queue` to /v1/simulations.",
        )
    if queue is not best:
        assert best.service is not None
        yield Note(
            "service_stand_in",
            "So that /v1/solve can answer it, `queue` has a service time made of exponential phases, though "
            f"one of kind {type(best.service).__name__.lower()} fits better. /v1/fit gives the others.",
        )
