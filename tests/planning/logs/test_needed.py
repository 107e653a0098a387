import numpy as np
import pytest

from sojourn.planning.logs.needed import Target, servers_needed
from sojourn.simulation.replay import Recording
from tests.planning.logs.by_hand import waits_through


def by_replay(recording, target, rate=1.0):
    needed, notes = servers_needed(recording, target, rate, float(recording.services.mean()))
    return needed.replayed, {note.code for note in notes}


@pytest.mark.parametrize("impatient", [False, True])
@pytest.mark.parametrize("to_finish", [False, True])
def test_the_answer_is_the_first_that_trying_every_number_finds(impatient, to_finish):
    random = np.random.default_rng(1)
    for _ in range(40):
        arrivals, services = np.sort(random.uniform(0, 30, 40)), random.lognormal(1, 1, 40)
        patience = random.exponential(3, 40) if impatient else None
        target = Target(random.choice([0.3, 0.5, 0.8, 1.0]), 8.0 if to_finish else 0.5, to_finish)
        taken = (
            waits_through(count, arrivals, services, patience) + to_finish * services
            for count in range(1, 41)
        )
        met = [count for count, each in enumerate(taken, 1) if (each <= target.within).mean() >= target.share]
        assert by_replay(Recording(arrivals, services, patience), target)[0] == min(met, default=None)


@pytest.mark.parametrize("rate", [0.01, 0.3, 1.0])
def test_one_server_is_found_to_suffice_where_two_do_not(rate):
    # A second server keeps the third caller, who would have left, for 20.
    arrivals = np.array([0.0, 0, 0, 0, 3, 6, 7, 11])
    services = np.array([1.0, 4, 20, 1, 9, 1, 1, 4])
    patience = np.array([5.0, 2, 2, 2, 2, 20, 5, 1])
    prompt = [(waits_through(count, arrivals, services, patience) == 0).sum() for count in (1, 2, 3)]
    assert prompt == [4, 2, 7]
    assert by_replay(Recording(arrivals, services, patience), Target(0.5, 0.0), rate)[0] == 1


def test_a_long_log_agrees_with_a_plain_replay():
    random = np.random.default_rng(2)
    arrivals, services = np.cumsum(random.exponential(1, 60_000)), random.lognormal(2, 1, 60_000)
    found, _ = by_replay(Recording(arrivals, services), Target(0.95, 2.0))
    shares = [(waits_through(count, arrivals, services) <= 2).mean() for count in (found - 1, found)]
    assert shares[0] < 0.95 <= shares[1]


def test_no_number_of_servers_shortens_a_service():
    recording = Recording(np.arange(10.0), np.full(10, 5.0))
    assert by_replay(recording, Target(0.9, 4.0, to_finish=True)) == (
        None,
        {"no_servers_suffice", "no_erlang_c_servers"},
    )
