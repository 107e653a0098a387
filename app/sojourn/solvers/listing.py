"""The limit on the size of an answer about many times."""

from sojourn.domain.errors import TooLargeError
from sojourn.limits import LIMITS


def require_listable(numbers: float, mend: str = "Ask for fewer times, or lower `max_states`.") -> None:
    if numbers > LIMITS.max_answer_numbers:
        raise TooLargeError(
            f"An answer holds at most {LIMITS.max_answer_numbers:,} probabilities. {mend}", at=("times",)
        )
