"""Which rows of a log gave up, by the words in its column of outcomes."""

import re

import numpy as np

from sojourn.domain.arrays import Bools
from sojourn.domain.wording import quoted
from sojourn.tables.headers import Kind, words
from sojourn.tables.table import Table

_GAVE_UP = re.compile(
    r"(?!not? aband)(?:.*\b(?:aband\w*|aban|abnd|reneg\w*|gave up|lwbs|left without.*|walked (?:out"
    r"|away)|walkout)\b.*"
    r"|missed.*|no ?answer|not (?:answered|served|seen)|unanswered|unserved|did(?: not|n t) wait|dnw"
    r"|aufgelegt|abgebrochen|verpasst|abbandon\w*|manque|perdida)"
)
_MAY_HAVE = re.compile(r".*\b(?:h[au]ng ?up|cancel\w*|lost|left|dropped|timed? ?out|voicemail|expired)\b.*")
"""These may also happen to one who is being served."""
_SERVED = re.compile(
    r"answered|served|handled|completed?|connected|done|ok|success\w*|finished|resolved|seen|agent"
)
_YES = re.compile("y|yes|true|t|1|1 0|x|j|ja|wahr|oui|vrai|si|sim|verdadero")
_NO = re.compile("n|no|false|f|0|0 0|nein|nee|falsch|non|faux|nao|falso")
_SOME_TIME = re.compile(r"[0 ]*[1-9][\d ]*")
_MOST_OUTCOMES = 1_000


def read_outcomes(table: Table, abandoned_values: str | None, unserved: Bools) -> tuple[Bools, Bools]:
    """Who gave up, and who is said to have been served. `unserved` rows show no time in service."""
    nobody = np.zeros(len(table.rows), dtype=bool)
    if "outcome" not in table.columns:
        return nobody, nobody
    cells, header = table.cells["outcome"], table.columns["outcome"]
    values = sorted(cells.drop_nulls().unique(maintain_order=True).head(_MOST_OUTCOMES))

    def saying(pattern: re.Pattern[str]) -> Bools:
        return (
            cells.is_in([value for value in values if pattern.fullmatch(words(value))])
            .fill_null(False)
            .to_numpy()
        )

    served = saying(_SERVED)
    if abandoned_values:
        given = [value.strip().lower() for value in abandoned_values.split(",")]
        plain = cells.str.to_lowercase()
        gave_up = (plain.is_in(given) | plain.str.strip_suffix(".0").is_in(given)).fill_null(False).to_numpy()
        if not gave_up.any():
            table.note(
                "option_unused",
                f"None of `abandoned_values` stands under {table.header('outcome')}, which holds "
                f"{quoted(values)}.",
            )
        return gave_up, served & ~gave_up
    if (yes_gave_up := _yes_means_giving_up(header.phrase)) is not None:
        yes, no = saying(_YES), saying(_NO)
        if header.kind == Kind.NUMBER and header.speaks_of_time:
            yes |= saying(_SOME_TIME)
        if yes.any() and not no.any() and not yes_gave_up:
            no = unserved & ~table.filled("outcome")  # Only those who were served got a tick.
        leaving, served = (yes, no) if yes_gave_up else (no, yes)
        gave_up = leaving | saying(_GAVE_UP)
    else:
        gave_up = saying(_GAVE_UP) | (saying(_MAY_HAVE) & unserved)
    unknown = ~gave_up & ~served & table.filled("outcome")
    if unknown.any() and header.named and not gave_up.any():
        raise table.doubt(
            f"{table.header('outcome')} holds {quoted(values)}. "
            "List those that mean giving up in `abandoned_values`.",
            "abandoned_values",
        )
    if gave_up.any() or unknown.any():
        meant = quoted(cells.filter(gave_up).fill_null("").unique().sort().head(9)) or "nothing"
        others = f", and not {quoted(cells.filter(unknown).unique().sort().head(9))}" if unknown.any() else ""
        table.note(
            "outcomes_guessed",
            f"Under {table.header('outcome')}, {meant} was taken to mean giving up{others}. "
            "To change that, set `abandoned_values`.",
        )
    return gave_up, served


def _yes_means_giving_up(phrase: str) -> bool | None:
    """Under `Abandoned` and `Unanswered` it does, under `Answered` not. None if the header asks neither."""
    for stems, giving_up in (("aband|reneg|gave up|missed|lwbs", True), ("answered|served|handled", False)):
        if re.search(stems, phrase):
            negated = re.search(rf"\b(?:un|non|not|never)(?: been| yet)? ?(?:{stems})", phrase)
            return giving_up != bool(negated)
    return None
