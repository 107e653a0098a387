"""A scene as PNG, by matplotlib's rasteriser alone.

Without a figure there is no lock to wait for, no mathtext, and no style to inherit from a matplotlibrc.
"""

import io
import pathlib
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.font_manager import FontProperties, get_font
from matplotlib.image import imsave
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from sojourn.plots.drawing.scene import Disc, Scene, Shape, Text, box
from sojourn.plots.drawing.text import UNSHOWN
from sojourn.plots.style import PAPER, WIDTH

_ZOOM = 2
_FONTS = pathlib.Path(matplotlib.get_data_path(), "fonts", "ttf")
_SHIFTS = {"start": 0.0, "middle": 0.5, "end": 1.0}


def write(scene: Scene, title: str, description: str) -> bytes:
    # At 72 dots an inch, a point is a pixel of the scene.
    renderer: Any = RendererAgg(WIDTH * _ZOOM, scene.height * _ZOOM, 72 * _ZOOM)  # type: ignore[no-untyped-call]
    upright = Affine2D().translate(0, -scene.height).scale(_ZOOM, -_ZOOM)
    for item in (Shape([box(0, 0, WIDTH, scene.height)], PAPER), *scene.items):
        if isinstance(item, Text):
            _write_text(renderer, item)
        elif isinstance(item, Disc):
            paint = Shape([], item.fill, item.stroke, item.width)
            _paint(renderer, Path.circle((item.x, item.y), item.radius), paint, upright)
        elif item.runs:
            _paint(renderer, _path(item), item, upright)
    file = io.BytesIO()
    metadata = {"Title": title, "Description": description, "Software": "Sojourn"}
    pixels = np.asarray(renderer.buffer_rgba())
    imsave(file, pixels, format="png", origin="upper", dpi=96 * _ZOOM, metadata=metadata)
    return file.getvalue()


def _path(shape: Shape) -> Path:
    closed = shape.fill is not None
    runs = (Path(np.vstack((run, run[:1])) if closed else run, closed=closed) for run in shape.runs)
    path = Path.make_compound_path(*runs)
    path.should_simplify = False
    return path


def _paint(renderer: Any, path: Path, paint: Shape, transform: Affine2D) -> None:
    pen = renderer.new_gc()
    pen.set_foreground(paint.stroke or PAPER)
    pen.set_linewidth(paint.width if paint.stroke else 0)
    pen.set_dashes(0, paint.dashes or None)
    renderer.draw_path(pen, path, transform, to_rgba(paint.fill, paint.opacity) if paint.fill else None)


def _write_text(renderer: Any, text: Text) -> None:
    file = _FONTS / ("DejaVuSans-Bold.ttf" if text.bold else "DejaVuSans.ttf")
    glyphs, font = get_font(file), FontProperties(fname=file, size=text.size)
    shown = "".join(each if glyphs.get_char_index(ord(each)) else UNSHOWN for each in text.text)
    if not shown.strip():
        return
    length = renderer.get_text_width_height_descent(shown, font, ismath=False)[0]
    pen = renderer.new_gc()
    pen.set_foreground(text.colour)
    renderer.draw_text(pen, text.x * _ZOOM - length * _SHIFTS[text.anchor], text.y * _ZOOM, shown, font, 0)
