"""What a picture shows, in the data's own units. NaN is a value that is missing."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from sojourn.domain.arrays import Floats
from sojourn.plots.drawing.scene import Scene
from sojourn.plots.style import BLUE, INK
from sojourn.plots.words import figure, percent


class Unit(Enum):
    NUMBER = auto()
    COUNT = auto()
    SHARE = auto()


@dataclass(frozen=True)
class Axis:
    label: str
    unit: Unit = Unit.NUMBER
    from_zero: bool = True
    reach: tuple[float, ...] = ()
    """Values that it must span, beside those of the marks."""
    names: Sequence[str] = ()
    """Of the places 0, 1, …, in place of numbers. They run from left to right, or from the top down."""

    def written(self, value: float) -> str:
        return percent(value) if self.unit is Unit.SHARE else figure(value)


@dataclass(frozen=True, eq=False)
class Mark:
    """One with a label is in the legend."""

    label: str = field(default="", kw_only=True)
    colour: str = field(default=BLUE, kw_only=True)


@dataclass(frozen=True, eq=False)
class Line(Mark):
    """`x` never falls, here and in a band."""

    x: Floats
    y: Floats
    dashes: tuple[float, ...] = ()


@dataclass(frozen=True, eq=False)
class Band(Mark):
    x: Floats
    low: Floats
    high: Floats
    opacity: float = 0.2


@dataclass(frozen=True, eq=False)
class Dots(Mark):
    x: Floats
    y: Floats
    hollow: bool = False


@dataclass(frozen=True, eq=False)
class Bars(Mark):
    """Upright from 0, at rising whole numbers."""

    x: Floats
    y: Floats


@dataclass(frozen=True, eq=False)
class Spans(Mark):
    """Bars that lie along rows. A text is written in its bar, if there is room."""

    rows: Floats
    starts: Floats
    ends: Floats
    texts: Sequence[str] = ()


@dataclass(frozen=True, eq=False)
class Values(Mark):
    """Texts to the right of places in rows."""

    rows: Floats
    x: Floats
    texts: Sequence[str]


@dataclass(frozen=True, eq=False)
class Rule(Mark):
    """A line right across the panel."""

    value: float
    upright: bool = False
    dashes: tuple[float, ...] = (5, 4)
    colour: str = field(default=INK, kw_only=True)


@dataclass(frozen=True)
class Panel:
    x: Axis
    y: Axis
    marks: Sequence[Mark]
    height: float = 200
    half: bool = False
    """Whether it shares its row with the next, or with the one before."""


@dataclass(frozen=True)
class Picture:
    title: str
    summary: str
    """The main figures, in words. It stands under the title, and is read out in place of the picture."""
    panels: Sequence[Panel | Scene]
    notes: Sequence[str] = ()
    """What to know before trusting it."""
    spoken: str = ""
    """What a scene among the panels shows, for those who cannot see it."""


def floats(values: Sequence[float | None]) -> Floats:
    return np.array(values, np.float64)


def steps(edges: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The corners of a line that holds each value from one edge to the next."""
    return np.repeat(edges, 2)[1:-1], np.repeat(values, 2)
