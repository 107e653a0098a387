"""Panels of simulated estimates, with their confidence intervals."""

from dataclasses import replace

import numpy as np

from sojourn.domain.arrays import Floats
from sojourn.domain.measures import SHARES
from sojourn.plots.chart import Axis, Band, Line, Mark, Panel, Rule, Unit, steps
from sojourn.plots.style import RED
from sojourn.plots.words import MEASURES, figure


def measure_axis(measure: str) -> Axis:
    return Axis(MEASURES[measure], Unit.SHARE if measure in SHARES else Unit.NUMBER)


def written(measure: str, value: float) -> str:
    return f"{figure(100 * value, 4)}%" if measure in SHARES else figure(value, 4)


def convergence_panel(
    measure: str, customers: Floats, estimates: Floats, confidence: float, exact: float | None
) -> Panel:
    """`estimates` has three rows, here and below: the values, and the two ends of their intervals."""
    marks = _estimated(customers, estimates, confidence)
    if exact is not None:
        marks.append(Rule(exact, label=f"Exact {written(measure, exact)}", colour=RED))
    upward = replace(measure_axis(measure), from_zero=False)
    return Panel(Axis("Customers simulated", Unit.COUNT), upward, marks, 220)


def intervals_panel(measure: str, edges: Floats, estimates: Floats, confidence: float) -> Panel:
    marks = _estimated(steps(edges, estimates[0])[0], np.repeat(estimates, 2, axis=1), confidence)
    return Panel(Axis("Time", from_zero=False), measure_axis(measure), marks, 110)


def _estimated(x: Floats, estimates: Floats, confidence: float) -> list[Mark]:
    values, lows, highs = estimates
    line = Line(x, values, label="Estimate")
    if np.isnan(lows).all():
        return [line]
    return [Band(x, lows, highs, label=f"{100 * confidence:.6g}% interval"), line]
