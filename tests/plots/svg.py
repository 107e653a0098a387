"""Reads a picture as a browser would."""

import re
from xml.etree import ElementTree

SVG = "{http://www.w3.org/2000/svg}"


class Drawing:
    """Refuses a file that is not well formed, says nothing of itself, or draws outside its own edges."""

    def __init__(self, content):
        self.root = root = ElementTree.fromstring(content)
        self.title, self.description = root.findtext(f"{SVG}title"), root.findtext(f"{SVG}desc")
        self.texts = [each.text or "" for each in root.iter(f"{SVG}text")]
        assert self.title
        assert self.description
        assert not re.search(r"\b(nan|inf|None)\b", " ".join(self.texts))
        assert {each.tag.removeprefix(SVG) for each in root} <= {
            "title",
            "desc",
            "rect",
            "path",
            "circle",
            "text",
        }
        places = [point for path in root.iter(f"{SVG}path") for point in points(path)]
        places += [(float(each.get("x")), float(each.get("y"))) for each in root.iter(f"{SVG}text")]
        places += [(float(each.get("cx")), float(each.get("cy"))) for each in root.iter(f"{SVG}circle")]
        width, height = float(root.get("width")), float(root.get("height"))
        assert [(x, y) for x, y in places if not (0 <= x <= width and 0 <= y <= height)] == []

    def paths(self, **attributes):
        return [
            points(path)
            for path in self.root.iter(f"{SVG}path")
            if all(path.get(name) == value for name, value in attributes.items())
        ]


def points(path):
    return [tuple(map(float, pair.split(","))) for pair in re.split("[MZ ]+", path.get("d")) if pair]
