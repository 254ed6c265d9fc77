from math import nan

import pytest

from ebike_pitchfork.safety.speed_check import SpeedCheck
from ebike_pitchfork.samples import BikeState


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


def test_a_hard_stop_is_no_lost_magnet():
    bench = cruising()
    assert bench.first_doubt(2, 5, 0.5, brake=True) is None
    assert bench.first_doubt(5, 0, 0) is None


@pytest.mark.parametrize(
    ("rolls", "doubted"), [(5.9, False), (6.1, True), (4.1, False), (3.9, True)]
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
