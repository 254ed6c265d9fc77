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
        row(HW=1100, Nm=150.0),
        row(HW=11000),
        row(A=98.2),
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


def test_a_real_sprint_is_believed_by_its_second_row():
    sprint = row(HW=880, Nm=120.0)
    assert [s.human_power for s in decode([row(), row(), sprint, sprint])] == [110, 880]


def test_a_speed_spike_is_replaced_and_the_rest_of_the_row_kept():
    decoder = RowDecoder()
    states = decode([row(), row(), *[row(S=61.0, HW=120)] * 4, row()], decoder)
    assert {state.speed for state in states} == {18 * KMH}
    assert (len(states), decoder.speed_spikes) == (6, 4)


@given(st.integers(0, len(row())), st.integers(0, len(row())))
def test_two_rows_spliced_by_lost_bytes_are_never_a_power_spike(end, start):
    states = decode([row(), row(), row()[:end] + row()[start:], row(), row(), row()])
    assert max(state.human_power for state in states) == 110
    assert max(state.battery_voltage * state.battery_current for state in states) < 750
