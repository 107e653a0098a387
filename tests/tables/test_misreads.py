"""Files that look like something that they are not. Each is read rightly, pointed out or refused."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from tests.tables.files import codes, forecast_of, log_of, refusal, workbook

_random = np.random.default_rng(2)
ARRIVALS = np.cumsum(_random.integers(5, 55, 40))
WAITS, SERVICES = _random.integers(0, 3, 40) * _random.integers(0, 50, 40), _random.integers(20, 300, 40)
CUSTOMERS = list(zip(ARRIVALS.tolist(), WAITS.tolist(), SERVICES.tolist(), strict=True))


def stamp(seconds, form="%Y-%m-%d %H:%M:%S"):
    return (datetime(2027, 3, 4, 12, 50) + timedelta(seconds=seconds)).strftime(form)


def pair(seconds, mark=":"):
    return f"{seconds // 60}{mark}{seconds % 60:02}"


def table(header, row, foot=""):
    return "\n".join([header, *(row(*customer) for customer in CUSTOMERS), foot])


def moments(write, header="arrival,start,end", foot="", label=""):
    return table(header, lambda a, w, s: label + ",".join(map(write, (a, a + w, a + w + s))), foot)


def lengths(write, header="arrival,wait,service"):
    return table(header, lambda a, w, s: f"{stamp(a)},{write(w)},{write(s)}")


def chinese(seconds):
    return stamp(seconds, "%Y/%m/%d %p%I:%M:%S").replace("PM", "下午")


READ = {
    "stopwatch": moments(pair, "arrival (mm:ss),start (mm:ss),end (mm:ss)"),
    "stopwatch with hundredths": moments(lambda time: pair(time) + ".25"),
    "kept as text": moments(lambda time: f'="{stamp(time)}"'),
    "PM first": moments(chinese),
    "milliseconds before PM": moments(lambda time: stamp(time, "%b %d %Y %I:%M:%S:000%p")),
    "service time is the start": moments(stamp, "arrival time,service time,departure time").replace(
        "2027-03-04 ", ""
    ),
    "the same in numbers": moments(str, "arrival time,service time,departure time"),
    "elapsed from the start": table(
        "Submit,Start,Elapsed_s", lambda a, w, s: f"{stamp(a)},{stamp(a + w)},{s}"
    ),
    "queued_duration": lengths(str, "created_at,queued_duration,duration"),
    "dotted, by the header": lengths(lambda time: pair(time, "."), "arrival,wait (mm.ss),service (mm.ss)"),
    "dotted, by the cells": lengths(lambda time: pair(time, "."), "arrival,wait (min),service (min)"),
    "true decimals": lengths(lambda time: f"{time / 60:.6f}", "arrival,wait (min),service (min)"),
    "taken for hours": lengths(lambda time: pair(time) + ":00", "arrival,wait (mm:ss),service (mm:ss)"),
    "unformatted": lengths(lambda time: f"{time / 86_400:.10f}", "arrival,wait (mm:ss),service (mm:ss)"),
    "shown as a time of day": lengths(lambda time: f"12:{pair(time):0>5} AM"),
    "no leading zeros": lengths(lambda time: f":{pair(time):0>5}"),
    "statistics at the foot": moments(
        lambda time: stamp(time, "%H:%M:%S"),
        "name,arrival,start,end",
        "Average,13:00:00,13:01:00,13:03:00\nMax,13:10:00,13:11:00,13:15:00",
        "Ann,",
    ),
    "a total with no label": table(
        "arrival,wait,service", "{},{},{}".format, f"{ARRIVALS.sum()},{WAITS.sum()},{SERVICES.sum()}"
    ),
    "a stray number": moments(stamp).rstrip() + ",42",
    "past two days in a workbook": workbook(
        {
            "Log": [
                ["arrival", "start", "end"],
                *([timedelta(hours=47.9, seconds=t) for t in (a, a + w, a + w + s)] for a, w, s in CUSTOMERS),
            ]
        }
    ),
}


@pytest.mark.parametrize("name", READ)
def test_it_gives_the_customers_that_were_written(name):
    log = log_of(READ[name])
    assert log.arrival - log.arrival[0] == pytest.approx(ARRIVALS - ARRIVALS[0], abs=1e-3)
    assert log.start - log.arrival == pytest.approx(WAITS, abs=1e-3)
    assert log.service == pytest.approx(SERVICES, abs=1e-3)


@pytest.mark.parametrize("form", ["h:m", "hr:min", "hours:minutes", "HH:MM"])
def test_every_way_to_say_hours_and_minutes_is_heeded(form):
    log = log_of(f"arrival ({form}),service ({form}) / 9:05,1:30 / 9:15,0:20")
    assert (np.diff(log.arrival).tolist(), log.service.tolist()) == ([600], [5_400, 1_200])


def test_a_last_customer_may_be_called_max():
    assert log_of("name,arrival,service_s / Ann,9:00:01,5 / Max,9:00:09,7").service.tolist() == [5, 7]


def test_durations_with_seconds_beat_times_that_lost_theirs():
    def row(arrival, wait, service):
        times = (stamp(time, "%H:%M") for time in (arrival, arrival + wait, arrival + wait + service))
        return f"{','.join(times)},{wait},{service}"

    log = log_of(table("arrival,start,end,wait (s),service (s)", row))
    assert (sorted(log.start - log.arrival), sorted(log.service)) == (sorted(WAITS), sorted(SERVICES))


@pytest.mark.parametrize(
    ("content", "field", "cause"),
    [
        (moments(lambda time: stamp(time, "%M:%S.0")), "file", "hours were lost"),
        (moments(lambda time: f"{1_804_150_800_000 + 1_000 * time:.5E}"), "file", "last digits"),
        (moments(lambda time: f"{63_939_747_600 + time}0000000"), "file", "ticks"),
        (moments(lambda time: f"{0.4 + time / 86_400:.5f}"), "duration_unit", "spreadsheet"),
        (lengths(lambda time: pair(time) + ":00"), "duration_unit", "typed as minutes"),
        (lengths(str, "arrival,wait (mm:ss),service (mm:ss)"), "duration_unit", "plain numbers"),
        (lengths(str) + lengths(str, "arrival,service,wait"), "file", "another order"),
        (
            workbook(
                {unit: [[f"In {unit}"], ["arrival", "service"], [1, 2]] for unit in ("seconds", "hours")}
            ),
            "sheet",
            "different units",
        ),
    ],
    ids=range(8),
)
def test_what_cannot_be_recovered_is_refused_with_its_cause(content, field, cause):
    found, detail = refusal(log_of, content)
    assert found == field
    assert cause in detail


def test_copies_and_clocks_in_two_zones_are_pointed_out():
    zones = table(
        "arrival,start,end", lambda a, w, s: ",".join(map(stamp, (a, a + w + 3600, a + w + s + 3600)))
    )
    assert "clocks_differ" in codes(log_of(zones))
    assert "rows_repeated" in codes(log_of(moments(stamp) * 2))
    assert not {"clocks_differ", "rows_repeated"} & codes(log_of(moments(stamp)))


def test_times_that_repeat_only_by_rounding_are_no_copies():
    rows = (f"{second // 20},{_random.integers(1, 4)}" for second in range(2_000))
    assert "rows_repeated" not in codes(log_of("\n".join(["arrival_s,service_s", *rows])))


CALLS, HANDLE_TIMES = [40, 55, 80, 120, 90, 60, 30, 20], [200, 185, 240, 305, 190, 178, 260, 222]


def forecast(header, row, foot=""):
    cells = map(row, CALLS, HANDLE_TIMES)
    return "\n".join([header, *(f"{stamp(1_800 * place)},{cell}" for place, cell in enumerate(cells)), foot])


@pytest.mark.parametrize(
    "content",
    [
        forecast("Time,Calls/h,AHT", lambda calls, time: f"{2 * calls},{time}"),
        forecast("Time,calls_per_minute,AHT", lambda calls, time: f"{calls / 30},{time}"),
        forecast("Interval (30 min),Calls (30 min),AHT", "{},{}".format),
        forecast("Time,Calls,Handle time (s)", lambda calls, time: f"{calls},{calls * time}"),
        forecast("Time,Calls,Total handle time (s)", lambda calls, time: f"{calls},{calls * time}"),
        forecast("Time,Calls,Total handle time (s)", "{},{}".format),
        forecast("Time,Calls,AHT", "{},{}".format, foot=f"2027-03-04,{sum(CALLS)},222"),
    ],
    ids=range(7),
)
def test_rates_and_totals_become_the_calls_of_an_interval_and_the_time_of_one(content):
    read = forecast_of(content)
    assert read.volumes == pytest.approx(CALLS)
    assert read.handle_times == pytest.approx(HANDLE_TIMES)


def test_an_interval_given_in_minutes_is_asked_about():
    field, detail = refusal(forecast_of, forecast("Time,Calls,AHT", "{},{}".format), interval_seconds=30)
    assert field == "interval_seconds"
    assert "Make it 1800" in detail
