"""Pictures of exact courses over time: of a queue, and of Poisson arrivals."""

from collections.abc import Mapping, Sequence

import numpy as np

from sojourn.domain.arrays import Floats
from sojourn.domain.measures import CountDistribution
from sojourn.domain.transient import ArrivalCountPoint, Transient, TransientPoint
from sojourn.domain.wording import counted
from sojourn.plots.chart import Axis, Band, Bars, Dots, Line, Mark, Panel, Picture, Unit, floats
from sojourn.plots.counts import NOTICEABLE, counts_panel, left_out, visible
from sojourn.plots.style import ORANGE, SERIES
from sojourn.plots.words import MEASURES, figure, sentences

_MOST_DOTS, _NEAR_EMPTY = 30, 8


def transient(course: Transient, asked: Sequence[float], servers: int | None, *, is_coarse: bool) -> Picture:
    """The points are in order of time. Those at the `asked` times are marked."""
    points, last = course.points, course.points[-1]
    times, panels = floats([each.time for each in points]), []
    if len(points) > 1:
        panels += [_means_panel(times, points, asked), _chances_panel(times, points)]
    if len(set(asked)) == 1:
        heading = f"Chance at time {figure(last.time)}"
        panels.append(
            counts_panel(last.number_in_system, servers, last.measures.mean_in_system, heading=heading)
        )
    mean = last.measures.mean_in_system or 0.0
    summary = sentences(course.kendall, f"At time {figure(last.time)}, on average {figure(mean)} are present")
    notes = [left_out([last.number_in_system])] if len(set(asked)) == 1 else []
    if is_coarse:
        notes.append(f"Solved at only {counted(len(points), 'time')}, so a peak between them can be missed.")
    return Picture("How the queue develops", summary, panels, notes)


def arrival_counts(
    rate: float, asked: Sequence[ArrivalCountPoint], course: Sequence[ArrivalCountPoint]
) -> Picture:
    """`asked` has at most one point for each style of line. `course` may be empty. Both rise in time."""
    panels, last = [], asked[-1]
    if course:
        chances = {str(count): _chances_of(count, [each.counts for each in course]) for count in range(6)}
        times = floats([each.time for each in course])
        panels.append(_lines_panel("Chance that so many have come", times, chances))
    marks: list[Mark] = []
    for point, (colour, dashes) in zip(asked, SERIES, strict=False):
        (x, y), label = visible(point.counts), f"By time {figure(point.time)}"
        if len(asked) == 1:
            marks.append(Bars(x, y, label=label))
        else:
            marks.append(Line(x, y, dashes, label=label, colour=colour))
            marks += [Dots(x, y, colour=colour)] if last.mean <= _MOST_DOTS / 2 else []
    across = Axis("Arrivals", Unit.COUNT, from_zero=False)
    panels.append(Panel(across, Axis("Chance of each number", Unit.SHARE), marks, 160))
    summary = f"At a rate of {figure(rate)}, on average {figure(last.mean)} come by time {figure(last.time)}."
    return Picture("Poisson arrivals", summary, panels, [left_out([each.counts for each in asked])])


def _means_panel(times: Floats, points: Sequence[TransientPoint], asked: Sequence[float]) -> Panel:
    present = floats([each.measures.mean_in_system for each in points])
    waiting = floats([each.measures.mean_in_queue for each in points])
    low, high = np.array([_usual_range(each.number_in_system) for each in points]).T
    marks: list[Mark] = [Line(times, present, label="Mean present")]
    if waiting.any():
        marks.append(Line(times, waiting, SERIES[1][1], label="Mean waiting", colour=ORANGE))
    if not np.isnan(low).any():
        marks.insert(0, Band(times, low, high, opacity=0.14, label="Middle 80%"))
    if (marked := np.isin(times, asked)).sum() <= _MOST_DOTS:
        marks.append(Dots(times[marked], present[marked]))
    return Panel(Axis("Time"), Axis("Customers"), marks, 180)


def _chances_panel(times: Floats, points: Sequence[TransientPoint]) -> Panel:
    """Of the busy patterns or the likeliest counts, where a few of them tell the story."""
    if 0 < len(patterns := points[0].busy_patterns or {}) <= len(SERIES):
        shares = {name: floats([(each.busy_patterns or {})[name] for each in points]) for name in patterns}
        return _lines_panel("Chance of each pattern (1 is a busy server)", times, shares)
    counts = [each.number_in_system for each in points]
    likeliest = counts[-1].first + np.argsort(-floats(counts[-1].probabilities), kind="stable")[: len(SERIES)]
    if counts[-1].first == 0 and likeliest.max() < _NEAR_EMPTY:
        likeliest = np.arange(len(likeliest))
    chances = {f"{count:,}": _chances_of(count, counts) for count in sorted(likeliest.tolist())}
    if sum(each.mean() for each in chances.values()) > 0.4 and all(map(_is_whole, counts)):
        return _lines_panel("Chance that so many are present", times, chances)
    names = ("utilization", "wait_probability", "blocking_probability")
    shares = {MEASURES[name]: floats([getattr(each.measures, name) for each in points]) for name in names}
    shown = {label: values for label, values in shares.items() if np.nan_to_num(values).any()}
    return _lines_panel("Servers and arrivals", times, shown or {"Share who wait": shares["Share who wait"]})


def _lines_panel(heading: str, times: Floats, shares: Mapping[str, Floats]) -> Panel:
    lines = [
        Line(times, values, dashes, label=label, colour=colour)
        for (label, values), (colour, dashes) in zip(shares.items(), SERIES, strict=False)
    ]
    return Panel(Axis("Time"), Axis(heading, Unit.SHARE), lines, 180)


def _chances_of(count: int, distributions: Sequence[CountDistribution]) -> Floats:
    places = ((each.probabilities, count - each.first) for each in distributions)
    return floats([chances[at] if 0 <= at < len(chances) else 0.0 for chances, at in places])


def _is_whole(distribution: CountDistribution) -> bool:
    return distribution.remainder <= NOTICEABLE


def _usual_range(distribution: CountDistribution) -> Floats:
    if not _is_whole(distribution):
        return np.full(2, np.nan)
    places = np.cumsum(distribution.probabilities).searchsorted([0.1, 0.9])
    return floats((distribution.first + places).tolist())
