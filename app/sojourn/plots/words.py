"""Numbers and measures as a picture writes them."""

import re

MEASURES = {
    "mean_in_system": "Mean number present",
    "mean_in_queue": "Mean number waiting",
    "mean_wait": "Mean wait",
    "mean_sojourn": "Mean time in the system",
    "mean_wait_served": "Mean wait of those served",
    "mean_busy_servers": "Mean busy servers",
    "mean_idle_servers": "Mean idle servers",
    "utilization": "Utilization",
    "admitted_rate": "Admissions per unit of time",
    "throughput": "Services per unit of time",
    "empty_probability": "Share of time empty",
    "blocking_probability": "Share turned away",
    "wait_probability": "Share who wait",
    "abandonment_probability": "Share who give up",
    "mean_sojourn_from_empty": "Mean stay of those who find it empty",
    "service_level": "Service level",
}


def figure(value: float, digits: int = 3) -> str:
    """At least so many digits, and all those before the point unless they are very many."""
    if 10 ** (digits - 1) <= abs(value) < 1e10:
        return f"{value:,.0f}"
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value:,.{digits}g}")


def percent(share: float) -> str:
    """Only certainty is written as 100%."""
    return "over 99.9%" if 0.9995 <= share < 1 else f"{figure(100 * share)}%"


def sentences(*parts: str | None) -> str:
    return " ".join(f"{part}." for part in parts if part)
