import json
import struct
from math import isnan

import pytest

from ebike_pitchfork.devices import vesc
from ebike_pitchfork.devices.bridge import Bridge
from ebike_pitchfork.devices.motor_output import MotorSettings, make_protocol
from ebike_pitchfork.devices.paper import Paper


def test_the_bridge_is_sent_millivolts_from_neutral_to_full():
    sent = [Bridge().encode(throttle) for throttle in (0, 0.5, 1)]
    assert sent == [b"$THR,1000*63\n", b"$THR,2250*67\n", b"$THR,3600*67\n"]


def test_the_bridges_status_is_read_and_a_bad_checksum_is_counted():
    bridge = Bridge()
    (report,) = bridge.feed(b"$STA,1,2250,120,1000*40\r\n$STA,0,2250,120,1000*40\n")
    assert (report.brake, report.pedal_age) == (True, 0.12)
    assert report.hand_throttle == pytest.approx(0.5)
    assert bridge.rejected == 1


def test_the_paper_link_is_off_at_zero_and_never_over_the_throttles_range():
    assert [Paper().encode(throttle) for throttle in (0, 0.5, 1)] == [b"0!", b"114!", b"183!"]


def test_the_paper_link_can_be_off_at_a_voltage_that_does_not_brake():
    link = make_protocol(MotorSettings(protocol="paper", paper_off_value=51))
    assert [link.encode(throttle) for throttle in (0, 0.001, 0.5)] == [b"51!", b"51!", b"114!"]


@pytest.fixture
def vectors(shared_data):
    return json.loads((shared_data / "frames" / "vesc_vectors.json").read_text())


def test_vesc_requests_match_the_captured_ones(vectors):
    requests = [v for v in vectors if v["direction"] == "request"]
    made = [
        vesc.set_current(v["values"]["current_a"]) if v["values"] else vesc.frame(b"\x04")
        for v in requests
    ]
    assert len(made) == 6
    assert [frame.hex() for frame in made] == [v["hex"] for v in requests]


def test_vesc_replies_match_the_captured_ones(vectors):
    replies = [v for v in vectors if v["direction"] == "reply"]
    payloads = vesc.FrameReader().feed(b"".join(bytes.fromhex(v["hex"]) for v in replies))
    assert len(payloads) == 6
    names = "temp_mosfet temp_motor avg_current_motor avg_current_input duty_cycle rpm voltage_in"
    for reply, payload in zip(replies, payloads, strict=True):
        values = [reply["values"].get(name) for name in [*names.split(), "fault_code"]]
        expected = None if "selective" in reply["name"] else vesc.Values(*values)
        assert vesc.parse_values(payload) == expected


def test_an_older_vescs_short_reply_still_gives_its_fault():
    payload = struct.pack(">Bhh", 4, 810, 955) + bytes(48) + b"\x05"
    (report,) = vesc.Vesc(20).feed(vesc.frame(payload))
    assert (report.controller_temperature, report.motor_temperature) == (81, 95.5)
    assert report.fault_code == 5


def old_reply(fault=0):
    """Seven temperatures, two currents, duty, rpm, volts, four totals, two tachometers, fault."""
    fields = (*[312] * 7, 1050, 420, 400, 5000, 385, 9, 0, 9, 0, 70_000, 0x11223, fault)
    return vesc.frame(struct.pack(">B7h2ihih6iB", 4, *fields))


def version(major, minor):
    return vesc.frame(bytes([0, major, minor]))


@pytest.mark.parametrize("answer", [version(1, 14), version(2, 18), version(3, 0), b""])
@pytest.mark.parametrize("fault", [0, 3])
def test_a_vesc_with_the_old_layout_is_read_right(answer, fault):
    (values,) = vesc.Vesc(20).read(answer + old_reply(fault))
    assert (values.battery_voltage, values.fault_code) == (38.5, fault)
    assert (values.motor_current, values.battery_current, values.duty) == (10.5, 4.2, 0.4)
    assert values.controller_temperature == 31.2
    assert isnan(values.motor_temperature)


def asks_version(link):
    return b"\0" in vesc.FrameReader().feed(link.encode(0))


def test_a_vesc_is_asked_its_version_until_it_answers_and_again_after_a_break():
    link = vesc.Vesc(20)
    assert asks_version(link)
    assert asks_version(link)
    link.feed(vesc.frame(b"\0\6\5" + b"60\0" + bytes(12)))
    assert (link.firmware, asks_version(link)) == ((6, 5), False)
    link.restart()
    assert (link.firmware, asks_version(link)) == (None, True)


def test_a_reply_that_does_not_fit_the_version_is_refused_until_the_version_does():
    link = vesc.Vesc(20)
    assert link.feed(version(5, 2) + old_reply() * 2) == []
    assert (link.rejected, asks_version(link)) == (2, True)
    assert len(link.feed(version(2, 18) + old_reply())) == 1


def test_a_long_vesc_frame_is_read():
    assert vesc.FrameReader().feed(vesc.frame(bytes(range(150)) * 2)) == [bytes(range(150)) * 2]
