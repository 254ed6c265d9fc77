"""Times and distances are those that floats hold exactly, so that each edge is met."""

from math import inf, nan, nextafter

import pytest

from ebike_pitchfork.safety.odometer import Odometer

HIGHEST, LOWEST = (12 + 2.4) / 3 + 0.2, (12 - 2.4) / 3 - 0.2
"""The readings that 12 m in 3 s bear out, give or take a wheel turn and the noise."""


class Wheel:
    def __init__(self, dt=0.125):
        self.odometer, self.dt, self.now, self.distance = Odometer(), dt, 100.0, 1000.0
        self.odometer.on_row(self.distance, 0.0, self.now, 0.0)

    def roll(self, rows, reads, metres):
        """The verdict after so many rows, in each of which the odometer moves by `metres`."""
        for _ in range(rows):
            self.now += self.dt
            self.distance += metres
            self.odometer.on_row(self.distance, reads, self.now, self.dt)
        return "low" * self.odometer.reads_low + "high" * self.odometer.reads_high


def test_one_that_has_not_moved_is_no_witness_either_way():
    wheel = Wheel()
    assert wheel.roll(99, 9, 0) == ""
    odometer = wheel.odometer
    assert (odometer.step, odometer.window, odometer.vouched_from) == (inf, inf, -inf)
    assert (Odometer().reads_low, Odometer().reads_high) == (False, False)


def test_its_step_is_its_least_move_and_a_wheel_turn_at_least():
    wheel, steps = Wheel(), []
    for metres in (16, 8, 12, 0, 0.5):
        wheel.roll(1, 4, metres)
        steps.append(wheel.odometer.step)
    assert steps == [16, 8, 8, 8, 2.4]


@pytest.mark.parametrize(
    ("dt", "reads", "metres", "window"), [(1, 8, 1, 3), (1, 8, 8, 8), (0.5, 8, 16, 6.4)]
)
def test_a_late_tick_of_a_slow_stream_needs_a_longer_window(dt, reads, metres, window):
    wheel = Wheel(dt)
    wheel.roll(1, reads, metres)
    assert wheel.odometer.window == window


@pytest.mark.parametrize(
    ("reads", "verdict"),
    [(HIGHEST, ""), (nextafter(HIGHEST, inf), "high"), (LOWEST, ""), (nextafter(LOWEST, 0), "low")],
)
def test_it_speaks_three_seconds_after_its_first_tick_and_then_of_the_last_three(reads, verdict):
    wheel = Wheel()
    assert wheel.roll(24, reads, 0.5) == "" and wheel.odometer.vouched_from == -inf
    for _ in range(3):
        assert wheel.roll(1, reads, 0.5) == verdict
        assert wheel.odometer.vouched_from == (-inf if verdict else wheel.now - 3)


@pytest.mark.parametrize(("wrong", "verdict"), [(9, "high"), (2, "low")])
@pytest.mark.parametrize("at_a_tick", [True, False])
def test_one_true_reading_in_the_window_clears_them_all(wrong, verdict, at_a_tick):
    wheel = Wheel()
    assert wheel.roll(30, wrong, 0.5) == verdict
    wheel.roll(1, 4, 0.5 * at_a_tick)
    wheel.roll(1, wrong, 1 - 0.5 * at_a_tick)
    assert wheel.roll(22, wrong, 0.5) == ""
    assert wheel.roll(2, wrong, 0.5) == verdict


@pytest.mark.parametrize(("reads", "verdict"), [(4.2, ""), (nextafter(4.2, inf), "high")])
def test_between_ticks_the_bike_may_have_gone_a_whole_step(reads, verdict):
    wheel = Wheel()
    wheel.roll(1, reads, 16)
    assert wheel.roll(32, reads, 0) == verdict
    assert wheel.odometer.vouched_from == -inf


@pytest.mark.parametrize(("reads", "verdict"), [(4.9, ""), (5, "high")])
def test_at_a_tick_even_a_coarse_one_is_exact_to_a_wheel_turn_and_a_row(reads, verdict):
    wheel = Wheel()
    wheel.roll(1, reads, 16)
    wheel.roll(31, reads, 0)
    assert wheel.roll(1, reads, 16) == verdict


def test_the_tick_before_the_last_is_forgotten_once_the_last_is_a_window_old():
    wheel = Wheel()
    wheel.roll(1, 0, 8)
    wheel.roll(1, 4, 8)
    assert wheel.roll(23, 4, 0) == ""
    assert wheel.roll(1, 4, 0) == "high"


def test_only_the_next_tick_takes_back_that_it_reads_low():
    wheel = Wheel()
    assert wheel.roll(25, 2, 0.5) == "low"
    assert wheel.roll(40, 0, 0) == "low"
    assert wheel.roll(1, 0, 0.5) == ""


@pytest.mark.parametrize(("reads", "verdict"), [(9, "high"), (2, "low")])
@pytest.mark.parametrize("jump", [-0.5, 10, nan])
def test_one_that_is_reset_or_corrupt_takes_its_verdict_back_and_starts_anew(reads, verdict, jump):
    wheel = Wheel()
    assert wheel.roll(25, reads, 0.5) == verdict
    assert wheel.roll(1, reads, jump) == ""
    assert wheel.roll(24, reads, 0.5) == ""
