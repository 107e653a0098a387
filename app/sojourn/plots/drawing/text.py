"""Makes any text fit to be shown, and fit its room."""

import unicodedata
from functools import lru_cache

from sojourn.plots.style import SMALL_SIZE

UNSHOWN = "\N{REPLACEMENT CHARACTER}"

_EMS = {
    **dict.fromkeys("ijl.,:;'|/ I", 0.32),
    **dict.fromkeys("frt()-", 0.41),
    **dict.fromkeys("cksvxyz", 0.57),
    **dict.fromkeys("mwMW%@#+=<>&~^", 0.99),
}


def plain(text: str) -> str:
    """On one line, and without the characters that XML forbids or that turn the text around it."""
    return "".join(map(_shown, text))


def width(text: str, size: float = SMALL_SIZE) -> float:
    """About that in DejaVu Sans. A browser picks its own font, and the usual ones are narrower."""
    return size * sum(map(_ems, text))


def shortened(text: str, room: float, size: float = SMALL_SIZE) -> str:
    """Without its middle if need be, since names that are alike often differ at the end."""
    text = plain(text)
    if width(text, size) <= room:
        return text
    for kept in range(min(len(text), int(room / size / 0.3)), 2, -1):
        if width(short := f"{text[: kept - kept // 3]}…{text[-(kept // 3) :]}", size) <= room:
            return short
    return "…"


def wrapped(text: str, room: float, size: float = SMALL_SIZE) -> list[str]:
    lines: list[str] = []
    for word in plain(text).split():
        if lines and width(longer := f"{lines[-1]} {word}", size) <= room:
            lines[-1] = longer
        else:
            lines.append(shortened(word, room, size))
    return lines


@lru_cache(1024)
def _shown(character: str) -> str:
    if character.isspace():
        return " "
    category = unicodedata.category(character)
    return "" if category == "Cf" else UNSHOWN if category.startswith("C") else character


@lru_cache(1024)
def _ems(character: str) -> float:
    if character.isascii():
        return _EMS.get(character, 0.74 if character.isupper() else 0.63)
    if unicodedata.east_asian_width(character) in "WF" or unicodedata.category(character)[0] in "SP":
        return 1.05
    return 0.85 if character.isupper() else 0.7
