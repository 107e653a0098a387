"""The cells of the chosen columns, with the running account of guesses and skipped rows."""

from dataclasses import dataclass, field

import numpy as np
import polars as pl

from sojourn.domain.arrays import Bools, Ints
from sojourn.domain.errors import UnreadableFileError
from sojourn.domain.measures import Note
from sojourn.domain.uploads import Reading, SkippedRow
from sojourn.domain.wording import listed, quoted, shortened
from sojourn.tables.columns import Columns, field_of, unused_headers
from sojourn.tables.layout import Layout
from sojourn.tables.options import Options
from sojourn.tables.refusals import unreadable

_MOST_SKIPPED_SHOWN = 100
_LEAST_USABLE_SHARE = 0.1
_WORRYING_SHARE = 0.1


@dataclass
class Table:
    """One row for each row of data in the file. A row that is skipped stays in place, and is marked."""

    layouts: list[Layout]
    columns: Columns
    cells: dict[str, pl.Series]
    """By meaning: trimmed text, and null where empty."""
    rows: Ints
    """The number of each row, as a spreadsheet shows it."""
    sheets: Ints
    """The place in `layouts` of each row's sheet."""
    options: Options
    notes: list[Note]
    _faults: list[tuple[str, str | None]] = field(default_factory=list)
    _fault_of_row: Ints = field(init=False)

    def __post_init__(self) -> None:
        self._fault_of_row = np.full(len(self.rows), -1)

    @property
    def usable(self) -> Bools:
        return self._fault_of_row < 0

    def header(self, meaning: str) -> str:
        """A column's header, in quotes."""
        return quoted([self.columns[meaning].text])

    def filled(self, meaning: str) -> Bools:
        return self.cells[meaning].is_not_null().to_numpy()

    def example(self, meaning: str, where: Bools) -> str:
        """The first of these cells, and its row."""
        index = int(np.argmax(where))
        return f"{quoted([self.cells[meaning][index] or ''])} in row {self.rows[index]}"

    def row_numbers(self, where: Bools) -> str:
        rows = self.rows[where]
        return ("row " if len(rows) == 1 else "rows ") + listed(rows)

    def note(self, code: str, detail: str) -> None:
        if (note := Note(code, detail)) not in self.notes:
            self.notes.append(note)

    def doubt(self, detail: str, field: str = "file") -> UnreadableFileError:
        """The refusal to raise, at the field that would settle it."""
        return unreadable(detail, field, self.layouts[0].texts)

    def skip(self, where: Bools, reason: str, meaning: str | None = None) -> None:
        """Leave rows out. A row keeps its first reason, in which `{}` stands for its cell of this meaning."""
        self._fault_of_row[where & self.usable] = len(self._faults)
        self._faults.append((reason, meaning if meaning in self.columns else None))

    def require_usable_rows(self) -> None:
        """So many skipped rows mean that the file is misunderstood, and not that it has slips."""
        usable = np.count_nonzero(self.usable)
        if usable >= max(1, _LEAST_USABLE_SHARE * len(self.rows)):
            return
        commonest = int(np.bincount(self._fault_of_row[~self.usable]).argmax())
        example = self._skipped(int(np.argmax(self._fault_of_row == commonest)))
        meaning = self._faults[commonest][1]
        settled_by = field_of(meaning) if meaning else "file"
        raise self.doubt(
            f"Of {len(self.rows):,} rows, {usable:,} can be used. "
            f"Row {example.row}, for one: {example.reason} "
            + (f"Mend the rows, or name another column in `{settled_by}`." if meaning else "Mend the rows."),
            settled_by,
        )

    def reading(self) -> Reading:
        """The finished account."""
        self.require_usable_rows()
        skipped = np.flatnonzero(~self.usable)
        if len(skipped) > _WORRYING_SHARE * len(self.rows):
            self.note(
                "many_rows_skipped",
                f"{len(skipped):,} of {len(self.rows):,} rows were skipped, so the answer understates "
                "the traffic.",
            )
        if unused := [header.text for header in unused_headers(self.columns, self.layouts[0])]:
            self.note("columns_unused", f"These columns were not used: {quoted(unused, 30)}.")
        return Reading(
            rows=len(self.rows) - len(skipped),
            columns={meaning: shortened(header.text) for meaning, header in self.columns.items()},
            headers=tuple(shortened(text) for text in self.layouts[0].texts if text),
            notes=tuple(self.notes),
            skipped_count=len(skipped),
            skipped=tuple(self._skipped(int(index)) for index in skipped[:_MOST_SKIPPED_SHOWN]),
        )

    def _skipped(self, index: int) -> SkippedRow:
        reason, meaning = self._faults[self._fault_of_row[index]]
        if meaning:
            cell = self.cells[meaning][index]
            reason = reason.format(
                f"{quoted([cell])} under {self.header(meaning)}" if cell else self.header(meaning)
            )
        return SkippedRow(self.layouts[self.sheets[index]].sheet.name, int(self.rows[index]), reason)
