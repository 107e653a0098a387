"""Says when a result should not be trusted. `benchmarks/coverage.py` tests the thresholds."""

import math
from collections.abc import Iterator

from sojourn.domain.distributions import Distribution, Empirical, Lognormal, Markovian
from sojourn.domain.measures import Note
from sojourn.domain.network import Network
from sojourn.simulation import traits
from sojourn.simulation.estimates import FEW_EVENTS, possible_events
from sojourn.simulation.experiment import Experiment
from sojourn.simulation.kernels.state import WHOLE
from sojourn.simulation.measures import COLUMN
from sojourn.simulation.pilot import Plan
from sojourn.simulation.summary import Summary
from sojourn.simulation.waves import precision_measure, replications_needed

_FEWEST_MEMORIES = 300
"""A mean needs this many independent observations for its interval to hold."""
_FEWEST_IN_TAIL = 20
_FEWEST_CYCLES = 100
_CUSTOMERS_PER_KURTOSIS = 2000
_MOST_NAMED = 5


def notes_on(experiment: Experiment, plan: Plan, summary: Summary) -> list[Note]:
    found = [*_on_design(experiment, summary)]
    if not experiment.timed:
        found += _on_steady_state(experiment, plan)
    if experiment.is_random:
        found += [*_on_length(experiment, plan, summary), *_on_rare_events(experiment, summary)]
    if isinstance(experiment.model, Network):
        found += experiment.model.notes
    return found


def _on_design(experiment: Experiment, summary: Summary) -> Iterator[Note]:
    if summary.replications == 1:
        yield Note("one_replication", "One replication gives no confidence intervals. Run at least 10.")
    if (needed := replications_needed(experiment, summary)) > summary.replications:
        reason = (
            "it was 0 throughout"
            if needed == math.inf
            else f"that would take about {needed:.2g} replications, and {summary.replications:,} were run"
        )
        yield Note(
            "precision_not_reached",
            f"`{precision_measure(experiment)}` is not known to the precision asked for: {reason}. "
            "Ask for less, or set `replications` yourself.",
        )
    if summary.cut_short:
        yield Note(
            "waits_cut_short",
            f"{summary.cut_short:,} customers were still present long after the last measured arrival, and "
            "were served only because arrivals were then stopped. Their true waits are longer, and may have "
            "no end: they are starved by those who go first.",
        )


def _on_steady_state(experiment: Experiment, plan: Plan) -> Iterator[Note]:
    if plan.growing:
        yield Note(
            "line_keeps_growing",
            "The number present grew throughout the pilot run. The system may have no steady state, and then "
            "these figures only reflect the length of the run. Add servers, or give a `duration`.",
        )
    elif not plan.settled:
        yield Note(
            "warmup_not_settled",
            "The pilot run ended before the system had clearly settled, so the estimates may still reflect "
            "the empty start. Raise `customers`, or give a longer `warmup`.",
        )
    # What is left of the start biases every replication alike, while their noise averages out.
    left = plan.needed_warmup / 2 - plan.warmup
    if left > 0 and left**2 * experiment.replications > experiment.customers * plan.memory:
        yield Note(
            "short_warmup",
            f"This system takes about {plan.needed_warmup:,.0f} customers to forget its empty start, and the "
            f"warm-up is {plan.warmup:,.0f}. The estimates describe these customers, not the steady state.",
        )
    if period := traits.longest_period(experiment.model):
        cycles = experiment.customers / traits.pace(experiment.model) / period
        if cycles < _FEWEST_CYCLES:
            yield Note(
                "few_cycles",
                f"A replication covers about {cycles:.3g} cycles of the schedule, and the part of a cycle "
                "that is left over biases all of them alike. Give a `duration` of whole cycles, or raise "
                "`customers`.",
            )


def _on_length(experiment: Experiment, plan: Plan, summary: Summary) -> Iterator[Note]:
    customers = int(summary.outcomes.sum())
    observations, least = customers / plan.memory, _FEWEST_MEMORIES * plan.memory
    mend = "Raise `replications`." if experiment.timed else "Raise `customers`."
    if observations < _FEWEST_MEMORIES:
        yield Note(
            "run_too_short",
            f"At this load the intervals need about {least:,.0f} customers in all, and {customers:,} were "
            f"measured. The true values may well lie outside them, most often above. {mend}",
        )
    thin = [
        each for each in experiment.question.percentiles if observations * (1 - each / 100) < _FEWEST_IN_TAIL
    ]
    if thin:
        yield Note(
            "uncertain_percentiles",
            f"Too few separate spells reached the percentiles from {min(thin):g} up for their intervals to "
            f"hold. {mend}",
        )
    spread = max(map(_kurtosis, traits.times_of(experiment.model, "service")), default=0.0)
    if customers < _CUSTOMERS_PER_KURTOSIS * spread:
        yield Note(
            "heavy_tail",
            "Rare, very long services decide the waits here, and a run of this length sees too few of them. "
            f"The true values may well lie above the intervals. {mend}",
        )


def _kurtosis(service: Distribution | Markovian) -> float:
    """Roughly E[S⁴] / E[S²]², which says how slowly a mean wait settles, or 0 for a modest spread."""
    if not isinstance(service, Distribution) or service.scv <= 2:
        return 0.0
    if isinstance(service, Empirical):
        squares = (service.samples / service.mean) ** 2
        return float((squares**2).mean() / squares.mean() ** 2)
    return (1 + service.scv) ** (4 if isinstance(service, Lognormal) else 2)


def _on_rare_events(experiment: Experiment, summary: Summary) -> Iterator[Note]:
    rare = []
    for part, scope in enumerate(experiment.scopes):
        for name in possible_events(scope):
            events, among = summary.parts.moments[:2, part, COLUMN[name]]
            if (seen := among - events if name == "service_level" else events) < FEW_EVENTS:
                rare.append(f"`{name}`{'' if part == WHOLE else f' of “{scope.label}”'} ({seen:.0f})")
    if rare:
        named = ", ".join(rare[:_MOST_NAMED]) + (" and others" if len(rare) > _MOST_NAMED else "")
        yield Note(
            "rare_events",
            f"Fewer than {FEW_EVENTS} events were seen for {named}. Those figures, and the waits that depend "
            "on them, are rough, and a 0 means only that none was seen. Run more customers.",
        )
