"""Sets a picture out from the top down: its title, its summary, its panels and its notes."""

from collections.abc import Sequence

import numpy as np

from sojourn.plots.chart import Mark, Panel, Picture
from sojourn.plots.drawing import marks, scales
from sojourn.plots.drawing.scene import Item, Scene, Shape, Text, segment
from sojourn.plots.drawing.text import plain, shortened, width, wrapped
from sojourn.plots.style import FAINT, GRID, INK, MARGIN, MUTED, SMALL_SIZE, TEXT_SIZE, TITLE_SIZE, WIDTH

_ROOM = WIDTH - 2 * MARGIN
_LEADING, _BOLD = 1.38, 1.14
_GUTTER, _KEY_ROW = 22, 21


def lay_out(picture: Picture) -> Scene:
    scene = Scene(MARGIN - 4)
    scene.append(_paragraph(picture.title, TITLE_SIZE, INK, bold=True))
    scene.append(_paragraph(picture.summary, TEXT_SIZE, MUTED))
    charts = [each for each in picture.panels if isinstance(each, Panel)]
    upward = {id(each): _upward(each) for each in charts}
    # Panels that stand over each other begin at one place, so that their values line up.
    indents = {id(each): _indent(upward[id(each)]) for each in charts}
    shared = {each.x.label: 0.0 for each in charts}
    for each in (each for each in charts if not each.half):
        shared[each.x.label] = max(shared[each.x.label], indents[id(each)])
    waiting = list(picture.panels)
    while waiting:
        scene.height += 14
        if isinstance(first := waiting.pop(0), Scene):
            scene.append(first)
        elif first.half and waiting and isinstance(second := waiting[0], Panel):
            room = (_ROOM - _GUTTER) / 2
            left = _panel(first, upward[id(first)], MARGIN, indents[id(first)], room)
            right = _panel(second, upward[id(second)], MARGIN + room + _GUTTER, indents[id(second)], room)
            scene.append(Scene(max(left.height, right.height), left.items + right.items))
            del waiting[0]
        else:
            scene.append(_panel(first, upward[id(first)], MARGIN, shared[first.x.label], _ROOM))
    for note in filter(None, picture.notes):
        scene.height += 6
        scene.append(_paragraph(note, SMALL_SIZE - 1, MUTED))
    scene.height = round(scene.height + MARGIN - 4)
    return scene


def description(picture: Picture) -> str:
    """For those who cannot see it."""
    charts = (each for each in picture.panels if isinstance(each, Panel))
    contents = (
        f"{each.y.label}, against {each.x.label.lower()}"
        + (f": {'; '.join(labels)}." if (labels := [mark.label for mark in _keyed(each)]) else ".")
        for each in charts
    )
    return plain(" ".join(filter(None, (picture.summary, picture.spoken, *contents, *picture.notes))))


def _paragraph(text: str, size: float, colour: str, *, bold: bool = False) -> Scene:
    lines = wrapped(text, _ROOM / (_BOLD if bold else 1), size)
    items: list[Item] = [
        Text(MARGIN, size * (1 + _LEADING * row), line, "start", size, colour, bold)
        for row, line in enumerate(lines)
    ]
    return Scene(size * _LEADING * len(lines), items)


def _upward(panel: Panel) -> scales.Scale:
    return scales.upward(
        panel.y, np.concatenate([marks.extent(each)[1] for each in panel.marks]), panel.height
    )


def _indent(upward: scales.Scale) -> float:
    return max(map(width, upward.ticks.values()), default=0) + 8


def _keyed(panel: Panel) -> list[Mark]:
    return [each for each in panel.marks if each.label]


def _panel(panel: Panel, upward: scales.Scale, left: float, indent: float, room: float) -> Scene:
    """The upright axis's label is its heading, so that nobody need read sideways."""
    heading = shortened(panel.y.label, room / _BOLD, TEXT_SIZE)
    scene = Scene(TEXT_SIZE + 7, [Text(left, TEXT_SIZE, heading, size=TEXT_SIZE, bold=True)])
    scene.append(_legend(_keyed(panel), left, room))
    values = np.concatenate([marks.extent(each)[0] for each in panel.marks])
    across, top = scales.across(panel.x, values, room - indent - 6), scene.height + 10
    frame = marks.Frame(across, upward, left + indent, top, left + room - 6, top + panel.height)
    scene.items += _grid(frame, upright=bool(panel.y.names))
    scene.items += _axes(frame, panel.x.label)
    scene.items += [item for each in panel.marks for item in marks.drawn(each, frame)]
    scene.height = frame.bottom + 46
    return scene


def _legend(keyed: Sequence[Mark], left: float, room: float) -> Scene:
    scene, used = Scene(), room
    for mark in keyed:
        label = shortened(mark.label, room - marks.KEY_WIDTH - 6)
        length = marks.KEY_WIDTH + 6 + width(label)
        if used + length > room:
            scene.height, used = scene.height + _KEY_ROW, 0.0
        scene.items.append(marks.key(mark, left + used, scene.height - 11))
        scene.items.append(Text(left + used + marks.KEY_WIDTH + 6, scene.height - 6, label))
        used += length + 14
    return scene


def _grid(frame: marks.Frame, *, upright: bool) -> list[Item]:
    if upright:
        lines = [segment(x, frame.top, x, frame.bottom) for x in frame.x(np.array(list(frame.across.ticks)))]
    else:
        lines = [segment(frame.left, y, frame.right, y) for y in frame.y(np.array(list(frame.upward.ticks)))]
    return [Shape(lines, stroke=GRID)]


def _axes(frame: marks.Frame, label: str) -> list[Item]:
    floor = frame.bottom
    lines, items = [segment(frame.left, floor, frame.right, floor)], list[Item]()
    for value, text in frame.upward.ticks.items():
        items.append(Text(frame.left - 8, float(frame.y(value)) + 5, text, "end", colour=MUTED))
    for value, text in frame.across.ticks.items():
        x, half = float(frame.x(value)), width(text) / 2
        lines.append(segment(x, floor, x, floor + 4))
        within = max(min(x, frame.right + _GUTTER - 2 - half), half + 2)
        items.append(Text(within, floor + 19, text, "middle", colour=MUTED))
    label = shortened(label, frame.right - frame.left + 40)
    items.append(Text((frame.left + frame.right) / 2, floor + 39, label, "middle"))
    return [Shape(lines, stroke=FAINT), *items]
