"""Writes log.csv and forecast.csv beside this script. Both are made up, from a fixed seed.

Run as `python examples/generate.py`.
"""

from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

SEED = 20270301
MONDAY = datetime(2027, 3, 1)


def log_lines(random: np.random.Generator) -> list[str]:
    """Half an hour of requests to a pool of workers: one a second, and eight a second in short bursts."""
    arrivals: list[float] = []
    now = 0.0
    while now < 1_800:
        for rate, mean_length in ((1, 90), (8, 10)):
            length = random.exponential(mean_length)
            arrivals += sorted(now + random.uniform(0, length, random.poisson(rate * length)))
            now += length
    lines = ["received,duration_ms"]
    for arrival in (arrival for arrival in arrivals if arrival < 1_800):
        received = MONDAY + timedelta(hours=14, seconds=arrival)
        lines.append(f"{received.isoformat(timespec='milliseconds')}Z,{random.lognormal(6.8, 0.7):.0f}")
    return lines


def forecast_lines(random: np.random.Generator) -> list[str]:
    """A call centre's day in half hours, with a peak in the morning and a lower one after lunch."""
    lines = ["interval start,calls,AHT (s)"]
    for hour in np.arange(8, 20, 0.5):
        calls = 25 + 150 * np.exp(-((hour - 10) ** 2) / 2) + 95 * np.exp(-((hour - 14.5) ** 2) / 5)
        start = MONDAY + timedelta(hours=hour)
        lines.append(f"{start:%Y-%m-%d %H:%M},{random.poisson(calls)},{random.normal(280, 15):.0f}")
    return lines


if __name__ == "__main__":
    for name, lines_of in (("log.csv", log_lines), ("forecast.csv", forecast_lines)):
        lines = lines_of(np.random.default_rng(SEED))
        Path(__file__).with_name(name).write_text("\n".join(lines) + "\n")
