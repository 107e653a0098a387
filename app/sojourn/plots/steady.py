"""Pictures of a steady state: how many are present, and how long they wait."""

from collections.abc import Sequence

import numpy as np

from sojourn.domain.measures import Measures, Percentile, Solution
from sojourn.domain.wording import counted
from sojourn.plots.chart import Axis, Band, Dots, Line, Mark, Panel, Picture, Rule, Unit, floats
from sojourn.plots.counts import counts_panel, left_out
from sojourn.plots.drawing.text import shortened
from sojourn.plots.parts import Parts, numbers_panel, times_panel, utilization_panel
from sojourn.plots.style import BLUE, GREEN, ORANGE
from sojourn.plots.waits import longer_than
from sojourn.plots.words import figure, percent, sentences

_MOST_MARKED, _FEWEST_FOR_CURVE = 4, 15
_ONLY_MEANS = "Only means can be solved for here. A simulation gives the distribution."


def number_in_system(solution: Solution, servers: int | None) -> Picture:
    measures, distribution, parts = solution.measures, solution.number_in_system, _parts(solution)
    panels = [counts_panel(distribution, servers, measures.mean_in_system)] if distribution else []
    if parts or not panels:
        panels.append(numbers_panel(parts or Parts("", ["All"], [measures])))
    if solution.stations and parts:
        panels.append(utilization_panel(parts))
    if solution.per_server:
        names = [f"{index}: rate {figure(each.rate)}" for index, each in enumerate(solution.per_server)]
        loads = [Measures(utilization=each.utilization) for each in solution.per_server]
        panels.append(utilization_panel(Parts("server", names, loads)))
    summary = sentences(_model(solution), presence(measures), bottleneck(solution.bottleneck))
    notes = left_out([distribution]) if distribution else "" if solution.stations else _ONLY_MEANS
    return Picture("How many are present", summary, panels, [_exactness(solution), notes])


def wait(solution: Solution, marked: Sequence[float], within: float | None) -> Picture:
    """The solution has many percentiles. Those whose percent is `marked` are written out."""
    measures, parts = solution.measures, _parts(solution)
    waits = longer_than(solution.wait_percentiles, measures.wait_probability, "Wait", (BLUE, ()))
    stays = longer_than(solution.sojourn_percentiles, None, "Wait and service", (ORANGE, (9, 4)))
    named = [each for each in solution.wait_percentiles or () if each.percent in marked][-_MOST_MARKED:]
    panels = []
    if waits:
        marks = _wait_marks(waits, named, measures.service_level, within)
        if stays and stays.x[-1] < 4 * waits.x[-1]:
            marks.insert(2, stays)
            stays = None
        panels.append(Panel(Axis("Time"), Axis("Share who take longer", Unit.SHARE), marks))
    if stays:
        panels.append(
            Panel(Axis("Time in the system"), Axis("Share who stay longer", Unit.SHARE), [stays], 130)
        )
    only_means = solution.wait_percentiles is None and not solution.stations
    if parts or not waits:
        panels.append(times_panel(parts or Parts("", ["All"], [measures])))
    listed = ", ".join(f"{figure(each.value)} ({each.percent:.12g}%)" for each in named if waits)
    notes = [listed and f"Wait percentiles: {listed}.", _exactness(solution), _ONLY_MEANS * only_means]
    if 0 < (solved := len(solution.sojourn_percentiles or ())) < _FEWEST_FOR_CURVE:
        notes.append(f"Solved at only {counted(solved, 'percentile')}, with straight lines between them.")
    return Picture("How long they wait", sentences(_model(solution), waiting(measures)), panels, notes)


def presence(measures: Measures) -> str | None:
    if measures.mean_in_system is None or measures.mean_in_queue is None:
        return None
    return (
        f"On average {figure(measures.mean_in_system)} are present, and {figure(measures.mean_in_queue)} wait"
    )


def waiting(measures: Measures) -> str | None:
    if measures.mean_wait is None:
        return None
    if measures.mean_wait == 0:
        return "Nobody waits"
    share = "" if measures.wait_probability is None else f", and {percent(measures.wait_probability)} wait"
    return f"The mean wait is {figure(measures.mean_wait)}{share}"


def bottleneck(name: str | None) -> str | None:
    return name and f"The bottleneck is “{shortened(name, 260)}”"


def _wait_marks(
    waits: Line, named: Sequence[Percentile], service_level: float | None, within: float | None
) -> list[Mark]:
    marks: list[Mark] = [Band(waits.x, np.zeros(len(waits.x)), waits.y, opacity=0.12), waits]
    if shown := [each for each in named if 0 < each.value <= waits.x[-1]]:
        shares = 1 - floats([each.percent for each in shown]) / 100
        marks.append(Dots(floats([each.value for each in shown]), shares, label="Percentiles"))
    if within is not None and service_level is not None and within <= 2 * waits.x[-1]:
        label = f"{percent(service_level)} of arrivals start within {figure(within)}"
        marks.append(Rule(within, upright=True, label=label, colour=GREEN))
    return marks


def _parts(solution: Solution) -> Parts | None:
    listed = solution.stations or solution.classes
    if not listed:
        return None
    kind = "station" if solution.stations else "class"
    return Parts(kind, [each.name for each in listed], [each.measures for each in listed])


def _model(solution: Solution) -> str | None:
    return (
        f"A network of {counted(len(solution.stations), 'station')}"
        if solution.stations
        else solution.kendall
    )


def _exactness(solution: Solution) -> str:
    return "" if solution.exact else "This is an approximation. The answer's notes say how far to trust it."
