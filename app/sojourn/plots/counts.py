"""The distribution of the number present."""

from collections.abc import Sequence

import numpy as np

from sojourn.domain.arrays import Floats
from sojourn.domain.measures import CountDistribution
from sojourn.plots.chart import Axis, Bars, Dots, Line, Mark, Panel, Rule, Unit, floats
from sojourn.plots.style import BLUE, INK, ORANGE
from sojourn.plots.words import figure, percent

NOTICEABLE = 1e-3
"""A share of the distribution that may be left out of the picture without a word."""
_FEW_COUNTS, _MOST_DOTS = 25, 50


def visible(distribution: CountDistribution) -> tuple[Floats, Floats]:
    """The counts and their chances, without the ends that are too low to see and too light to matter."""
    chances = floats(distribution.probabilities)
    counts = distribution.first + np.arange(len(chances), dtype=np.float64)
    tails = np.minimum(chances.cumsum(), chances[::-1].cumsum()[::-1])
    seen = np.flatnonzero((tails > NOTICEABLE / 2 * chances.sum()) | (chances >= chances.max() / 200))
    if len(chances) <= _FEW_COUNTS and distribution.remainder == 0:
        return counts, chances
    shown = slice(0 if counts[seen[0]] < len(seen) / 2 else seen[0], max(seen[-1] + 1, 4))
    return counts[shown], chances[shown]


def counts_panel(
    distribution: CountDistribution,
    servers: int | None,
    mean: float | None,
    *,
    heading: str = "Share of time",
    exact: CountDistribution | None = None,
) -> Panel:
    counts, chances = visible(distribution)
    line = counts > (np.inf if servers is None else servers)
    marks: list[Mark] = [
        Bars(counts[where], chances[where], label=label if servers else "", colour=colour)
        for where, label, colour in ((~line, "Nobody waits", BLUE), (line, "Some wait", ORANGE))
        if where.any()
    ]
    if exact is not None:
        x, y = visible(exact)
        kind = Dots if len(x) <= _MOST_DOTS else Line
        marks.append(kind(x, y, label="Exact", colour=INK))
    if mean is not None and counts[0] <= mean <= counts[-1]:
        marks.append(Rule(mean, upright=True, label=f"Mean {figure(mean)}"))
    return Panel(Axis("Customers present", Unit.COUNT, from_zero=False), Axis(heading, Unit.SHARE), marks)


def left_out(distributions: Sequence[CountDistribution]) -> str:
    remainder = max((each.remainder for each in distributions), default=0.0)
    if remainder <= NOTICEABLE:
        return ""
    return f"Only the likeliest counts are drawn, up to max_states. The others have {percent(remainder)}."
