"""The TSDZ2's bytes, and the dialogue with it."""

import json
from contextlib import suppress
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.devices.settings import MotorSettings
from ebike_pitchfork.devices.tsdz2 import frames
from ebike_pitchfork.devices.tsdz2.frames import Kind
from ebike_pitchfork.devices.tsdz2.settings import Tsdz2Settings
from ebike_pitchfork.devices.tsdz2.wire import Tsdz2
from ebike_pitchfork.devices.tsdz2.zero import SensorZero
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.units import KMH, RPM


@pytest.fixture
def vectors(shared_data):
    found = json.loads((shared_data / "frames" / "tsdz2_vectors.json").read_text())["vectors"]
    return [
        {**v, **{way: bytes.fromhex(v[way]) for way in ("to_motor", "from_motor")}} for v in found
    ]


def named(vectors, start):
    return next(vector for vector in vectors if vector["name"].startswith(start))


def shipped(name, *assignments):
    configuration = Configuration().with_profile("eu").with_files(name)
    return Tsdz2.from_settings(configuration.with_assignments(assignments).get(MotorSettings))


def reply(kind, *payload):
    return frames._sealed(bytes([0x43, 3 + len(payload), kind, *payload])).ljust(29, b"\0")


def running(wire):
    handshake = reply(Kind.VERSION, 1, 0, 21, 51) + reply(Kind.CONFIGURATION)
    wire.receive(handshake + reply(Kind.STATUS, 2), 0.0)
    return wire


def test_the_handshake_is_the_recorded_one_byte_for_byte(vectors):
    wire = shipped("tsdz2_36v", "speed_limit_kmh=27")
    wire.receive(named(vectors, "alive")["from_motor"], 0.0)
    for index, name in enumerate(("version", "configuration", "status: conf", "status: ready")):
        assert wire.send(0.0, 0.05 * index) == named(vectors, name)["to_motor"]
        wire.receive(named(vectors, name)["from_motor"], 0.05 * index + 0.05)
    assert wire.send(50 / 255, 0.2) == named(vectors, "riding")["to_motor"]


def test_every_recorded_command_of_the_multiplier_is_made_byte_for_byte(vectors):
    sent = [v["to_motor"] for v in vectors if v["from_motor"] and v["to_motor"][2:3] == b"\2"]
    recorded = [frame for frame in sent if frame[8] == 1]
    settings = Tsdz2Settings(motor_speed_limit_kmh=27)
    assert len(recorded) == 12
    assert [frames.periodic(frame[3], settings, 25 * frame[6]) for frame in recorded] == recorded


def test_every_recorded_reply_is_read_whatever_the_chunks_and_the_noise_before_it(vectors):
    answered = [vector for vector in vectors if vector["from_motor"]]
    stream = b"".join(b"\x43\x1b\x02" + vector["from_motor"] for vector in answered)
    reader = frames.ReplyReader()
    replies = [r for start in range(0, len(stream), 7) for r in reader.feed(stream[start:][:7])]
    assert reader.rejected == len(answered)
    for vector, body in zip(answered, replies, strict=True):
        truth = vector["decoded"]
        assert body[2] == truth["type"]
        if body[2] == Kind.PERIODIC:
            assert frames.parse_reading(body)._asdict() == pytest.approx(
                {
                    **{name: truth[name] for name in ("volts", "wheel_turns", "errors")},
                    **{name: bool(truth[name]) for name in ("brake", "low_battery")},
                    "amperes": truth["amps"],
                    "speed": truth["speed"] * KMH,
                    "cadence": truth["cadence"] * RPM,
                    "torque": truth["torque_adc"],
                    "felt_torque": truth["torque_delta"],
                    "celsius": 0,
                    "shut_down": False,
                }
            )


def test_a_host_that_joins_a_ride_finds_the_zero_from_what_the_motor_feels(vectors):
    wire = running(shipped("tsdz2_36v"))
    wire.receive(named(vectors, "pedals still")["from_motor"] * 19, 0.1)
    assert wire.take_rows() == []
    wire.receive(named(vectors, "riding")["from_motor"], 0.1)
    (row,) = wire.take_rows()
    assert (row.pedal_torque, row.human_power) == pytest.approx((16, 117), rel=0.01)


def test_the_48_volt_kit_is_told_its_motor_and_its_cut_off():
    wire = shipped("tsdz2_48v", "wheel_circumference=2.2", "torque_per_step=1.2")
    wire.receive(reply(Kind.VERSION, 1, 0, 21, 50), 0.0)
    frame = wire.send(0.0, 0.0)
    assert (frame[3:9], frame[83]) == (bytes([134, 1, 152, 8, 16, 0x04]), 120)


def any_value(spec):
    if isinstance(spec.default, bool):
        return st.booleans()
    if isinstance(spec.default, int):
        return st.sampled_from([spec.low, spec.high])
    return st.floats(spec.low, spec.high)


REPLIES = st.one_of(
    st.binary(max_size=40),
    st.binary(min_size=24, max_size=24).map(lambda payload: reply(Kind.PERIODIC, *payload)),
    st.integers(0, 3).map(lambda status: reply(Kind.STATUS, status)),
    st.integers(49, 52).map(lambda patch: reply(Kind.VERSION, 1, 0, 21, patch)),
    st.sampled_from([reply(Kind.ALIVE), reply(Kind.CONFIGURATION)]),
)
TOLD = [*Tsdz2Settings.specs(), "guard_peak_power", "guard_current"]


@given(
    values=st.fixed_dictionaries({name: any_value(MotorSettings.specs()[name]) for name in TOLD}),
    turns=st.lists(st.tuples(REPLIES, st.floats() | st.floats(0, 1), st.floats(0, 1)), max_size=20),
)
def test_no_parameter_command_or_reply_gives_a_frame_that_drives_with_the_pedals_still(
    values, turns
):
    settings = MotorSettings(protocol="tsdz2")
    for name, value in values.items():
        with suppress(UserError):
            settings = replace(settings, **{name: value})
    wire, now, caps = Tsdz2.from_settings(settings), 0.0, set()
    opening = [reply(Kind.VERSION, 1, 0, 21, 51), reply(Kind.CONFIGURATION), reply(Kind.STATUS, 2)]
    for data, throttle, pause in [*((data, 0.5, 0.05) for data in opening), *turns]:
        now += pause
        wire.receive(data, now)
        for frame in filter(None, (wire.send(throttle, now), wire.farewell())):
            if frame[2] == Kind.PERIODIC:
                assert frame[5] == (0x04 if frame[3] else 0) and frame[8] == 1
                assert frame[4] == frame[7] == frame[11] == frame[12] == 0 and frame[10] < 2
                assert frame[9] > 2 and (frame[3] == 0 or 0 < throttle <= 1)
                caps.add(frame[6])
            elif frame[2] == Kind.CONFIGURATION:
                assert frame[8] & ~0x44 == frame[80] & ~0x04 == 0 and 1 <= frame[7] <= 16
                assert frame[53] + frame[50] - frame[54] == 6 and frame[57] and frame[78]
            else:
                assert frame in (frames.request(Kind.VERSION), frames.request(Kind.STATUS))
    assert len(caps) == 1 and 1 <= min(caps) <= 40


@pytest.mark.parametrize("version", [(0, 21, 43), (0, 21, 52), (0, 20, 1), (1, 1, 0)])
def test_unknown_firmware_is_only_ever_asked_for_its_version(version):
    wire = shipped("tsdz2_36v")
    (feedback,) = wire.receive(reply(Kind.VERSION, 1, *version), 0.0)
    assert feedback.unknown_firmware
    assert ".".join(map(str, version)) + " is not known" in wire.report().problem
    wire.receive(reply(Kind.CONFIGURATION) + reply(Kind.STATUS, 2), 0.0)
    assert {wire.send(1.0, now) for now in (0, 1, 2)} == {frames.request(Kind.VERSION)}
    assert wire.farewell() == b""


def test_one_frame_goes_out_for_each_reply_and_another_after_a_tenth_of_a_second_without():
    wire = running(shipped("tsdz2_36v"))
    sent = [bool(wire.send(now, now)) for now in (0, 0.02, 0.09, 0.1, 0.12)]
    assert sent == [True, False, False, True, False]


def test_a_known_motor_that_falls_silent_in_the_handshake_is_told_to_stop():
    wire = shipped("tsdz2_36v")
    wire.receive(reply(Kind.VERSION, 0, 0, 21, 51), 0.0)
    assert wire.send(0.0, 0.5) == wire.encode(0.0)


def test_a_lead_that_works_one_way_or_at_the_wrong_rate_is_named():
    wire = shipped("tsdz2_36v")
    assert "switch it on now" in wire.report().problem
    wire.receive(bytes(40), 1.0)
    assert "not as a TSDZ2" in wire.report().problem
    wire.receive(reply(Kind.ALIVE) * 11, 2.0)
    assert "does not hear the host" in wire.report().problem


def test_it_warns_until_the_gain_is_given_even_if_that_is_the_usual_one():
    assert "not calibrated" in shipped("tsdz2_36v").report().caution
    assert shipped("tsdz2_36v", "torque_per_step=0.67").report().caution == ""


@pytest.mark.parametrize("assignment", ["torque_per_step=0.05", "motor_volts=42"])
def test_a_value_that_the_motor_cannot_be_told_is_refused(assignment):
    with pytest.raises(UserError, match=assignment.partition("=")[0] + " must be"):
        shipped("tsdz2_36v", assignment)


@pytest.mark.parametrize(
    ("later", "error"),
    [
        ([{"torque": 140}] * 3, 10),
        ([{"torque": 140}] * 2, 0),
        ([{"torque": 140, "brake": True}] * 3, 0),
        ([{"torque": 180}] * 3, 24),
        ([{"torque": 180, "felt_torque": 24}] * 3, 0),
    ],
)
def test_a_zero_is_wrong_if_readings_lie_under_it_or_a_push_is_not_felt(later, error):
    zero, at_rest = SensorZero(), frames.parse_reading(bytes(27))._replace(torque=150)
    for changes in [*[{}] * 20, *later, {}]:
        zero.add(at_rest._replace(**changes))
    assert (zero.steps, zero.error) == (150, error)
