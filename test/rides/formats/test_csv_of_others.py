"""Tables as other programs and builders' loggers write them."""

import numpy as np
import pytest

from ebike_pitchfork.errors import UserError
from ebike_pitchfork.rides.reader import read_ride
from ebike_pitchfork.units import RPM


@pytest.fixture
def read(tmp_path):
    def read(header, row, count=90, **options):
        """`row` gives the text of each second."""
        text = "".join(f"{line}\n" for line in (header, *map(row, range(count))))
        (path := tmp_path / "ride.csv").write_text(text, encoding="utf-8")
        return read_ride(path, **options)

    return read


def clock(t):
    return f"09:{t // 60:02}:{t % 60:02}"


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("timestamp_epoch", lambda t: 1714554000000 + 1000 * t),
        ("Timestamp (UTC)", lambda t: 1714554000000 + 1000 * t),
        ("logged_unix_ns", lambda t: (1714554000 + t) * 10**9),
        ("Stage_Workout (min)", lambda t: t / 60),
        ("uptime_ms", lambda t: 1000 * t),
        ("minutesElapsed", lambda t: t / 60),
        ("Timestamp (epoch)", lambda t: 1714554000 + t),
        ("Time (min:sec)", lambda t: clock(t)[3:]),
        ("Time [CET]", clock),
        ("ms", lambda t: 1000 * t),
        ("Clock Time", clock),
        ("Hora", clock),
        ("Date,GPS clock", lambda t: f"2024-05-01,{clock(t)}"),
        ("duration,when_s", lambda t: f"89,{t}"),
        ("T,recorded", lambda t: f"{20 + t % 3},1 May 2024 {clock(t)}"),
        ("timestamp", lambda t: f"{45413.375 + t / 86400:.10f}"),
        ("time", lambda t: 0.375 + t / 86400),
        ("time", lambda t: clock(t).replace(":", "")),
        ("time", lambda t: "20240501" + clock(t).replace(":", "")),
        ("t", lambda t: t),
    ],
)
def test_a_time_is_found_under_any_heading_and_in_any_form(read, heading, cell):
    ride = read(f"{heading},power", lambda t: f"{cell(t)},100")
    assert ride["time"] == pytest.approx(np.arange(90), abs=1e-3)


def test_a_serial_number_is_on_the_same_clock_as_a_date(read):
    serial = read("time,power", lambda t: f"{45413.375 + t / 86400:.10f},100")
    assert serial.start == read("time,power", lambda t: f"2024-05-01 {clock(t)},100").start


@pytest.mark.parametrize("cell", ["", "0", "2024-05-01", "01/05/2024 09:00"])
def test_a_time_column_that_tells_nothing_gives_way_to_the_rate(read, cell):
    assert read("power,Timestamp", lambda _: f"100,{cell}", log_rate=2).duration == 44.5
    with pytest.raises(UserError, match="Timestamp"):
        read("power,Timestamp", lambda _: f"100,{cell}")


def test_a_temperature_is_not_a_time(read):
    with pytest.raises(UserError, match=r"no time column.*'T' does not run as a time"):
        read("T,temp_min,power", lambda t: f"{20 + t % 3},{t % 2},100")


def test_v_and_a_are_volts_and_amps_only_where_they_behave_so(read):
    ride = read("t,v,a,power", lambda t: f"{t},{t / 3},0.1,100")
    assert not ride.has("battery_voltage") and not ride.has("battery_current")
    assert read("t,V,A,power", lambda t: f"{t},38,5,100")["battery_voltage"][0] == 38


def test_the_batterys_power_is_not_the_riders(read):
    def row(t):
        return f"{t},38.2,{t % 9},{38.2 * (t % 9):.0f}"

    with pytest.raises(UserError, match=r"no rider power.*the battery's power and not the rider's"):
        read("time,voltage,current,power", row)
    assert read("time,voltage,current,rider_power", row)["human_power"][1] == 38
    assert not read("time,vbat,motor_current,watts", row, need_power=False).has("human_power")
    (note,) = read("time,voltage,current,power", lambda t: f"{t},38,5,150").notes
    assert "may be the motor's" in note


def test_the_papers_bike_gives_power_from_torque_and_cadence(read):
    header = (
        "id,ride_id,timestamp,rpm,speed_kph,torque_nm,voltage_out,battery_voltage_v,"
        "motor_current_a,motor_power_w,power_band"
    )
    ride = read(header, lambda t: f"{t},R1,2024-05-01 {clock(t)}.25+00,60,18,25,2.1,38,3,114,LOW")
    names = ("human_power", "speed", "battery_current", "throttle_voltage")
    assert [ride[name][5] for name in names] == pytest.approx([25 * 60 * RPM, 5, 3, 2.1])


def test_a_motors_speed_and_phase_current_are_not_the_riders_or_the_batterys(read):
    header = "time,rpm,torque,voltage,motor_current,motor_power"
    ride = read(header, lambda t: f"{t},{50 * t},2,38,20,300", need_power=False)
    assert not any(map(ride.has, ("human_power", "cadence", "battery_current")))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (
            "ms_today;input_voltage;current_motor;current_in;erpm;speed_meters_per_sec;gnss_lat;",
            lambda t: f"{32400000 + 100 * t};39.5;9;4;9000;5;52.1;",
        ),
        (
            "Input Voltage:Input Voltage:V:2:0:0;Current:Current:A:2:0:0;"
            "Current In:Current In:A:2:0:0;"
            "RPM:RPM::2:0:0;kmh_vesc:Speed ESC:km/h:2:0:0;t_day:Time:s:3:0:1",
            lambda t: f"39.5;9;4;90;18;{32400 + t / 10}",
        ),
    ],
    ids=["VESC Tool", "its logger on the controller"],
)
def test_a_vesc_log_tells_of_the_battery_and_not_of_the_rider(read, header, row):
    ride = read(header, row, need_power=False)
    names = ("time", "battery_voltage", "battery_current", "speed")
    assert [ride[name][10] for name in names] == pytest.approx([1, 39.5, 4, 5])
    assert not ride.has("cadence")
    with pytest.raises(UserError, match="A VESC log has no rider power"):
        read(header, row)


def test_the_units_under_a_header_apply_to_it(read):
    header = "ZEIT,STRECKE,POWER,RPM,SPEED,PULS,PAUSE\nL_SEC,KM,WATT,RPM,KM/H,BPM,SEC"
    ride = read(header, lambda t: f"{t},{t / 200},100,70,18.0,120,{t // 30}")
    assert (ride.duration, ride["distance"][-1], ride["speed"][0]) == pytest.approx((89, 445, 5))


def test_a_unit_tells_what_an_unknown_heading_holds(read):
    header = "Rijtijd,Motor,Vermogen,Cadence,Pauze\nsec,watt,watt,rpm,sec"
    ride = read(header, lambda t: f"{t},250,100,70,{t // 30}")
    assert (ride.duration, ride["human_power"][0]) == (89, 100)
    assert "'Vermogen' was read as human power" in ride.notes[0]


def test_names_of_groups_above_the_header_hide_no_column(read):
    ride = read("Time,,Power,,\nsecs,lap,watts,cad,hr", lambda t: f"{t},1,100,70,120")
    assert (ride.duration, ride["cadence"][0], ride["heart_rate"][0]) == (89, 70 * RPM, 120)


def test_a_time_in_an_unknown_unit_is_not_taken_for_seconds(read):
    with pytest.raises(UserError, match="no time column"):
        read("time (ticks),power", lambda t: f"{t},100")


def test_the_air_of_a_ride_is_read_and_checked_as_a_maps_is(read):
    ride = read("time,power,PM1.0,PM2.5,PM10,no2_ppb", lambda t: f"{t},9,5,0,20,10")
    assert (ride["pm10"][0], ride["no2"][0]) == pytest.approx((20, 18.8))
    assert ride.notes == ("PM2.5 is always 0, so it was taken as not measured.",)
