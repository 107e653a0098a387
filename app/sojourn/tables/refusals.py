"""The two ways in which a file is refused: as unreadable, or as too large."""

from collections.abc import Sequence

from sojourn.domain.errors import TooLargeError, UnreadableFileError
from sojourn.domain.wording import quoted, shortened
from sojourn.limits import LIMITS
from sojourn.tables.sheet import TOP_ROWS


def unreadable(detail: str, field: str = "file", headers: Sequence[str] = ()) -> UnreadableFileError:
    """A refusal at the field that would settle it, with the headers that were found."""
    shown = [shortened(header) for header in headers if header]
    found = f" The headers are {quoted(shown, most=30)}." if shown else ""
    return UnreadableFileError(detail + found, at=(field,), headers=shown)


def too_large(detail: str) -> TooLargeError:
    return TooLargeError(detail, at=("file",))


def require_few_lines(lines: int) -> None:
    """Refuse a file that is too long even if every other line is blank."""
    if lines > 2 * LIMITS.max_rows + TOP_ROWS:
        raise too_large(
            f"The file has {lines:,} lines or more, and at most {LIMITS.max_rows:,} rows are read. Split it."
        )
