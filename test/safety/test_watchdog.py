from math import inf
from random import Random

import pytest

from ebike_pitchfork.safety.watchdog import Watchdog


def timeout_after(*intervals):
    watchdog = Watchdog()
    for interval in (inf, *intervals):
        watchdog.add(interval)
    return pytest.approx(watchdog.timeout)


@pytest.mark.parametrize(("period", "timeout"), [(0.1, 0.38), (0.2, 0.58), (1, 2.18), (9, 2.68)])
def test_the_timeout_is_two_periods_and_a_little(period, timeout):
    assert timeout_after(*[period] * 99) == timeout


def test_a_stream_counts_as_fast_until_it_has_shown_that_it_is_slow():
    assert timeout_after() == timeout_after(1) == 0.38
    assert timeout_after(1, 1) == 2.18


@pytest.mark.parametrize("loss", [0.3, 0.6, 0.9, 0.99])
@pytest.mark.parametrize(("period", "timeout"), [(0.1, 0.38), (0.2, 0.58)])
def test_no_loss_lengthens_it_however_long_it_lasts(period, timeout, loss):
    dice, watchdog, gap = Random(0), Watchdog(), 0.0
    for row in range(3000):
        gap += period
        if row < 10 or dice.random() > loss:
            watchdog.add(gap)
            gap = 0.0
            assert watchdog.timeout < timeout + 1e-9


def test_ten_intervals_among_thirty_prove_the_rate():
    lossy = [1] * 40
    assert timeout_after(*[0.1] * 10, *lossy) == 0.38
    assert timeout_after(*[0.1] * 9, *lossy) == 2.18
    assert timeout_after(*[0.1] * 9, *[0.2] * 20, 0.1, *lossy) == 0.38
    assert timeout_after(*[0.1] * 9, *[0.2] * 21, 0.1, *lossy) == 0.58


@pytest.mark.parametrize("stall", [3, 12, 30])
def test_the_backlog_of_a_stalled_slow_link_is_not_taken_for_a_fast_one(stall):
    steady = [1] * 40
    assert timeout_after(*steady, stall, *[0.07] * (stall + 9), *steady) == 2.18
    assert timeout_after(*steady, stall, *[0.07] * (stall + 10), *steady) == 0.38


def test_a_backlog_is_as_many_rows_as_were_missed_and_thirty_at_most():
    steady = [0.5] * 40
    assert timeout_after(*steady, 6, *[0.1] * 21, *steady) == 1.18
    assert timeout_after(*steady, 3600, *[0.1] * 40, *steady) == 0.38
    assert timeout_after(*steady, 2 * 0.5 + 0.18, *[0.1] * 10, *steady) == 0.38


def test_a_spell_of_jitter_does_not_tighten_it_for_good():
    assert timeout_after(*[0.04, 0.16] * 30, *[0.1] * 30) == 0.38
