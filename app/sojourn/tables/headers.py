"""What a header says, and what kind of value stands under it."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Flag, auto

from sojourn.tables.dates import looks_like_date
from sojourn.tables.options import DurationUnit
from sojourn.tables.units import unit_named

EMPTY_WORDS = (
    "",
    "-",
    "--",
    "–",
    "—",
    "?",
    "na",
    "n/a",
    "#n/a",
    "nan",
    "nat",
    "null",
    "none",
    "nil",
    "\\n",
    "<na>",
)
_HOURS, _MINUTES, _SECONDS = "(h+|hrs?|hours?)", "(m+|mins?|minutes?)", "(s+|secs?|seconds?)"
_CLOCK_FORMATS = (
    (rf"\b{_HOURS} {_MINUTES} {_SECONDS}\b", None),
    (rf"\b{_MINUTES} {_SECONDS}\b", DurationUnit.MINUTES),
    (rf"\b{_HOURS} {_MINUTES}\b", DurationUnit.HOURS),
)
_ELIDED = re.compile(r"(?i)(?<=[a-z])['’`]s\b|\b[dl]['’`]")
"""The letters that `Agent's` and `d'attente` would leave, to pass for seconds and days."""
_LETTER_AS_UNIT = re.compile("in .|(?:time|duration|wait|service|talk|latency|aht) [hms]")
"""Where a lone letter within a header is a unit, as in `wait_m_total`."""


class Kind(Flag):
    """What most cells of a column look like. An empty column may be of any kind."""

    STAMP = auto()
    """A date with a time, or an epoch time."""
    DATE = auto()
    CLOCK = auto()
    SPAN = auto()
    """Such as 0:03:20 or 3m20s: a duration, or a time just after midnight."""
    NUMBER = auto()
    TEXT = auto()
    TIME_OF_DAY = STAMP | CLOCK
    MOMENT = STAMP | CLOCK | SPAN | NUMBER
    DURATION = CLOCK | SPAN | NUMBER
    AMOUNT = SPAN | NUMBER
    ANY = STAMP | DATE | CLOCK | SPAN | NUMBER | TEXT


_SHAPES = (
    (Kind.SPAN, r"(1899-12-3\d |1904-01-01 )?0?0:\d\d[\d:.,]*|\d+ days?,? [\d:.]+|pt\d[\d.hms]*"),
    (Kind.SPAN, r"(:\d\d){1,2}|\d{1,3}-\d\d:\d\d:\d\d|\d\d?['′’] ?[0-5]\d[′’”]*"),
    (Kind.CLOCK, r"(1899-12-3\d|1900-01-0\d|1904-01-01) .*|\d{1,2}\.\d\d\.\d\d([.,]\d+)?|\d\d?h\d\d"),
    (
        Kind.CLOCK,
        r"(\D\D ?)?\d{1,3}:\d\d.*|\d\d?(\.\d\d){0,2} ?([ap]\.?m\.?|uhr)|\d\d?\.\d\d ?[-–] ?\d\d?\.\d\d",
    ),
    (Kind.DATE, r"\d{4}-\d\d-\d\d[ t]00:00:00"),
    (
        Kind.STAMP,
        r".{6,}[ t_:午前後]\d\d?[:.]\d\d([:. z+-].*|[ap]m)?|\d{8}t?\d{6}.*|[1-3]\d{9}(\d{3}){0,3}([.,]\d+)?",
    ),
    (Kind.STAMP, r".{6,} \d\d?(h\d\d| ?[ap]m)"),
    (Kind.NUMBER, r"[-+]?[\d ',]*\.?\d+\.?(e[-+]?\d+)?|\d{1,3}(\.\d{3})+(,\d+)?"),
    (Kind.SPAN, r"([\d.,]+ ?[dhmsunμ][a-z]{0,11}\.?,? ?){1,4}"),
)


@dataclass(frozen=True)
class Header:
    """A column. `phrase` is its header in plain lower-case words, without the unit."""

    place: int
    text: str
    phrase: str
    unit: DurationUnit | None
    kind: Kind
    example: str = ""
    """Its first cell that is not empty."""
    flags: bool = False
    """Whether its cells are all 0 or 1, as for no and yes."""
    named: bool = False
    """Whether the user chose it."""
    guessed: bool = field(default=False, compare=False)
    """Whether it was chosen by one word of its header, or by its cells alone."""

    @classmethod
    def of(cls, place: int, text: str, cells: Sequence[str] = (), unit_text: str = "") -> "Header":
        """From a header, some cells below it, and what a row of units says of it."""
        phrase, unit = phrase_and_unit(text)
        kind = _kind(cells)
        dotted_dates = kind == Kind.CLOCK and all(looks_like_date(cell) for cell in cells[:3] if cell)
        if dotted_dates and re.search(r"\b(date|datum|day|tag)\b", phrase):
            kind = Kind.DATE
        flags = len(cells) > 2 and "1" in cells and set(cells) <= {"0", "1", ""}
        unit = unit or phrase_and_unit(f"in {unit_text}")[1]
        return cls(place, text, phrase, unit, kind, next(filter(None, cells), ""), flags)

    @property
    def clocked(self) -> bool:
        """Whether it names a form such as mm:ss, and not just a unit."""
        return bool(self.unit) and any(re.search(form, words(self.text)) for form, _ in _CLOCK_FORMATS)

    @property
    def speaks_of_time(self) -> bool:
        """`Run time` and `run_ms` do, where `Run` may be a run's number."""
        return bool(self.unit or self.kind != Kind.NUMBER or re.search("time|duration| at$", self.phrase))


def words(text: str) -> str:
    """In lower case, with no accents or punctuation: `serviceStart` is `service start`."""
    letters = "".join(
        char for char in unicodedata.normalize("NFKD", text[:200]) if not unicodedata.combining(char)
    )
    letters = _ELIDED.sub("", letters)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", letters)
    return " ".join(
        re.findall(
            r"[^\W_]+", spaced.casefold().lstrip("#").replace("#", " number ").replace("%", " percent ")
        )
    )


def phrase_and_unit(text: str) -> tuple[str, DurationUnit | None]:
    """`Wait (min)` is `wait` in minutes. `Min wait`, `Time of day` and `AHT (30 min)` name no unit."""
    phrase = words(text)
    for pattern, unit in _CLOCK_FORMATS:
        if re.search(pattern, phrase):
            return " ".join(re.sub(pattern, "", phrase).split()), unit
    parts = phrase.split()
    for place in reversed(range(len(parts))):
        unit = unit_named(parts[place])
        leads = place == 0 and (
            len(parts) == 1 or not re.fullmatch("minutes|seconds|hours|mins|secs", parts[0])
        )
        letter = len(parts[place]) == 1 and place < len(parts) - 1
        unsure = parts[place] in ("day", "hour") or (
            letter and not _LETTER_AS_UNIT.fullmatch(f"{parts[place - 1]} {parts[place]}")
        )
        bracketed = parts[place] in re.findall(r"[(\[](?:in |en )?(\w+)[)\]]", text[:200].lower())
        if unit and not leads and (bracketed or not unsure) and parts[place - 1] not in ("per", "of"):
            before = parts[: place - 1] if place and parts[place - 1] in ("in", "en") else parts[:place]
            counted = re.search(rf"[(\[][\d./]+ {parts[place]}\b", text[:200].lower())
            return " ".join(before + parts[place + 1 :]), None if counted else unit
    glued = re.fullmatch(
        r"(.*(?:time|duration|wait|latency|bill|aht))(ms|secs?|seconds|mins?|minutes)", phrase
    )
    return (glued[1], unit_named(glued[2])) if glued else (phrase, None)


def _kind(cells: Sequence[str]) -> Kind:
    texts = [unicodedata.normalize("NFKC", cell[:60]).lower().strip("=\"'") for cell in cells]
    kinds = Counter(_kind_of_cell(text) for text in texts if text not in EMPTY_WORDS)
    if kinds[Kind.STAMP]:
        kinds[Kind.STAMP] += kinds.pop(Kind.DATE, 0)
    kinds[Kind.TEXT] //= 4  # Totals and remarks stand among values more often than the reverse.
    if not +kinds:
        return Kind.TEXT if any(text not in EMPTY_WORDS for text in texts) else Kind.ANY
    return kinds.most_common(1)[0][0]


def _kind_of_cell(text: str) -> Kind:
    shaped = (kind for kind, shape in _SHAPES if re.fullmatch(shape, text))
    return next(shaped, None) or (Kind.DATE if looks_like_date(text) else Kind.TEXT)
