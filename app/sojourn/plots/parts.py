"""Panels that compare the parts of a model, a row each: its stations, its classes or its servers."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sojourn.domain.arrays import Floats
from sojourn.domain.measures import Measures
from sojourn.plots.chart import Axis, Mark, Panel, Spans, Unit, Values, floats
from sojourn.plots.style import BLUE, ORANGE

_MOST_ROWS, _ROW_HEIGHT = 16, 28
_ROOM_FOR_VALUE = 1.28


@dataclass(frozen=True)
class Parts:
    kind: str
    """What each is, such as `station`."""
    names: Sequence[str]
    measures: Sequence[Measures]

    def of(self, measure: str) -> Floats:
        return floats([getattr(each, measure) for each in self.measures])

    def heading(self, subject: str) -> str:
        return f"{subject}, by {self.kind}" if self.kind else subject


def numbers_panel(parts: Parts) -> Panel:
    waiting = parts.of("mean_in_queue")
    layers = [("In service", BLUE, parts.of("mean_in_system") - waiting), ("Waiting", ORANGE, waiting)]
    return rows_panel(parts.heading("Mean number present"), Axis("Customers"), parts.names, layers)


def times_panel(parts: Parts) -> Panel:
    waits = parts.of("mean_wait")
    layers = [("Waiting", ORANGE, waits), ("In service", BLUE, parts.of("mean_sojourn") - waits)]
    subject = "Mean time of a visit" if parts.kind == "station" else "Mean time in the system"
    return rows_panel(parts.heading(subject), Axis("Time"), parts.names, layers)


def utilization_panel(parts: Parts) -> Panel:
    axis = Axis("Share of time busy", Unit.SHARE)
    return rows_panel(parts.heading("Utilization"), axis, parts.names, [("", BLUE, parts.of("utilization"))])


def rows_panel(
    heading: str, axis: Axis, names: Sequence[str], layers: Sequence[tuple[str, str, Floats]]
) -> Panel:
    """Each layer is a label, a colour and a length for each row. Of many rows, the longest are kept."""
    totals = np.sum([lengths for _, _, lengths in layers], axis=0)
    kept = np.sort(np.argsort(-totals, kind="stable")[:_MOST_ROWS])
    if len(kept) < len(names):
        heading += f" (top {len(kept)} of {len(names):,})"
    rows, ends, marks = np.arange(len(kept), dtype=np.float64), np.zeros(len(kept)), list[Mark]()
    for label, colour, lengths in layers:
        starts, ends = ends, ends + np.nan_to_num(lengths[kept]).clip(0)
        marks.append(Spans(rows, starts, ends, label=label, colour=colour))
    texts = ["no value" if np.isnan(total) else axis.written(total) for total in totals[kept].tolist()]
    marks.append(Values(rows, ends, texts))
    across = Axis(axis.label, axis.unit, reach=(float(ends.max()) * _ROOM_FOR_VALUE,))
    upward = Axis(heading, names=[names[each] for each in kept])
    return Panel(across, upward, marks, height=_ROW_HEIGHT * max(len(kept), 1.5))
