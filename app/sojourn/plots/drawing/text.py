"""Makes any text fit to be shown, and fit its room."""

import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from itertools import count, takewhile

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


def told_apart(names: Sequence[str], room: float) -> list[str]:
    """Each is shortened. Those that then look alike start instead at the word where they differ."""
    labels = [shortened(name, room) for name in names]

    def own(name: str, label: str) -> str:
        alike = {other for other, its in zip(names, labels, strict=True) if its == label}
        if len(alike) == 1:
            return label
        shared = next(at for at in count() if len({each[at : at + 1] for each in alike}) > 1)
        word = len([*takewhile(str.isalnum, reversed(name[:shared][-4:]))])
        return shortened(f"…{name[shared - word :]}", room)

    return [own(name, label) for name, label in zip(names, labels, strict=True)]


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
