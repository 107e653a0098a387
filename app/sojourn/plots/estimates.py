"""Panels of simulated estimates, with their confidence intervals."""

import numpy as np

from sojourn.domain.arrays import Floats
from sojourn.domain.measures import SHARES
from sojourn.plots.chart import Axis, Band, Line, Mark, Panel, Rule, Unit, steps
from sojourn.plots.style import RED
from sojourn.plots.words import MEASURES, figure


def measure_axis(measure: str) -> Axis:
    return Axis(MEASURES[measure], Unit.SHARE if measure in SHARES else Unit.NUMBER)


def convergence_panel(customers: Floats, estimates: Floats, confidence: float, exact: float | None) -> Panel:
    """`estimates` has three rows, here and below: the values, and the two ends of their intervals."""
    marks = _estimated(customers, estimates, confidence)
    if exact is not None:
        marks.append(Rule(exact, label=f"Exact {figure(exact, 4)}", colour=RED))
    return Panel(Axis("Customers simulated", Unit.COUNT), Axis("Mean wait", from_zero=False), marks, 220)


def intervals_panel(measure: str, edges: Floats, estimates: Floats, confidence: float) -> Panel:
    marks = _estimated(steps(edges, estimates[0])[0], np.repeat(estimates, 2, axis=1), confidence)
    return Panel(Axis("Time", from_zero=False), measure_axis(measure), marks, 110)


def _estimated(x: Floats, estimates: Floats, confidence: float) -> list[Mark]:
    values, lows, highs = estimates
    line = Line(x, values, label="Estimate")
    if np.isnan(lows).all():
        return [line]
    return [Band(x, lows, highs, label=f"{100 * confidence:.6g}% interval"), line]
