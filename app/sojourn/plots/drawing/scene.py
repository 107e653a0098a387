"""Shapes and texts at their places, in pixels from the top left corner."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from sojourn.domain.arrays import Floats
from sojourn.plots.style import INK, SMALL_SIZE

Anchor = Literal["start", "middle", "end"]


@dataclass(frozen=True, eq=False)
class Shape:
    """Runs of (x, y) points: polygons if it has a fill, and otherwise lines."""

    runs: Sequence[Floats]
    fill: str | None = None
    stroke: str | None = None
    width: float = 1.0
    dashes: tuple[float, ...] = ()
    opacity: float = 1.0


@dataclass(frozen=True)
class Disc:
    x: float
    y: float
    radius: float
    fill: str
    stroke: str
    width: float = 1.0


@dataclass(frozen=True)
class Text:
    """`y` is the baseline."""

    x: float
    y: float
    text: str
    anchor: Anchor = "start"
    size: float = SMALL_SIZE
    colour: str = INK
    bold: bool = False


Item = Shape | Disc | Text


@dataclass
class Scene:
    """Later items cover earlier ones."""

    height: float = 0.0
    items: list[Item] = field(default_factory=list)

    def append(self, below: "Scene") -> None:
        self.items += [_lowered(item, self.height) for item in below.items]
        self.height += below.height


def segment(x0: float, y0: float, x1: float, y1: float) -> Floats:
    return np.array([[x0, y0], [x1, y1]], np.float64)


def box(left: float, top: float, right: float, bottom: float) -> Floats:
    return np.array([[left, top], [right, top], [right, bottom], [left, bottom]], np.float64)


def _lowered(item: Item, by: float) -> Item:
    if isinstance(item, Shape):
        return replace(item, runs=[run + np.array([0.0, by]) for run in item.runs])
    return replace(item, y=item.y + by)
