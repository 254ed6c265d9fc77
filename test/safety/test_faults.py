"""What latches, how soon, what must never latch, and what a reset waits for."""

from dataclasses import replace
from math import cos, nan, sin

import pytest

from ebike_pitchfork.safety.faults import FaultMonitor
from ebike_pitchfork.safety.gate import GateSettings
from ebike_pitchfork.samples import BikeState, Cut
from ebike_pitchfork.traits import UNDECLARED_SOURCE, SourceTraits
from ebike_pitchfork.units import KMH

FROZEN = Cut.FAULT_FROZEN_SENSOR
STILL = {"battery_voltage": 38.0, "battery_current": 0.0, "speed": 0.0, "cadence": 7.0}
STILL |= {"human_power": 0.0, "distance": 9.0}
"""A row that stands still, in which no single reading can be blamed."""


class Rows:
    """A monitor on a healthy ride. A reading that is given is held exactly, or called by row."""

    def __init__(self, dt=0.125, source=UNDECLARED_SOURCE):
        settings, self.dt, self.count = GateSettings(), dt, 0
        self.monitor = FaultMonitor(
            settings.stray_current, settings.run_down_time, settings.frozen_time, source
        )

    def feed(self, rows=1, driving=True, **held):
        for _ in range(rows):
            self.count += 1
            noise = 0.01 * (self.count % 2)
            bike = BikeState(38.0, 4 + noise, 5 + noise, 7.0, 14 + noise, 99 + noise)
            values = {k: v(self.count) if callable(v) else v for k, v in held.items()}
            self.monitor.step(replace(bike, **{"distance": self.count, **values}), driving, self.dt)
        return self.monitor.fault

    def until(self, sign="fault", most=400, **held):
        """The number of rows that it takes, or None."""
        for row in range(1, most + 1):
            self.feed(**held)
            if getattr(self.monitor, sign):
                return row
        return None

    def unloaded(self, rows, volts, amps=0.0, driving=True):
        return self.feed(rows, driving, battery_voltage=volts, battery_current=amps)

    def sag(self, volts=37.0, amps=0.0):
        """Rows of driving with no current until the throttle is closed for it, or None."""
        return self.until("sagging", 30, battery_voltage=volts, battery_current=amps)


@pytest.fixture
def rows():
    rows = Rows()
    assert rows.feed(9) == Cut.NONE
    return rows


def noise(row):
    return 0.01 * (row % 2)


@pytest.mark.parametrize(("dt", "needed"), [(0.125, 16 + 2), (1, 4 + 1)])
def test_current_at_neutral_is_a_fault_once_it_has_had_time_to_run_down(dt, needed):
    rows = Rows(dt)
    assert rows.until(driving=False, battery_current=2.01) == needed
    assert rows.monitor.fault == Cut.FAULT_CURRENT
    assert rows.feed(driving=False, battery_current=2.0) == Cut.NONE


def test_a_touch_of_throttle_starts_the_run_down_anew(rows):
    rows.feed(15, driving=False)
    rows.feed()
    assert rows.until(driving=False) == 18


@pytest.mark.parametrize(
    ("held", "seconds", "slow_rows"),
    [
        (STILL, 3, 4),
        ({**STILL, "distance": lambda _: float("nan")}, 3, 4),
        ({"battery_current": 0.51}, 9, 15),
        ({"pedal_torque": 12.0}, 21, 20),
        ({"pedal_torque": -0.5}, 21, 20),
        ({"human_power": 90.0}, 30, 30),
        ({"human_power": 0.5}, 30, 30),
        ({"speed": 4.0}, 30, 30),
    ],
)
def test_a_reading_that_stands_still_while_driving_is_a_fault(held, seconds, slow_rows):
    for dt, needed in ((0.5, 2 * seconds), (2, slow_rows)):
        rows = Rows(dt)
        rows.feed(3)
        assert rows.until(**held) == 1 + needed
        assert rows.feed(3, driving=False, **held) == FROZEN
        assert rows.feed(driving=False, battery_current=0.1) == Cut.NONE


def test_only_time_spent_driving_counts_and_it_adds_up(rows):
    rows.feed(13, **STILL)
    assert rows.feed(99, driving=False, **STILL) == Cut.NONE
    assert rows.until(**STILL) == 12


@pytest.mark.parametrize("name", STILL)
def test_a_row_is_not_frozen_while_any_reading_moves(rows, name):
    assert rows.until(most=40, **{**STILL, name: lambda row: STILL[name] + noise(row)}) is None


@pytest.mark.parametrize(
    "held",
    [
        {"speed": 0.0},
        {"battery_current": 0.5},
        {"battery_current": -7.0},
        {"pedal_torque": 0.0, "human_power": 0.0},
        {"pedal_torque": nan},
    ],
    ids=["under 4 km/h", "a dead band", "regeneration", "the other leg", "no torque reading"],
)
def test_a_reading_at_rest_is_not_frozen(held):
    rows = Rows(dt=1)
    rows.feed(3)
    assert rows.until(most=40, **held) is None


@pytest.mark.parametrize(("step", "latches"), [(0.1, False), (0.05, False), (0.04, True)])
def test_a_steady_rider_can_stay_on_one_coarse_step_of_speed(step, latches):
    rows = Rows(dt=1)
    rows.feed(9, speed=lambda row: row % 2 * step * KMH)
    assert bool(rows.until(most=40, speed=step * KMH)) == latches


@pytest.mark.parametrize(("coarse_steps", "latches"), [(29, True), (30, False)])
def test_fine_steps_at_another_speed_are_forgotten(coarse_steps, latches):
    rows = Rows(dt=1)
    rows.feed(2)
    rows.feed(coarse_steps - 1, speed=lambda row: 6 + row / 10)
    assert bool(rows.until(most=40, speed=3.0)) == latches


def test_a_speed_that_never_moved_says_nothing_of_its_steps():
    assert Rows(dt=1).until(most=40, speed=0.01) is None
    assert Rows().feed(speed=nan) == Cut.NONE


def test_a_frozen_speed_is_mended_when_the_parked_bike_reads_zero(rows):
    assert rows.until(speed=4.0)
    assert rows.feed(driving=False, speed=0.0) == Cut.NONE


@pytest.mark.parametrize(("dt", "needed"), [(0.125, 8), (1, 3)])
def test_a_sag_with_no_current_closes_the_throttle_and_latches_if_the_voltage_returns(dt, needed):
    rows = Rows(dt)
    rows.feed()
    assert rows.sag(38 - 0.6) is None
    assert rows.sag(37.39) == needed
    assert rows.unloaded(1, 38, driving=False) == Cut.NONE
    assert rows.unloaded(1, 38, driving=False) == FROZEN
    assert not rows.monitor.sagging


@pytest.mark.parametrize(("back", "fault"), [(37.0, FROZEN), (36.99, Cut.NONE)])
def test_the_voltage_must_come_half_the_way_back_from_its_lowest(rows, back, fault):
    assert rows.sag(37)
    rows.unloaded(2, 36)
    assert rows.unloaded(2, back, driving=False) == fault


def test_one_corrupt_voltage_now_and_then_proves_nothing(rows):
    assert rows.sag(37)
    assert rows.unloaded(9, lambda row: 37 + row % 2, driving=False) == Cut.NONE


def test_a_slow_and_late_stream_is_given_eight_rows_to_show_it():
    rows = Rows(dt=1)
    rows.feed()
    assert rows.sag(37)
    rows.unloaded(6, 37, driving=False)
    assert rows.unloaded(2, 38, driving=False) == FROZEN


@pytest.mark.parametrize(("dt", "wait"), [(0.125, 16), (1, 8)])
def test_a_voltage_that_stays_down_is_no_fault_and_help_goes_on(dt, wait):
    rows = Rows(dt)
    rows.feed()
    assert rows.sag(37)
    assert rows.unloaded(wait - 1, 37, driving=False) == Cut.NONE
    assert rows.monitor.sagging
    assert rows.unloaded(1, 37, driving=False) == Cut.NONE
    assert not rows.monitor.sagging
    assert rows.sag(36.5) is None


@pytest.mark.parametrize(("lowest", "fault"), [(24, FROZEN), (23.9, Cut.NONE)])
def test_a_battery_that_is_switched_off_and_on_leaves_no_latch(rows, lowest, fault):
    rows.unloaded(1, 36, amps=4)
    assert rows.sag(lowest)
    assert rows.unloaded(30, 36, driving=False) == fault


def test_a_current_that_shows_up_late_ends_the_doubt(rows):
    assert rows.sag(37)
    rows.unloaded(1, 38)
    assert rows.unloaded(1, 38, amps=0.51) == Cut.NONE
    assert not rows.monitor.sagging


@pytest.mark.parametrize("neutral_first", [True, False])
def test_pedalling_lightly_through_regeneration_is_not_even_a_cut(rows, neutral_first):
    rows.unloaded(20, 40.3, amps=-8, driving=not neutral_first)
    for amps in (-8, -7, -6, -3, -0.51, 0):
        assert rows.sag(38 - 0.28 * amps, amps) is None


def test_the_row_on_which_regeneration_ends_is_the_new_level(rows):
    rows.unloaded(1, 40, amps=-0.51)
    assert rows.sag(38) is None
    rows.unloaded(1, 40, amps=-0.51)
    assert rows.sag(38, amps=-0.5) is None
    assert rows.sag(37) == 8


@pytest.mark.parametrize("amps", [-7.0, 0.0, 0.5])
def test_a_sensor_that_is_dead_from_the_start_is_found_whatever_it_reads(amps):
    rows = Rows()
    rows.unloaded(1, 39, amps, driving=False)
    rows.unloaded(1, 38, amps, driving=False)
    assert rows.sag(38, amps) == 8
    assert rows.unloaded(9, 39, amps, driving=False) == FROZEN


def test_a_first_row_of_regeneration_counts_as_a_live_reading():
    rows = Rows()
    rows.unloaded(1, 39, amps=-1)
    assert rows.sag(38, amps=-1) == 8


def test_a_battery_that_runs_down_while_the_bike_rests_is_followed(rows):
    rows.unloaded(20, 36, driving=False)
    assert rows.sag(36) is None
    assert rows.sag(35) == 8


def test_a_sag_counts_only_while_driving(rows):
    rows.unloaded(12, 36, driving=False)
    assert not rows.monitor.sagging


def test_a_flat_dead_current_sensor_cannot_be_reset_until_it_moves(rows):
    rows.unloaded(1, 38, amps=0.1)
    assert rows.sag()
    assert rows.unloaded(99, 38, driving=False) == FROZEN
    assert rows.unloaded(1, 38, amps=-0.07, driving=False) == Cut.NONE


@pytest.mark.parametrize("proof", ["a current", "a restart"])
def test_one_that_reads_noise_must_show_a_current_or_be_switched_off(rows, proof):
    assert rows.sag(amps=noise)
    rows.unloaded(1, 37, amps=0.2, driving=False)
    rows.unloaded(2, 38, amps=0.2, driving=False)
    assert rows.unloaded(99, 38, amps=noise, driving=False) == FROZEN
    if proof == "a restart":
        rows.monitor.restart()
    assert rows.unloaded(1, 38, amps=0.6 * (proof == "a current"), driving=False) == Cut.NONE
    assert rows.sag(), "still dead, so it is found again"


@pytest.mark.parametrize("dt", [0.1, 0.2, 1])
@pytest.mark.parametrize("pack", [36, 52])
def test_five_minutes_of_rough_but_healthy_riding_give_no_fault_and_no_cut(dt, pack):
    """A left-leg sensor, one magnet, a dead band, soft starts, 17 A steps and regeneration."""
    monitor = Rows().monitor
    for row in range(round(300 / dt)):
        time = row * dt
        phase = time % 100
        amps = (0.18, phase % 2, 3, 20, -7)[sum(phase >= t for t in (45, 47, 60, 80))]
        amps += 0.05 * sin(7 * row)
        torque = max(14 + 32 * cos(7.3 * time), 0)
        kmh = 0 if phase < 40 else round(min(phase - 36, 18.3), 1)
        readings = round(pack - 0.28 * amps, 1), round(amps, 2), kmh * KMH, 7.3
        monitor.step(BikeState(*readings, round(torque, 1), round(7.3 * torque)), phase < 90, dt)
        assert not (monitor.fault or monitor.sagging), time


WHOLE_NUMBERS = SourceTraits(dict.fromkeys(BikeState.__annotations__, 2.0), (1, 10))
"""A source that may print any reading in steps of up to 2."""


@pytest.mark.parametrize(
    ("name", "fine"),
    [
        ("battery_voltage", 0.25),
        ("battery_current", 0.2),
        ("pedal_torque", 0.1),
        ("human_power", 1.0),
    ],
)
def test_a_reading_is_coarse_while_all_its_steps_are_and_its_source_says_it_may_be(name, fine):
    for source, coarse in ((WHOLE_NUMBERS, {name}), (UNDECLARED_SOURCE, set())):
        rows = Rows(source=source)
        rows.feed(2, **{name: lambda row: 30 + row * 1.01 * fine})
        assert rows.monitor.coarse_readings == coarse
    rows = Rows(source=WHOLE_NUMBERS)
    rows.feed(2, **{name: lambda row: 30 + row * fine})
    assert rows.monitor.coarse_readings == set()


def test_even_a_jump_of_a_source_that_declares_no_step_is_not_coarse():
    rows = Rows()
    rows.feed(2, human_power=lambda row: 50 * row)
    assert rows.monitor.coarse_readings == set()


@pytest.mark.parametrize("name", ["battery_current", "pedal_torque", "human_power"])
@pytest.mark.parametrize(("first", "latches"), [(12, False), (13.99, True), (14, True)])
def test_only_a_reading_that_has_moved_and_coarsely_may_stay_on_one_step(name, first, latches):
    rows = Rows(dt=1, source=WHOLE_NUMBERS)
    rows.feed(**{name: first})
    assert bool(rows.until(most=40, **{name: 14})) == latches


@pytest.mark.parametrize(("step", "sag"), [(0.25, 0.6), (1.0, 1.6)])
def test_a_coarse_voltage_may_flicker_by_a_step_on_top_of_the_sag(step, sag):
    rows = Rows(source=SourceTraits({"battery_voltage": step}, (1, 10)))
    rows.unloaded(1, 40, amps=4)
    rows.unloaded(1, 38, amps=4)
    assert rows.sag(38 - sag) is None
    rows.unloaded(1, 40, amps=4)
    assert rows.sag(40 - sag - 0.01) == 8
