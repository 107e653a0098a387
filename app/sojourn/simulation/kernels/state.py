"""The records that the kernels work on."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sojourn.domain.arrays import Floats, Ints

Record = Any
"""One element of a structured array. In a kernel its fields are attributes."""
Records = NDArray[Any]

NONE = -1
"""No customer, source or station. As a customer's target: the way out."""
WHOLE = 0
"""The part that stands for the whole queue or network."""
UNLIMITED = 2**62
BLOCK = 64
"""Times that a source draws at once."""

DONE, PAUSED, FULL, DEADLOCKED = range(4)
"""Why a kernel returned."""
ABANDON, SHIFT, FINISH, MOVE, MARK, ARRIVE = range(6)
"""Kinds of event, in the order in which they happen at one instant."""
SERVED, BLOCKED, ABANDONED, UNFINISHED = range(4)
FIRST_IN, LAST_IN, AT_RANDOM = range(3)
LEAD_IN, WARM_UP, FIRST_MEASURED = range(3)
"""A replication passes through windows: these two, the measured ones, and a last one, the follow-up."""


def _record(floats: str = "", ints: str = "", small: str = "", flags: str = "", more: Any = ()) -> Any:
    groups = ((floats, "f8"), (ints, "i8"), (small, "i4"), (flags, "?"))
    return np.dtype([*more, *((name, kind) for names, kind in groups for name in names.split())], align=True)


SOURCE = _record(
    floats="a b c",
    ints="kind first size position cursor",
    flags="dependent",
    more=[("key", "u8", 4), ("bits", "u8", 4), ("block", "f8", BLOCK)],
)
"""A stream of times. `first` and `size` find its numbers in the table. See `sampling` for the kinds."""

RUN = _record(
    floats="origin now carry clock blur era answer_within arrival stagger opened",
    ints="replication row rows window slot arrivals inside followed cut_short events rebase_after "
    "room used free scheduled tickets pattern home front",
    flags="timed recorded blocks ending stopped exhausted deadlocked vacant",
)
"""The state of the replication under way.

- Times are counted from `origin`. `now` is the current event's, and `carry` what rounding took from it.
  `clock` is the same but stands still within an instant, which is `blur` of the whole time wide.
- `timed`: marks are times, not counts of arrivals. `slot` is the current window's first tally, or 0.
- `stagger`: the lead-in is longer by a random share of this many arrivals. `opened` is when the first
  replication began to be measured.
- `ending`: nobody more is measured, and `followed` of those `inside` are still waited for.
  `stopped`: nobody more arrives. `exhausted`: a replay has no arrivals left, and no set end.
- `vacant`: the calendar's first place holds no event. See `calendar.vacate`.
- `home` is a closed network's first station. `arrival` and `front` belong to the FIFO kernel.
"""

PART = _record(
    floats="last period",
    ints="station present waiting busy held servers most_servers capacity order "
    "service patience route chance balk first_line levels best worst crowd held_line "
    "first_server unlike first_balk balks first_shift shifts shift cycle searched search_next",
    flags="preempts weighted",
)
"""The whole, a class or a station: whatever has measures of its own. `station` is the part that serves it."""

INLET = _record(ints="gap priority part level copies first_step steps", flags="closed")
"""A stream of arrivals or, if `closed`, `copies` sources that each wait for their customer to return."""

CUSTOMER = _record(
    floats="due carry since work wait stay whole_wait whole_stay",
    small="kind place next previous part target level server slot entry_slot ticket outcome",
    flags="seated started prompt found_empty late",
)
"""A customer, with the one event that it can have ahead. Inlets, shifts and marks borrow such a record."""

EVENT = _record(floats="key", ints="owner")
LINE = _record(ints="head tail")
SERVER = _record(floats="rate weight since", flags="busy")

TALLY = _record(
    floats="span present waiting busy idle held empty completed "
    "arrived blocked served abandoned waited prompt wait wait_served stay found_empty stay_from_empty"
)
"""Sums over one window, of one part: first over its time, then over the customers who came in it."""

TRACED = _record(floats="arrival start resumed end wait service", small="part server outcome")


class State(NamedTuple):
    """A model, where its run stands, and what has been measured."""

    run: Records
    sources: Records
    table: Floats
    """Every list of numbers in the model, end to end."""
    marks: Floats
    """Where each window ends."""
    sessions: Floats
    """In a replay, for each replication: its first arrival's time, and its place in the given times."""
    inlets: Records
    parts: Records
    lines: Records
    servers: Records
    waits_for: NDArray[np.int32]
    """Customers held at one station by another."""

    customers: Records
    calendar: Records
    crowds: NDArray[np.int32]
    """The lines that are served at random."""
    ends: Floats
    """FIFO kernel: a heap of the times at which the busy servers fall free."""
    starts: Floats
    """FIFO kernel: the times at which those in line will start, in order."""

    tallies: Records
    outcomes: Ints
    occupancy: Floats
    """Time with each number present."""
    histograms: Floats
    """For wait and sojourn, for each bin: a count and a sum."""
    server_work: Floats
    """For each replication and unlike server: busy time and completions."""
    patterns: Floats
    trace: Records
