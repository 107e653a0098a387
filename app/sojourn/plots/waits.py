"""The distribution of a time, drawn through its percentiles as the share who take longer."""

from collections.abc import Sequence

import numpy as np

from sojourn.domain.measures import Percentile
from sojourn.plots.chart import Line, floats

_SHARES = (0.999, 0.97, 0.92, 0.85, 0.77, 0.68, 0.59, 0.5, 0.42, 0.34, 0.27, 0.21, 0.16, 0.12, 0.085, 0.06)
_TAIL = (0.04, 0.025, 0.016, 0.01)
_RAREST = 1e-9


def percents_to_draw(wait_probability: float | None) -> tuple[float, ...]:
    """Enough for a smooth curve of all customers, and for one of those who wait, however few they are."""
    scales = {1.0, wait_probability} if wait_probability and _RAREST < wait_probability < 0.6 else {1.0}
    return tuple(sorted({100 * (1 - scale * share) for scale in scales for share in _SHARES + _TAIL}))


def longer_than(
    percentiles: Sequence[Percentile] | None,
    at_zero: float | None,
    label: str,
    style: tuple[str, tuple[float, ...]],
) -> Line | None:
    """From `at_zero`, the share who take any time at all, down to a hundredth of it. None if none do."""
    floor = 0.0099 * (at_zero or 1.0)
    points = sorted((each.value, each.percent / 100 - 1) for each in percentiles or () if each.value > 0)
    points = [(value, -share) for value, share in points if -share >= floor]
    if not points:
        return None
    x, y = floats([value for value, _ in points]), floats([share for _, share in points])
    if at_zero is not None:
        x, y = np.append(0.0, x), np.append(max(at_zero, y[0]), y)
    return Line(x, y, style[1], label=label, colour=style[0])
