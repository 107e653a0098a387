"""The shapes of each kind of mark: in its panel, and in the legend."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sojourn.domain.arrays import Bools, Floats
from sojourn.plots.chart import Band, Bars, Dots, Line, Mark, Rule, Spans, Values, steps
from sojourn.plots.drawing.scales import Scale
from sojourn.plots.drawing.scene import Disc, Item, Shape, Text, box, segment
from sojourn.plots.drawing.text import width
from sojourn.plots.drawing.thinning import thinned_band, thinned_line
from sojourn.plots.style import BLUE, INK, PAPER

KEY_WIDTH = 24
_LINE, _RULE = 2.25, 1.5
_DOT, _SMALL_DOT, _FEW_DOTS = 4.0, 2.75, 20
_LEAST_BAR, _IN_SPAN_SIZE = 3.5, 12
_NONE = np.zeros(0)


@dataclass(frozen=True)
class Frame:
    """Where a panel's values lie in the scene."""

    across: Scale
    upward: Scale
    left: float
    top: float
    right: float
    bottom: float

    def x(self, values: Floats | float) -> Floats:
        return self.left + (self.right - self.left) * self.across.shares(values)

    def y(self, values: Floats | float) -> Floats:
        return self.bottom - (self.bottom - self.top) * self.upward.shares(values)


def extent(mark: Mark) -> tuple[Floats, Floats]:
    """The values that the two axes must reach."""
    match mark:
        case Line() | Dots():
            return mark.x, mark.y
        case Band():
            return mark.x, np.append(mark.low, mark.high)
        case Bars():
            return np.append(mark.x[:1] - 0.6, mark.x[-1:] + 0.6), mark.y
        case Spans():
            return np.append(mark.starts, mark.ends), mark.rows
        case Rule():
            return (np.array([mark.value]), _NONE) if mark.upright else (_NONE, np.array([mark.value]))
    return _NONE, _NONE


def drawn(mark: Mark, frame: Frame) -> Iterator[Item]:
    match mark:
        case Line():
            yield from _line(mark, frame)
        case Band():
            yield _band(frame.x(mark.x), frame.y(mark.high), frame.y(mark.low), mark.colour, mark.opacity)
        case Dots():
            places = zip(frame.x(mark.x).tolist(), frame.y(mark.y).tolist(), strict=True)
            yield from (_dot(mark, x, y) for x, y in places if not np.isnan(y))
        case Bars():
            yield _bars(mark, frame)
        case Spans():
            yield from _spans(mark, frame)
        case Values():
            rows = zip(frame.x(mark.x).tolist(), frame.y(mark.rows).tolist(), mark.texts, strict=True)
            yield from (Text(x + 6, y + 5, text) for x, y, text in rows)
        case Rule():
            x, y = float(frame.x(mark.value)), float(frame.y(mark.value))
            ends = (x, frame.top, x, frame.bottom) if mark.upright else (frame.left, y, frame.right, y)
            yield Shape([segment(*ends)], stroke=mark.colour, width=_RULE, dashes=mark.dashes)


def key(mark: Mark, left: float, middle: float) -> Item:
    """A sample of the mark, `KEY_WIDTH` wide."""
    right = left + KEY_WIDTH
    if isinstance(mark, Line | Rule):
        stroke = _LINE if isinstance(mark, Line) else _RULE
        return Shape([segment(left, middle, right, middle)], None, mark.colour, stroke, mark.dashes)
    if isinstance(mark, Dots):
        return _dot(mark, left + KEY_WIDTH / 2, middle)
    opacity = mark.opacity if isinstance(mark, Band) else 1.0
    return Shape([box(left, middle - 6, right, middle + 6)], mark.colour, opacity=opacity)


def _line(line: Line, frame: Frame) -> Iterator[Item]:
    x, y = thinned_line(frame.x(line.x), frame.y(line.y))
    runs = [np.column_stack((x[run], y[run])) for run in _runs(~np.isnan(y))]
    stroke = _LINE if len(x) < frame.right - frame.left else 1.25
    yield Shape([run for run in runs if len(run) > 1], None, line.colour, stroke, line.dashes)
    lone = (run[0] for run in runs if np.ptp(run, axis=0).max() < _LINE)
    yield from (Disc(x, y, stroke, line.colour, line.colour) for x, y in lone)


def _band(x: Floats, upper: Floats, lower: Floats, colour: str, opacity: float) -> Shape:
    x, upper, lower = thinned_band(x, upper, lower)
    outlines = [
        np.column_stack((np.append(x[run], x[run][::-1]), np.append(upper[run], lower[run][::-1])))
        for run in _runs(~np.isnan(upper + lower))
    ]
    return Shape(outlines, colour, opacity=opacity)


def _dot(dots: Dots, x: float, y: float) -> Disc:
    radius = _DOT if len(dots.x) <= _FEW_DOTS else _SMALL_DOT
    if dots.hollow:
        return Disc(x, y, radius - 0.4, PAPER, dots.colour, 1.6)
    return Disc(x, y, radius + 0.4, dots.colour, PAPER)


def _bars(bars: Bars, frame: Frame) -> Shape:
    """Bars too thin to tell apart become one outline."""
    pitch, floor = (frame.right - frame.left) / (frame.across.end - frame.across.start), float(frame.y(0.0))
    if pitch < _LEAST_BAR and len(bars.x):
        x, y = steps(frame.x(np.append(bars.x - 0.5, bars.x[-1] + 0.5)), frame.y(bars.y))
        x, y, base = thinned_band(x, y, np.full(len(x), floor))
        return _band(x, y, base, bars.colour, 1.0)
    half = min(0.41 * pitch, 36)
    tops = zip(frame.x(bars.x).tolist(), frame.y(bars.y).tolist(), strict=True)
    return Shape([box(x - half, y, x + half, floor) for x, y in tops if y < floor], bars.colour)


def _spans(spans: Spans, frame: Frame) -> Iterator[Item]:
    half = 0.36 * (frame.bottom - frame.top) / abs(frame.upward.end - frame.upward.start)
    lefts, rights, rows = frame.x(spans.starts), frame.x(spans.ends), frame.y(spans.rows)
    rights = np.where(spans.ends > spans.starts, np.maximum(rights - 1, lefts + 1), lefts)
    places = list(zip(lefts.tolist(), rights.tolist(), rows.tolist(), strict=True))
    yield Shape(
        [box(left, y - half, right, y + half) for left, right, y in places if right > left], spans.colour
    )
    colour = PAPER if spans.colour == BLUE else INK
    for (left, right, y), text in zip(places, spans.texts, strict=False):
        if width(text, _IN_SPAN_SIZE) + 2 <= right - left:
            yield Text((left + right) / 2, y + 4.3, text, "middle", _IN_SPAN_SIZE, colour)


def _runs(known: Bools) -> list[slice]:
    edges = np.flatnonzero(np.diff(known, prepend=False, append=False)).tolist()
    return [slice(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]
