import json
from math import isnan

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ebike_pitchfork.devices.bluetooth.frames import BadFrameError, Frame, FrameReader
from ebike_pitchfork.devices.heart_rate import decode_pulse
from ebike_pitchfork.devices.trainer import ftms
from ebike_pitchfork.devices.trainer.dialogue import Dialogue
from ebike_pitchfork.devices.trainer.rows import RowJoiner
from ebike_pitchfork.units import KMH, RPM

READINGS = {"speed_kmh": ("speed", KMH), "cadence_rpm": ("cadence", RPM), "power_w": ("power", 1)}


@pytest.fixture
def captured(shared_data):
    frames = json.loads((shared_data / "frames" / "bluetooth_vectors.json").read_text())["frames"]

    def of(characteristic):
        found = [frame for frame in frames if frame["characteristic"] == characteristic]
        assert found
        return [(bytes.fromhex(f["hex"]), f["truth"], f.get("breaks_spec")) for f in found]

    return of


def test_each_captured_row_is_read_right_or_refused_with_its_cause(captured):
    for value, truth, breaks_spec in captured("2ad2"):
        if breaks_spec:
            cause = f"{len(value)} bytes where its flags say {len(value) - 2}"
            with pytest.raises(BadFrameError, match=cause):
                ftms.decode_bike_data(value)
            continue
        read = ftms.decode_bike_data(value)
        for key, (name, unit) in READINGS.items():
            if key in truth:
                assert read[name] == pytest.approx(truth[key] * unit), value.hex()
        assert ("speed" in read) == (not value[0] & 1)


def test_each_captured_pulse_is_read_right(captured):
    for value, truth, _ in captured("2a37"):
        pulse = decode_pulse(value)

        assert pulse.rate == truth["heart_rate"] or (isnan(pulse.rate) and not truth["contact"])
        assert [1024 * seconds for seconds in pulse.intervals] == truth.get("rr_ticks", [])


def test_the_captured_control_frames_are_written_and_read_as_they_were(captured):
    (request, truth, _), (answer, result, _) = captured("2ad9")
    ((feature, _, _),) = captured("2acc")

    assert (
        ftms.encode_simulation(truth["grade_percent"] / 100, truth["crr"], truth["cw"]) == request
    )
    assert ftms.decode_answer(answer) == (result["request"], result["result"])
    assert ftms.offers_simulation(feature)
    assert not ftms.offers_simulation(bytes.fromhex("824000000c800000"))


def test_an_echoed_target_and_the_ranges_change_nothing(captured):
    dialogue = Dialogue()
    before = dict(vars(dialogue))
    for characteristic in ("2ada", "2ad6", "2ad8"):
        for value, _, _ in captured(characteristic):
            dialogue.hear(Frame(int(characteristic, 16), value), 0.0)

    assert vars(dialogue) == before


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 0, 2)])
def test_the_parts_of_a_row_are_joined_in_any_order(order):
    parts = [bytes.fromhex(part) for part in ("00008306", "1100040100", "c500b6005d020000")]
    joiner = RowJoiner()
    rows = [joiner.feed(parts[i], second + i / 100) for second in range(3) for i in order]
    last = [row for row in rows if row][-1]

    assert 2 <= joiner.rows <= 3
    assert (last.speed, last.cadence) == pytest.approx((16.67 * KMH, 91 * RPM))
    assert last.human_power == 605


def test_a_power_that_has_stopped_coming_is_not_repeated():
    joiner = RowJoiner()
    joiner.feed(bytes.fromhex("c500b6005d020000"), 0.0)

    assert joiner.feed(bytes.fromhex("00008306"), 3.5) is None
    assert joiner.missing(3.5) == ["power"]


def test_power_that_hangs_on_still_cranks_counts_as_none():
    joiner = RowJoiner()
    joiner.feed(bytes.fromhex("4400d007a0006400"), 0.0)

    assert joiner.feed(bytes.fromhex("4400d00700006400"), 1.0).human_power == 0


def test_a_cadence_that_is_always_zero_is_not_measured():
    row = RowJoiner().feed(bytes.fromhex("4400d00700006400"), 0.0)

    assert isnan(row.cadence)
    assert row.human_power == 100


@pytest.mark.parametrize(
    ("value", "rate"), [("014800", 72), ("08480100", 72), ("0448", None), ("0000", None)]
)
def test_a_pulse_may_be_wide_or_carry_energy_or_lack_contact(value, rate):
    read = decode_pulse(bytes.fromhex(value)).rate

    assert read == rate or (rate is None and isnan(read))


@pytest.mark.parametrize("value", ["", "00", "0148", "004801", "10482c"])
def test_a_pulse_that_contradicts_its_flags_is_refused(value):
    with pytest.raises(BadFrameError, match="does not fit its flags"):
        decode_pulse(bytes.fromhex(value))


@given(st.binary(max_size=30))
def test_any_bytes_give_a_plausible_row_or_none(value):
    joiner = RowJoiner()
    row = joiner.feed(value, 0.0)

    assert row is None or (0 <= row.speed < 42 and 0 <= row.human_power <= 3000)
    assert FrameReader().feed(b"noise\n" + Frame(0x2AD2, value).line()) == [(0x2AD2, value)]
