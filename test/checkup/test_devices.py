import pytest

from ebike_pitchfork.checkup import devices
from ebike_pitchfork.checkup.listening import Capture
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.devices.air_sensors import encode_pms5003, encode_sds011
from ebike_pitchfork.devices.bridge import sentence
from ebike_pitchfork.devices.nmea import encode_fix
from ebike_pitchfork.devices.vesc import Vesc, frame
from ebike_pitchfork.sim.bike import VirtualBike
from ebike_pitchfork.sim.motor_ends import VescEnd
from ebike_pitchfork.sim.scenario import parse_scenario

NAN = float("nan")


def parked(protocol="bridge", bike=None, **conditions):
    """Five seconds of a simulated bike's sensor port and motor port."""
    document = {"duration": 10, "bike": bike or {}, "timeline": [{"at": 0, **conditions}]}
    simulated = VirtualBike(parse_scenario(document), protocol)
    ports = ([], [])
    for _ in range(500):
        simulated.motor.receive(Vesc.question if protocol == "vesc" else b"")
        for chunks, data in zip(ports, simulated.advance(0.01), strict=True):
            chunks += [(simulated.time, data)] if data else []
    return [Capture(tuple(chunks)) for chunks in ports]


def repeating(data, rate=10):
    return Capture(tuple((n / rate, data) for n in range(30)))


def troubles(check, capture, *assignments):
    """What is not well, in one text. Every trouble must come with a remedy."""
    findings = list(check(capture, Configuration().with_assignments(assignments)))
    assert findings
    assert all(finding.remedy for finding in findings if finding.status != "ok")
    return "\n".join(f"{f.status}: {f.message}" for f in findings if f.status != "ok")


@pytest.mark.parametrize("layout", [13, 14, 15])
@pytest.mark.parametrize(
    ("rate", "statuses"), [(10, ["ok"]), (5, ["ok", "warn"]), (1, ["ok", "warn"])]
)
def test_the_layout_and_the_rate_are_measured(layout, rate, statuses):
    rows, _ = parked(bike={"layout": layout, "sample_rate": rate})
    findings = list(devices.check_sensors(rows, Configuration()))
    assert [finding.status for finding in findings] == statuses
    assert findings[0].figures["fields"] == layout
    assert findings[0].figures["rate_hz"] == pytest.approx(rate, rel=0.02)


@pytest.mark.parametrize(
    ("conditions", "expected"),
    [
        ({"torque_zero": 8}, "warn: the still cranks read 8.0 N m"),
        ({"brake": True}, "warn: the brake was on"),
        ({"runaway_current": 4}, "fail: 4.0 A flow with no command"),
    ],
)
def test_a_reading_that_would_spoil_the_ride_is_named(conditions, expected):
    assert troubles(devices.check_sensors, parked(**conditions)[0]).startswith(expected)


def test_the_x_flag_is_laid_to_the_cycle_analysts_own_input():
    flagged = repeating(parked()[0].chunks[0][1].replace(b"\n", b"X\n"))
    assert troubles(devices.check_sensors, flagged).startswith(
        "warn: the Cycle Analyst flags its own throttle input"
    )


def test_a_cycle_analyst_that_would_drive_the_motor_itself_is_noticed():
    assisting = repeating(b"1.2\t38.5\t0\t18\t3.1\t41\t70\t110\t15\t0.9\t2.4\t0\t0\t1\n")
    assert "own throttle output rose to 2.4 V" in troubles(devices.check_sensors, assisting)


def test_battery_thresholds_for_another_pack_are_noticed():
    rows, _ = parked()
    larger, smaller = ("battery_low=44", "battery_empty=41"), ("battery_empty=21",)
    assert "fail: the battery is empty at 39.5 V" in troubles(devices.check_sensors, rows, *larger)
    assert "is not protected by 21 V" in troubles(devices.check_sensors, rows, *smaller)


def test_corrupt_rows_are_counted_but_joining_mid_row_is_no_fault():
    (at, first), *rest = parked()[0].chunks
    assert troubles(devices.check_sensors, Capture(((at, first[20:]), *rest))) == ""
    for n in (10, 20):
        rest[n] = (rest[n][0], rest[n][1].replace(b".", b"\xff", 1))
    assert "warn: 2 of" in troubles(devices.check_sensors, Capture(((at, first[20:]), *rest)))


@pytest.mark.parametrize(
    ("capture", "expected"),
    [
        (Capture(), "fail: silence where a Cycle Analyst should be"),
        (repeating(b"\xf8\x80\x00x"), "fail: 120 bytes came, but not as a Cycle Analyst sends"),
        (repeating(b"1.2\t39.5\t0.0\t0.0\t3.1\n"), "fail: this is a Cycle Analyst V2"),
        (parked()[1], "fail: this is the bridge, not a Cycle Analyst"),
        (Capture(parked()[0].chunks[:2]), "fail: too little came"),
        (repeating(parked()[0].chunks[0][1], rate=0.5), "fail: at 0.5 samples a second"),
    ],
)
def test_a_sensor_port_without_usable_rows_fails(capture, expected):
    assert troubles(devices.check_sensors, capture).startswith(expected)


def test_the_bridge_says_whether_it_saw_pedalling():
    for power, words in ((0, "turn the cranks"), (80, "saw forward pedalling")):
        [finding] = devices.check_motor(parked(power=power)[1], Configuration())
        assert finding.status == "ok"
        assert words in finding.message


@pytest.mark.parametrize(
    ("protocol", "capture", "expected"),
    [
        ("bridge", repeating(sentence(b"STA,0,0,9,2400"), 50), "fail: it puts out 2400 mV"),
        ("bridge", repeating(sentence(b"STA,0,0,9,1000"), 20), "warn: lines are lost"),
        ("bridge", parked(brake=True)[1], "warn: the brake was on"),
        ("bridge", parked()[0], "fail: this is a Cycle Analyst, not the bridge"),
        ("paper", parked()[1], "fail: this is the bridge"),
        ("vesc", parked()[1], "fail: this is the bridge, not a VESC"),
        ("vesc", parked("vesc", controller_fault=5)[1], "fail: it reports fault 5"),
    ],
)
def test_a_motor_link_that_is_wrong_is_named(protocol, capture, expected):
    assert troubles(devices.check_motor, capture, f"protocol={protocol}").startswith(expected)


@pytest.mark.parametrize(
    ("firmware", "name", "statuses"),
    [
        ((2, 18), "2.18", ["ok", "warn", "warn"]),
        ((3, 0), "3.00", ["ok", "warn", "warn"]),
        ((3, 7), "3.07", ["ok", "warn"]),  # none of them tells its timeout
    ],
)
def test_a_vesc_of_any_age_shows_its_voltage_and_no_fault(monkeypatch, firmware, name, statuses):
    monkeypatch.setattr(VescEnd, "firmware", firmware)
    configuration = Configuration().with_assignments(["protocol=vesc"])
    findings = list(devices.check_motor(parked("vesc")[1], configuration))
    assert findings[0].message == f"a VESC at 39.5 V and 25 °C, with firmware {name}"
    assert [finding.status for finding in findings] == statuses


def test_a_vesc_whose_values_do_not_fit_its_firmware_is_refused_by_name():
    replies = repeating(frame(b"\0\2\x12") + frame(b"\4" + bytes(73)))
    assert troubles(devices.check_motor, replies, "protocol=vesc").startswith(
        "fail: a VESC with firmware 2.18, but"
    )


def test_zero_on_the_paper_link_is_warned_of_until_another_off_is_set():
    link = (devices.check_motor, Capture(), "protocol=paper")
    assert troubles(*link).startswith("warn: off is sent as 0!")
    assert troubles(*link, "paper_off_value=51") == ""


def test_the_air_sensor_and_the_gps_are_recognised():
    assert troubles(devices.check_air, repeating(encode_pms5003(12, 20))) == ""
    assert "reads zero" in troubles(devices.check_air, repeating(b"BM\0\x1c" + bytes(27) + b"\xab"))
    assert "this is the sds011" in troubles(devices.check_air, repeating(encode_sds011(12, 20)))
    assert troubles(devices.check_gps, repeating(encode_fix(53.3, -6.2, 0))) == ""
    assert "no fix" in troubles(devices.check_gps, repeating(encode_fix(NAN, NAN, 0)))
