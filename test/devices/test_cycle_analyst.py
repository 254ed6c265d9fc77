from math import isnan, pi, sin

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ebike_pitchfork.devices.cycle_analyst import HEADER, V2_LAYOUT, RowDecoder, parse_row
from ebike_pitchfork.samples import Flag
from ebike_pitchfork.units import KMH, RPM

TAILS = {13: ["0.1"], 14: ["0.00", "0.0"], 15: ["0.00", "0.0", "1.5"]}


def row(layout=14, end=b"\n", flags="1", **changes):
    fields = {"Ah": 1.25, "V": 38.5, "A": 18.2, "S": 18.0, "D": 3.1, "Deg": 41.0, "RPM": 70}
    fields |= {"HW": 110, "Nm": 15.0, "ThI": 0.9, "ThO": 2.5} | changes
    return "\t".join([*map(str, fields.values()), *TAILS[layout], flags]).encode() + end


def decode(chunks, decoder=None):
    decoder = decoder or RowDecoder()
    return [state for i, chunk in enumerate(chunks) for state in decoder.feed(chunk, i / 10)]


@pytest.mark.parametrize("layout", [13, 14, 15])
@pytest.mark.parametrize("end", [b"\n", b"\r\n", b"\t\r\n"])
@pytest.mark.parametrize("start", [b"", HEADER + b"\n", b"5.0\t0.9\t2.5\t0.00\t0.0\t1\n"])
def test_every_layout_gives_the_same_bike_in_si_units(layout, end, start):
    states = decode([start, *[row(layout, end)] * 3])
    assert len(states) >= 2
    for state in states:
        assert (state.battery_voltage, state.battery_current, state.human_power) == (
            38.5,
            18.2,
            110,
        )
        assert (state.speed, state.cadence) == pytest.approx((18 * KMH, 70 * RPM))
        assert (state.distance, state.charge_used, state.hand_throttle) == (3100, 4500, 0)


def test_miles_are_converted():
    assert parse_row(row(end=b""), miles=True).speed == pytest.approx(8.04672)


def test_flags_are_read_by_case():
    state = parse_row(row(end=b"", flags="2BXs"))
    assert state.brake
    assert state.flags == Flag.THROTTLE_FAULT | Flag.LOW_SPEED_LIMIT


def test_a_v2_is_recognised_and_gives_nothing():
    decoder = RowDecoder()
    assert decode([b"Ah\tV\tA\tS\tD\n", b"1.2\t38.1\t3.0\t18.0\t3.1\n"], decoder) == []
    assert decoder.layout == V2_LAYOUT


@pytest.mark.parametrize("cut", range(1, len(row())))
def test_joining_at_any_byte_never_shifts_the_columns(cut):
    states = decode([row(15)[cut:], row(15), row(15), row(15)])
    assert {state.battery_voltage for state in states} == {38.5}


@pytest.mark.parametrize(
    "corrupt",
    [
        row(HW=910),
        row(HW=11000),
        row(A=98.2),
        row(A=38.2),
        row(A=1.2),
        row(V=88.5),
        row(HW="1e3"),
        row(HW="nan"),
        row()[:30] + row(),
        row()[5:],
    ],
)
def test_a_corrupt_row_is_dropped_and_counted(corrupt):
    decoder = RowDecoder()
    states = decode([HEADER + b"\n", row(), corrupt, row()], decoder)
    assert states == [parse_row(row(end=b""))] * 2
    assert decoder.rejected == 1


def whole(rows):
    """True where every row comes out at once, as it was sent."""
    return decode([HEADER + b"\n", *rows]) == [parse_row(line.rstrip()) for line in rows]


def test_a_sprint_that_the_torque_bears_out_is_believed_at_once():
    assert whole([row(), row(HW=880, Nm=120.0), row()])


@pytest.mark.parametrize("volts", [36.0, 42.0, 58.8])
@pytest.mark.parametrize("ohms", [0.03, 0.28, 0.5])
@pytest.mark.parametrize("amps", [20.0, 45.0, -12.0])
def test_a_step_of_current_that_moves_the_voltage_is_believed_at_once(volts, ohms, amps):
    assert whole([row(A=a, V=round(volts - ohms * a, 2)) for a in (3.0, amps, amps, 3.0)])


def test_a_step_of_current_with_no_sag_is_believed_by_its_second_row():
    states = decode([HEADER + b"\n", row(A=3.0), row(A=20.0), row(A=20.1)])
    assert [state.battery_current for state in states] == [3.0, 20.1]


@pytest.mark.parametrize("watts", [60, 300, 700])
@pytest.mark.parametrize("rpm", [40, 70, 110])
@pytest.mark.parametrize("shown", ["signed", "clipped", "mean"])
def test_a_left_legs_swings_are_all_believed(watts, rpm, shown):
    cadence, rows = rpm * RPM, []
    for tick in range(60):
        angle = cadence * tick / 10
        power = watts * (1 + 2.5 * sin(angle) + 0.75 * sin(2 * angle + pi / 4))
        mean = watts * min(tick // 15, 2) / 2  # brought up to date once a turn, from rest
        told = {"signed": power, "clipped": max(power, 0), "mean": mean}[shown]
        rows.append(row(RPM=rpm, HW=round(told), Nm=round(power / cadence, 1)))
    assert whole(rows)


@pytest.mark.parametrize(
    "speeds", [(0, 4, 10, 14), (0, 10, 16, 20), (0, 15), (25, 19, 0), (12, 0), (20, 0, 20)]
)
def test_the_steps_of_one_wheel_magnet_are_all_believed(speeds):
    assert whole([row(S=speed) for speed in speeds for _ in range(3)])


def test_a_speed_that_stays_wrong_is_held_for_a_moment_and_then_unknown():
    states = decode([row(), row(), *[row(S=655.3, HW=120)] * 100, row()])
    assert [state.human_power for state in states[1:-1]] == [120] * 100
    assert {state.speed for state in states[:12]} == {18 * KMH}
    assert all(isnan(state.speed) for state in states[13:-1])
    assert states[-1].speed == 18 * KMH


def test_a_wrong_speed_with_no_good_one_before_it_is_unknown():
    (state,) = decode([row(S=655.3)] * 2)
    assert isnan(state.speed)


def test_one_row_of_zero_at_full_speed_does_not_lift_the_speed_limit():
    states = decode([row(S=25.0), row(S=25.0), row(S=0.0), row(S=25.0)])
    assert {state.speed for state in states} == {25 * KMH}


@pytest.mark.parametrize("spike", [36.0, 61.0, 655.3])
def test_a_speed_spike_is_replaced_and_the_rest_of_the_row_kept(spike):
    decoder = RowDecoder()
    states = decode([row(), row(), *[row(S=spike, HW=120)] * 4, row()], decoder)
    assert {state.speed for state in states} == {18 * KMH}
    assert (len(states), decoder.speed_spikes) == (6, 4)


@given(st.integers(0, len(row())), st.integers(0, len(row())))
def test_two_rows_spliced_by_lost_bytes_are_never_a_power_spike(end, start):
    states = decode([row(), row(), row()[:end] + row()[start:], row(), row(), row()])
    assert max(state.human_power for state in states) == 110
    assert max(state.battery_voltage * state.battery_current for state in states) < 750
