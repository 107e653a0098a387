"""The state diagram of a queue."""

from collections.abc import Iterator

import numpy as np

from sojourn.domain.arrays import Floats
from sojourn.domain.measures import Solution
from sojourn.domain.queue import Queue
from sojourn.plots.chart import Picture
from sojourn.plots.drawing.scene import Disc, Item, Scene, Shape, Text
from sojourn.plots.drawing.text import width
from sojourn.plots.states import Link, State, links_of
from sojourn.plots.style import BLUE, INK, MARGIN, MUTED, ORANGE, PAPER, RED, SMALL_SIZE, WIDTH
from sojourn.plots.words import figure, percent

_RADIUS, _RISE, _WIDEST_PITCH = 21.0, 78.0, 110.0
_DIAMOND_WIDENING = 0.7
_BEND, _HEAD = 27.0, 8.0
_LONGEST_NAME = 9999


def diagram(queue: Queue, kendall: str, solution: Solution | None) -> Picture:
    """`queue` is from `states.chain_of`. With a solution, each state has its share of time."""
    links = links_of(queue)
    states = list(dict.fromkeys(state for link in links for state in (link.lower, link.upper)))
    unlike = queue.server_rates is not None
    middle = _RISE + 50 if unlike else 56
    places, scene = _places(states, middle, unlike=unlike), Scene(2 * middle + (0 if unlike else 18))
    for link in links:
        scene.items += _arrow(places[link.lower], places[link.upper], link.up, BLUE)
        scene.items += _arrow(places[link.upper], places[link.lower], link.down, RED)
    for state, (x, y) in places.items():
        scene.items += _node(queue, state, x, y)
        if (share := _share(state, solution)) is not None:
            baseline = y - _RADIUS - 9 if state.pattern == "10" else scene.height - 10
            scene.items.append(Text(x, baseline, percent(share), "middle", SMALL_SIZE - 1, MUTED))
    meaning = "a digit for each server, 1 for busy, or " if unlike else ""
    summary = (
        f"{kendall}. A circle is {meaning}the number present. Arrows to the right are arrivals, and those "
        "to the left departures, per unit of time."
    )
    notes = [_key(queue, states, solution)]
    return Picture("States and their rates", summary, [scene], notes, spoken=_in_words(queue, links))


def _places(states: list[State], middle: float, *, unlike: bool) -> dict[State, Floats]:
    """Two unlike servers make a diamond, whose columns are wider to hold the rates inside it."""
    offsets = [each.column + _DIAMOND_WIDENING * min(each.column, 2) * unlike for each in states]
    length = max(offsets)
    pitch = min((WIDTH - 2 * MARGIN - 2 * _RADIUS - 14) / length, _WIDEST_PITCH)
    rises = {"10": -_RISE, "01": _RISE}
    return {
        state: np.array(
            [WIDTH / 2 + (offset - length / 2) * pitch, middle + rises.get(state.pattern or "", 0)]
        )
        for state, offset in zip(states, offsets, strict=True)
    }


def _arrow(start: Floats, end: Floats, rate: float, colour: str) -> Iterator[Item]:
    """An arc that bends to its left, with the rate beside it."""
    if rate == 0:
        return
    along = (end - start) / np.hypot(*(end - start))
    aside, share = np.array([along[1], -along[0]]), np.linspace(0, 1, 61)[:, None]
    bend = _BEND if along[1] == 0 else _BEND / 2
    arc = start + share * (end - start) + 4 * share * (1 - share) * bend * aside
    arc = arc[np.minimum(np.hypot(*(arc - start).T), np.hypot(*(arc - end).T)) > _RADIUS + 2]
    back = (arc[-5] - arc[-1]) / np.hypot(*(arc[-5] - arc[-1])) * _HEAD
    wing = np.array([back[1], -back[0]]) * 0.45
    yield Shape([arc[:-2]], stroke=colour, width=1.75)
    yield Shape([np.array([arc[-1], arc[-1] + back + wing, arc[-1] + back - wing])], colour)
    text = figure(rate, 4)
    size = min(SMALL_SIZE, SMALL_SIZE * 72 / width(text))
    x, y = (start + end) / 2 + aside * (bend + 11) + (aside[0] * width(text, size) / 2, 5)
    yield Text(x, y, text, "middle", size)


def _node(queue: Queue, state: State, x: float, y: float) -> Iterator[Item]:
    if state.present is None:
        yield from (Disc(x + offset, y, 1.5, MUTED, MUTED) for offset in (-8, 0, 8))
        return
    name = _name(queue, state)
    yield Disc(
        x,
        y,
        _RADIUS,
        PAPER,
        ORANGE if _has_line(queue, state) else INK,
        3 if _has_line(queue, state) else 1.5,
    )
    yield Text(x, y + 5, name, "middle", SMALL_SIZE + 2 - max(len(name) - 2, 0) * 2, bold=True)


def _has_line(queue: Queue, state: State) -> bool:
    return (state.present or 0) > queue.mean_servers


def _name(queue: Queue, state: State) -> str:
    """A number too long for its circle is written from the servers, c, or from the most present, N."""
    if state.present is None or state.present <= _LONGEST_NAME:
        return state.pattern or ("…" if state.present is None else str(state.present))
    offsets = {"c": state.present - (queue.servers or 0), "N": state.present - (queue.most_present or 0)}
    letter = min(offsets, key=lambda each: abs(offsets[each]))
    return f"{letter}{offsets[letter]:+}" if offsets[letter] else letter


def _share(state: State, solution: Solution | None) -> float | None:
    if solution is None or state.present is None:
        return None
    if state.present == 1 and state.pattern:
        return (solution.busy_patterns or {}).get(state.pattern)
    counts = solution.number_in_system
    if counts is None or not 0 <= state.present - counts.first < len(counts.probabilities):
        return None
    return counts.probabilities[state.present - counts.first]


def _key(queue: Queue, states: list[State], solution: Solution | None) -> str:
    letters = {_name(queue, state)[0] for state in states}
    parts = (
        ("Percentages are shares of time.", any(_share(state, solution) is not None for state in states)),
        ("In a thick orange circle, some wait.", any(_has_line(queue, state) for state in states)),
        (f"c is {queue.servers or 0:,}.", "c" in letters),
        (f"N is {queue.most_present or 0:,}.", "N" in letters),
    )
    return " ".join(text for text, applies in parts if applies)


def _in_words(queue: Queue, links: list[Link]) -> str:
    return " ".join(
        f"From {_name(queue, link.lower)} to {_name(queue, link.upper)} at {figure(link.up, 4)}, "
        f"and back at {figure(link.down, 4)}."
        for link in links
    )
