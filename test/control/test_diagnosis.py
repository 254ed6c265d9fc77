import pytest

from ebike_pitchfork.control.actuators.interface import Actuator
from ebike_pitchfork.control.diagnosis import Diagnosis
from ebike_pitchfork.control.loop_settings import LoopSettings
from ebike_pitchfork.samples import Limit
from support.plain_motor import ROW

CURRENT_AT_A_LOW_DUTY = {"sent": 0.1, "current": 2.0, "flowing": True}
DRY_AT_A_WIDE_THROTTLE = {"sent": 0.4}


class Watched:
    """A bike that has just coasted."""

    def __init__(self, kind):
        self.diagnosis, self.actuator = Diagnosis(kind), Actuator(LoopSettings())
        self.rows(1)

    def rows(self, count, **readings):
        """True as soon as what was learnt must be dropped."""
        row = ROW._replace(**readings)
        for _ in range(count):
            self.actuator.pipeline.add(row.sent, 0.0, 3.0, False, row.dt)
            if self.diagnosis.watch(self.actuator, row, saturated=False):
                return True
        return False


@pytest.mark.parametrize(
    ("kind", "evidence", "other", "limit"),
    [
        ("voltage", CURRENT_AT_A_LOW_DUTY, "torque", Limit.NOT_A_VOLTAGE_THROTTLE),
        ("torque", DRY_AT_A_WIDE_THROTTLE, "voltage", Limit.VOLTAGE_THROTTLE),
        ("battery_current", DRY_AT_A_WIDE_THROTTLE, "voltage", Limit.VOLTAGE_THROTTLE),
    ],
)
def test_a_motor_that_belies_its_kind_is_named_and_rests_for_30_s(kind, evidence, other, limit):
    bike = Watched(kind)
    assert not bike.rows(2, **evidence) and bike.diagnosis.limit == Limit.NONE
    assert bike.rows(15, **evidence)
    assert not bike.rows(29, dt=1.0) and bike.diagnosis.limit == limit
    assert not bike.rows(1, dt=1.0) and bike.diagnosis.limit == Limit.NONE
    assert bike.diagnosis.behaves_as == other


@pytest.mark.parametrize(
    ("kind", "readings"),
    [
        ("voltage", DRY_AT_A_WIDE_THROTTLE),
        ("torque", CURRENT_AT_A_LOW_DUTY),
        ("voltage", {**CURRENT_AT_A_LOW_DUTY, "trusted": False}),
        ("torque", {**DRY_AT_A_WIDE_THROTTLE, "speed": 6.5}),
        ("watts", DRY_AT_A_WIDE_THROTTLE),
        ("multiplier", CURRENT_AT_A_LOW_DUTY),
    ],
    ids=["voltage", "torque", "doubted rows", "out of volts", "watts", "multiplier"],
)
def test_what_a_motor_of_that_kind_may_do_is_no_evidence(kind, readings):
    bike = Watched(kind)
    assert not bike.rows(40, **readings)
    assert (bike.diagnosis.limit, bike.diagnosis.behaves_as) == (Limit.NONE, "")


def test_current_that_has_not_stopped_since_a_cut_is_the_last_throttles():
    bike = Watched("voltage")
    bike.rows(1, **{**CURRENT_AT_A_LOW_DUTY, "sent": 0.0})
    assert not bike.rows(40, **CURRENT_AT_A_LOW_DUTY)


def test_the_name_is_taken_back_once_the_motor_has_answered_as_set_for_30_s():
    bike = Watched("voltage")
    assert bike.rows(15, **CURRENT_AT_A_LOW_DUTY)
    bike.actuator.answered = 30.1
    bike.rows(1)
    assert bike.diagnosis.behaves_as == ""
