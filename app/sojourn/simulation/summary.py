"""All that is kept of any number of replications. Summaries add up, and their size does not grow with a run."""

import base64
import io
from dataclasses import dataclass, fields
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from sojourn.domain.arrays import Floats, Ints
from sojourn.domain.network import Network
from sojourn.simulation.experiment import Experiment
from sojourn.simulation.histograms import Histogram
from sojourn.simulation.kernels.state import WHOLE, Records
from sojourn.simulation.kernels.tallies import BINS
from sojourn.simulation.measures import COLUMN, column, fractions, sums_of
from sojourn.simulation.ratios import Ratios
from sojourn.simulation.runner import Batch, Report, Runner


@dataclass(frozen=True, eq=False)
class Summary:
    """A lot is a fixed group of replications, run in one piece. Some figures are kept lot by lot."""

    parts: Ratios
    """By part and measure."""
    intervals: Ratios
    """The whole's, by reported interval and measure."""
    servers: Ratios
    """Utilization and throughput, by unlike server."""
    running: Ratios
    """The whole's wait and blocking, up to the end of each window."""
    waits: Histogram
    sojourns: Histogram
    counts: Ints
    """Replications, customers whose follow-up was cut short, and then customers by outcome."""
    patterns: Floats
    occupancy: Floats
    lots: Ratios
    """The whole's wait and blocking, by lot."""
    lot_percentiles: Floats
    """By lot, wait or sojourn, and percentile."""
    trace: Records

    @property
    def replications(self) -> int:
        return int(self.counts[0])

    @property
    def cut_short(self) -> int:
        return int(self.counts[1])

    @property
    def outcomes(self) -> Ints:
        return self.counts[2:]

    def __add__(self, later: "Summary") -> "Summary":
        shorter, occupancy = sorted((self.occupancy, later.occupancy), key=len)
        return Summary(
            **{name: getattr(self, name) + getattr(later, name) for name in _ADDED},
            occupancy=occupancy + np.pad(shorter, (0, len(occupancy) - len(shorter))),
            lots=Ratios.stacked((self.lots, later.lots)),
            lot_percentiles=np.concatenate((self.lot_percentiles, later.lot_percentiles)),
            trace=self.trace,
        )

    def packed(self) -> str:
        """As text, exact to the last bit: a compressed .npz file in Base64."""
        arrays: dict[str, Any] = {}
        for name, value in vars(self).items():
            members = {"": value} if isinstance(value, np.ndarray) else vars(value)
            arrays |= {f"{name}.{member}": array for member, array in members.items()}
        file = io.BytesIO()
        np.savez_compressed(file, **arrays)
        return base64.b64encode(file.getvalue()).decode()

    @classmethod
    def unpacked(cls, text: str) -> "Summary":
        with np.load(io.BytesIO(base64.b64decode(text))) as arrays:

            def member(name: str, kind: Any) -> Any:
                if kind in (Ratios, Histogram):
                    return kind(*(arrays[f"{name}.{each.name}"] for each in fields(kind)))
                return arrays[f"{name}."]

            return cls(**{each.name: member(each.name, each.type) for each in fields(cls)})


_ADDED = ("parts", "intervals", "servers", "running", "waits", "sojourns", "counts", "patterns")
_FOLLOWED = [COLUMN["mean_wait"], COLUMN["blocking_probability"]]


def run_lot(experiment: Experiment, warmup: float, replications: range, report: Report) -> Summary:
    runner = Runner(experiment.layout, experiment.course(warmup), replications)
    batches = (_ratios_of(experiment, batch) for batch in runner.batches(report))
    parts, intervals, servers, running = reduce(lambda sums, more: tuple(map(add, sums, more)), batches)
    state, run = runner.state, runner.state.run[0]
    waits, sojourns = map(Histogram.of, state.histograms.reshape(2, BINS, 2))
    percentiles = [each.percentiles(experiment.question.percentiles)[0] for each in (waits, sojourns)]
    return Summary(
        parts=parts,
        intervals=intervals,
        servers=servers,
        running=running,
        waits=waits,
        sojourns=sojourns,
        counts=np.array([len(replications), run["cut_short"], *state.outcomes]),
        patterns=state.patterns,
        occupancy=np.trim_zeros(state.occupancy, "b").copy(),
        lots=running[-1:],
        lot_percentiles=np.array([percentiles]),
        trace=state.trace[: run["tickets"]],
    )


def _ratios_of(experiment: Experiment, batch: Batch) -> tuple[Ratios, ...]:
    sums = sums_of(batch.tallies, network=isinstance(experiment.model, Network))
    whole = sums[:, :, WHOLE]
    running = whole.cumsum(axis=1) if experiment.converges_along else whole.sum(axis=1, keepdims=True)
    spans = np.broadcast_to(column(running[:, -1], "span")[:, None, None], batch.server_work.shape)
    return (
        Ratios.of(*fractions(sums.sum(axis=1))),
        Ratios.of(*fractions(whole if experiment.report_interval else whole[:, :0])),
        Ratios.of(batch.server_work, spans),
        Ratios.of(*(side[..., _FOLLOWED] for side in fractions(running))),
    )
