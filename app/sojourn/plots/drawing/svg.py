"""A scene as SVG. Text stays text, and there is no id, script or link, so a page can hold many inline."""

from html import escape

from sojourn.plots.drawing.scene import Disc, Item, Scene, Shape
from sojourn.plots.style import PAPER, WIDTH

_FONTS = "system-ui, 'Segoe UI', Helvetica, Arial, 'DejaVu Sans', sans-serif"


def write(scene: Scene, title: str, description: str) -> bytes:
    size = f'width="{WIDTH}" height="{scene.height:g}"'
    lines = (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {WIDTH} {scene.height:g}" role="img" '
        f'font-family="{_FONTS}" stroke-linejoin="round">',
        f"<title>{escape(title)}</title>",
        f"<desc>{escape(description)}</desc>",
        f'<rect {size} fill="{PAPER}"/>',
        *filter(None, map(_element, scene.items)),
        "</svg>\n",
    )
    return "\n".join(lines).encode()


def _element(item: Item) -> str:
    if isinstance(item, Shape):
        return _path(item) if item.runs else ""
    if isinstance(item, Disc):
        return (
            f'<circle cx="{item.x:.1f}" cy="{item.y:.1f}" r="{item.radius:g}" fill="{item.fill}" '
            f'stroke="{item.stroke}" stroke-width="{item.width:g}"/>'
        )
    anchor = "" if item.anchor == "start" else f' text-anchor="{item.anchor}"'
    weight = ' font-weight="600"' if item.bold else ""
    return (
        f'<text x="{item.x:.1f}" y="{item.y:.1f}" font-size="{item.size:g}" fill="{item.colour}"'
        f"{anchor}{weight}>{escape(item.text)}</text>"
    )


def _path(shape: Shape) -> str:
    close = "Z" if shape.fill else ""
    runs = "".join("M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in run.tolist()) + close for run in shape.runs)
    paint = f'fill="{shape.fill or "none"}"'
    if shape.stroke:
        paint += f' stroke="{shape.stroke}" stroke-width="{shape.width:g}"'
    if shape.dashes:
        paint += f' stroke-dasharray="{" ".join(map(str, shape.dashes))}"'
    if shape.opacity < 1:
        paint += f' opacity="{shape.opacity:g}"'
    return f'<path d="{runs}" {paint}/>'
