from math import inf, nan, nextafter

import pytest

from ebike_pitchfork.safety.speed_check import SpeedCheck
from ebike_pitchfork.samples import BikeState
from ebike_pitchfork.units import KMH


class Bench:
    def __init__(self):
        self.check, self.now, self.distance = SpeedCheck(), 0.0, 0.0

    def first_doubt(self, seconds, reads, rolls, power=100, cadence=7, brake=False):
        """Seconds until the reading is doubted; None if it never is."""
        for row in range(1, round(seconds * 10) + 1):
            self.now += 0.1
            self.distance += rolls / 10
            volts = 40 + row % 2 / 100
            bike = BikeState(
                volts, 0, reads, cadence, 0, power, brake=brake, distance=self.distance
            )
            self.check.on_bike(bike, self.now)
            if self.check.doubted:
                return row / 10
        return None


def cruising(speed=5.0):
    bench = Bench()
    assert bench.first_doubt(10, speed, speed) is None
    return bench


def test_a_wheel_that_never_reads_is_doubted_after_the_work_of_setting_off():
    assert Bench().first_doubt(60, 0, 0, power=300) == pytest.approx(5, abs=0.15)


def test_a_steep_climb_at_walking_pace_reads_zero_and_is_believed():
    assert Bench().first_doubt(60, 0, 1.0, power=300) is None


def test_a_magnet_lost_at_speed_is_doubted_at_once_and_until_it_reads_again():
    bench = cruising()
    assert bench.first_doubt(5, 0, 0) == 0.1
    assert bench.first_doubt(1, 0, 0, cadence=0) == 0.1
    for _ in range(40):
        bench.first_doubt(0.1, 5, 5)
    assert bench.first_doubt(5, 5, 5) is None


def test_it_is_doubted_even_if_the_odometer_still_moved_in_that_row():
    assert cruising().first_doubt(0.1, 0, 5) == 0.1


def test_a_hard_stop_is_no_lost_magnet():
    bench = cruising()
    assert bench.first_doubt(2, 5, 0.5, brake=True) is None
    assert bench.first_doubt(5, 0, 0) is None


@pytest.mark.parametrize(
    ("rolls", "doubted"), [(5.9, False), (6.1, True), (4.1, False), (3.9, True), (0, True)]
)
def test_a_stuck_reading_is_doubted_once_the_odometer_leaves_it(rolls, doubted):
    assert (cruising().first_doubt(10, 5, rolls) is not None) == doubted


@pytest.mark.parametrize("odometer", [0.0, nan])
def test_a_driver_that_reports_no_distance_is_believed(odometer):
    assert Bench().first_doubt(30, 5, odometer) is None


def test_resetting_the_trip_raises_no_doubt():
    bench = cruising()
    bench.distance = 0.0
    assert bench.first_doubt(10, 5, 5) is None


class Rows:
    """For the edges: times and distances that floats hold exactly."""

    def __init__(self, dt=0.125):
        self.check, self.dt, self.now, self.distance = SpeedCheck(), dt, 0.0, 0.0

    def doubts(self, rows, reads=0.0, rolls=0.0, **readings):
        """Whether the speed is doubted, at each row."""
        readings = {"battery_current": 0.0, "cadence": 7.0, "human_power": 0.0, **readings}
        doubts = []
        for _ in range(rows):
            self.now += self.dt
            self.distance += rolls * self.dt
            bike = BikeState(40.0, speed=reads, distance=self.distance, **readings)
            self.check.on_bike(bike, self.now)
            doubts.append(self.check.doubted)
        return doubts

    def cruise(self, speed=5.0):
        """For eight seconds, which end with the odometer at 0."""
        self.distance = -8 * speed
        assert not any(self.doubts(round(8 / self.dt), speed, speed))
        return self


def test_nothing_is_doubted_before_the_first_row():
    assert SpeedCheck().doubted is False


@pytest.mark.parametrize(
    ("readings", "rows"),
    [
        ({"human_power": 300}, 40),
        ({"human_power": 299.9}, 41),
        ({"human_power": 300, "cadence": 0.5}, 40),
        ({"human_power": 60, "battery_current": 10}, 40),
    ],
)
@pytest.mark.parametrize("rode_before", [False, True])
def test_1500_joules_of_rider_and_motor_must_turn_the_wheel(readings, rows, rode_before):
    bike = Rows()
    bike.doubts(1, reads=1.0 * rode_before)
    assert bike.doubts(50, **readings).index(True) == rows - 1


def test_the_smallest_power_adds_up():
    assert Rows(dt=2).doubts(751, human_power=1)[-2:] == [False, True]


def test_lights_at_a_standstill_are_no_work_and_regeneration_undoes_none():
    bike = Rows()
    assert not any(bike.doubts(99, battery_current=10, cadence=0))
    bike.doubts(39, human_power=300)
    bike.doubts(9, battery_current=-10)
    assert bike.doubts(1, human_power=300) == [True]


@pytest.mark.parametrize(("gap", "doubted"), [(2.875, True), (3, False)])
def test_no_work_is_counted_over_a_gap_of_three_seconds(gap, doubted):
    assert Rows(gap).doubts(2, human_power=600) == [False, doubted]


@pytest.mark.parametrize(("speed", "doubted"), [(2.5, False), (2.51, True)])
def test_a_pedalled_bike_does_not_stop_dead_from_over_9_kmh(speed, doubted):
    assert Rows().cruise(speed).doubts(1, cadence=0.5) == [doubted]


@pytest.mark.parametrize(("rows", "doubted"), [(23, False), (24, True)])
def test_but_it_may_within_three_seconds_of_coasting(rows, doubted):
    bike = Rows().cruise()
    bike.doubts(1, 5, 5, cadence=0)
    bike.doubts(rows, 5, 5)
    assert bike.doubts(1) == [doubted]


def test_an_odometer_that_creeps_on_later_does_not_excuse_a_sudden_zero():
    bike = Rows().cruise()
    assert bike.doubts(1) + bike.doubts(2, 0, 1) == [True] * 3


@pytest.mark.parametrize(("dt", "rows"), [(0.0625, 4), (0.125, 2), (1, 2)])
def test_a_contradiction_must_last_a_quarter_second_and_two_rows_and_is_seen_for_three(dt, rows):
    bike = Rows(dt).cruise(2)
    bike.distance += 5
    window = round(3 / dt)
    expected = [False] * (rows - 1) + [True] * (window - rows + 1) + [False]
    assert bike.doubts(window + 1, 2, 2) == expected


def test_an_odometer_that_jumps_further_than_a_bike_can_go_is_corrupt_and_no_witness():
    furthest = 60 * 0.125 + 2.4
    for jump, doubted in ((furthest, True), (nextafter(furthest, inf), False)):
        bike = Rows().cruise()
        bike.doubts(1, 5, jump / 0.125)
        assert any(bike.doubts(30, 5, 5)) == doubted


@pytest.mark.parametrize("rolls", [4, 6])
def test_the_odometer_may_differ_by_a_metre_a_second(rolls):
    assert not any(Rows().cruise().doubts(40, 5, rolls))


@pytest.mark.parametrize(("rolls", "doubted"), [(2.15, False), (2.25, True)])
def test_a_reading_of_zero_stands_for_anything_up_to_walking_pace(rolls, doubted):
    assert any(Rows().doubts(40, 0, rolls)) == doubted


def test_a_reading_may_be_too_high_for_six_seconds_after_braking():
    bike = Rows().cruise()
    bike.doubts(1, 5, 2, brake=True)
    assert bike.doubts(60, 5, 2).index(True) == 6 * 8 + 1


@pytest.mark.parametrize(("step", "coarse"), [(20, set()), (20.125, {"distance"})])
def test_an_odometer_with_steps_of_over_20_metres_is_reported(step, coarse):
    bike = Rows()
    bike.doubts(2, 5, step * 8)
    assert bike.check.coarse_readings == coarse


@pytest.mark.parametrize(("reads", "rows"), [(8, 100), (0.5, 1600)])
def test_one_that_never_moves_is_reported_after_200_metres_by_the_readings(reads, rows):
    bike = Rows(0.25)
    for speed in (reads, nan, -8):
        bike.doubts(1, speed)
    bike.doubts(rows, reads)
    assert bike.check.coarse_readings == set()
    bike.doubts(1, reads)
    assert bike.check.coarse_readings == {"distance"}


def test_a_gap_takes_the_odometers_verdict_back():
    bike = Rows().cruise()
    assert bike.doubts(40, 5, 2)[-1]
    bike.now += 3
    assert not any(bike.doubts(24, 5, 2))


def test_a_whole_row_that_stands_still_is_left_to_the_fault_monitor():
    assert not any(Rows().cruise().doubts(60, 5, 0))


def leaping(*speeds, dt=0.125):
    """A bike with no odometer, pedalled for 8 s at the first speed, and a row of each other."""
    bike = Rows(dt)
    assert not any(bike.doubts(round(8 / dt), speeds[0]))
    for speed in speeds[1:]:
        bike.doubts(1, speed)
    return bike


@pytest.mark.parametrize(("dt", "rows"), [(0.125, 8), (1, 2)])
def test_a_reading_that_has_leapt_down_is_doubted_after_a_second_and_two_rows(dt, rows):
    bike = leaping(8, dt=dt)
    assert bike.doubts(rows + 20, 4) == [False] * (rows - 1) + [True] * 21
    assert bike.doubts(1, 8) == [False]


@pytest.mark.parametrize(("reads", "doubted"), [(6, False), (nextafter(6, 0), True)])
def test_it_may_leap_to_three_quarters_of_itself(reads, doubted):
    assert leaping(8.5, 8).doubts(8, reads)[-1] == doubted


def test_small_leaps_add_up():
    assert leaping(8.5, 8, 6.5).doubts(8, 5)[-1]


@pytest.mark.parametrize(("rows", "possible"), [(1, 0.8 + 0.125), (16, 0.8 + 2), (40, 0.8 + 3)])
@pytest.mark.parametrize(("more", "doubted"), [(0, False), (2**-20, True)])
def test_the_longer_it_stood_the_further_it_may_fall_up_to_three_seconds(
    rows, possible, more, doubted
):
    low = 2**-4
    before = possible + low + more
    assert before - low == possible + more
    assert leaping(before - 0.01, *[before] * rows).doubts(8, low)[-1] == doubted


@pytest.mark.parametrize("spike", [20, nan])
def test_a_spike_leaps_back_and_leaves_no_doubt(spike):
    assert not any(leaping(5, spike).doubts(16, 5))


def test_a_leap_back_from_a_crawl_counts_too():
    assert leaping(5, *[0.5] * 8).doubts(1, 5) == [False]


def test_a_leap_back_counts_while_coasting_too():
    assert leaping(8, *[4] * 8).doubts(1, 8, cadence=0) == [False]


@pytest.mark.parametrize(("rows", "doubted"), [(23, False), (24, True)])
def test_it_may_leap_down_within_three_seconds_of_braking(rows, doubted):
    bike = leaping(8)
    bike.doubts(1, 8, brake=True)
    bike.doubts(rows, 8)
    assert bike.doubts(8, 4)[-1] == doubted


def test_a_stop_forgets_the_leap_and_setting_off_is_none():
    bike = leaping(8, *[2] * 8)
    assert bike.check.doubted
    assert not any(bike.doubts(1, 0) + bike.doubts(9, 4))
    assert bike.doubts(8, 2)[-1]


def test_a_leap_is_forgiven_once_the_odometer_has_borne_out_a_whole_window_since():
    bike = Rows().cruise(8)
    assert bike.doubts(26, 4, 4) == [False] * 7 + [True] * 17 + [False] * 2


def standing(speed=5.0, step=0.01, dt=0.125, tick=0.0):
    """Rows until a reading that stands still is doubted, or None. It has moved by `step` before,
    and the odometer moves by `tick` metres at a time."""
    check = SpeedCheck()
    for row in range(-1, 60):
        distance = speed * dt * (row + 1) // tick * tick if tick else nan
        bike = BikeState(40.0 + row % 2, 0, speed - step * (row < 0), 7, 0, 99, distance=distance)
        check.on_bike(bike, row * dt)
        if check.doubted:
            return row
    return None


@pytest.mark.parametrize(("dt", "rows"), [(0.125, 32), (1, 6)])
def test_with_no_odometer_a_fine_reading_may_stand_still_for_four_seconds_and_six_rows(dt, rows):
    assert standing(dt=dt) == rows


@pytest.mark.parametrize(("kmh", "rows"), [(0, None), (0.17, 32), (0.171, None)])
def test_one_that_is_coarse_or_has_never_moved_may_stand_for_ever(kmh, rows):
    assert standing(step=kmh * KMH) == rows


@pytest.mark.parametrize(("speed", "rows"), [(2.5, None), (2.51, 32)])
def test_so_may_one_of_up_to_9_kmh(speed, rows):
    assert standing(speed) == rows


def test_a_fine_reading_that_moves_is_believed():
    bike = Rows()
    assert not any(bike.doubts(1, 5 + row % 2 / 100)[0] for row in range(60))


@pytest.mark.parametrize(
    ("speed", "dt", "tick", "rows"),
    [(8, 0.125, 20, None), (8, 0.125, 21, 32), (5, 1, 5, None), (5.125, 1, 5.125, 6)],
)
def test_an_odometer_is_the_only_witness_up_to_20_metres_and_five_seconds(speed, dt, tick, rows):
    assert standing(speed, dt=dt, tick=tick) == rows
