"""A slow simulator of one queue in plain Python. It shares no code with the kernels, and works in fractions.

It goes from instant to instant, and at each does what the rules of an instant say, in their order.
"""

from collections import Counter
from dataclasses import dataclass
from fractions import Fraction


@dataclass(eq=False)
class Customer:
    arrival: Fraction
    service: Fraction
    patience: Fraction | None = None
    priority: int = 0
    start: Fraction | None = None
    end: Fraction | None = None
    received: Fraction = Fraction(0)
    outcome: str = "served"

    @property
    def wait(self):
        return self.end - self.arrival - self.received

    @property
    def deadline(self):
        return None if self.patience is None or self.start is not None else self.arrival + self.patience


class Reference:
    """`shifts` are pairs of a duration and a number of servers. `customers` are in order of arrival."""

    def __init__(self, customers, shifts, capacity=None, discipline="fifo", until=None):
        self.customers = [each for each in customers if until is None or each.arrival < until]
        self.shifts, self.capacity, self.discipline, self.until = shifts, capacity, discipline, until
        self.line, self.serving, self.coming = [], [], list(self.customers)
        self.time_with, self.busy, self.duty = Counter(), 0, 0
        self.now = customers[0].arrival
        while True:
            self._instant()
            if not (self.line or self.serving or self.coming) and (until is None or self.now >= until):
                return
            self._pass_time()

    def _shift(self):
        """The servers on duty, and when that ends."""
        period = sum(duration for duration, _ in self.shifts)
        end = self.now // period * period
        for duration, servers in self.shifts:
            end += duration
            if end > self.now:
                return servers, end
        raise AssertionError

    def _instant(self):
        while True:
            for each in [each for each in self.line if each.deadline == self.now]:
                each.end, each.outcome = self.now, "abandoned"
                self.line.remove(each)
            for each in [each for each in self.serving if each.received == each.service]:
                each.end = self.now
                self.serving.remove(each)
            if self._start_one():
                continue
            if not self.coming or self.coming[0].arrival > self.now:
                return
            newcomer = self.coming.pop(0)
            if len(self.line) + len(self.serving) == self.capacity:
                newcomer.end, newcomer.outcome = self.now, "blocked"
            else:
                self.line.append(newcomer)
                self._start_one()

    def _rank(self, customer):
        order = self.customers.index(customer)
        return -order if self.discipline == "lifo" else (customer.priority, order)

    def _start_one(self):
        servers = self._shift()[0]
        if not self.line or len(self.serving) > servers or servers == 0:
            return False
        first = min(self.line, key=self._rank)
        if len(self.serving) == servers:
            last = max(self.serving, key=self._rank)
            if self.discipline != "preemptive_priority" or last.priority <= first.priority:
                return False
            self.serving.remove(last)
            self.line.append(last)
        self.line.remove(first)
        self.serving.append(first)
        first.start = self.now if first.start is None else first.start
        return True

    def _pass_time(self):
        servers, shift_end = self._shift()
        times = [shift_end, self.until, *(each.deadline for each in self.line)]
        times += [each.arrival for each in self.coming[:1]]
        times += [self.now + each.service - each.received for each in self.serving]
        elapsed = min(time for time in times if time is not None and time > self.now) - self.now
        if self.until is None or self.now < self.until:
            self.time_with[len(self.line) + len(self.serving)] += elapsed
            self.busy += elapsed * len(self.serving)
            self.duty += elapsed * max(servers, len(self.serving))
        for each in self.serving:
            each.received += elapsed
        self.now += elapsed

    def measures(self, answer_within):
        span = sum(self.time_with.values())
        admitted = [each for each in self.customers if each.outcome != "blocked"]
        served = [each for each in admitted if each.outcome == "served"]
        present = sum(count * time for count, time in self.time_with.items())
        fractions = {
            "mean_in_system": (present, span),
            "mean_in_queue": (present - self.busy, span),
            "mean_wait": (sum(each.wait for each in admitted), len(admitted)),
            "mean_sojourn": (sum(each.end - each.arrival for each in admitted), len(admitted)),
            "mean_wait_served": (sum(each.wait for each in served), len(served)),
            "mean_busy_servers": (self.busy, span),
            "mean_idle_servers": (self.duty - self.busy, span),
            "utilization": (self.busy, self.duty),
            "admitted_rate": (len(admitted), span),
            "throughput": (sum(self.until is None or each.end <= self.until for each in served), span),
            "empty_probability": (self.time_with[0], span),
            "blocking_probability": (len(self.customers) - len(admitted), len(self.customers)),
            "wait_probability": (
                sum(each.wait > 0 or each not in served for each in admitted),
                len(admitted),
            ),
            "abandonment_probability": (len(admitted) - len(served), len(admitted)),
            "service_level": (
                sum(each.start - each.arrival <= answer_within for each in served),
                len(self.customers),
            ),
        }
        return {name: float(top / bottom) for name, (top, bottom) in fractions.items() if bottom}
