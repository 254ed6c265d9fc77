"""Columns that change what another means, and files that hold more than one table or sensor."""

import numpy as np
import pytest

from ebike_pitchfork.air.maps.pollution_map import read_map
from ebike_pitchfork.air.maps.route import read_route
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.rides.reader import read_ride, read_rides
from support.ride_files import gpx_text, tcx_text

NINE = 1_741_942_800
"""09:00 on 14 March 2025."""


@pytest.fixture
def write(tmp_path):
    def write(*tables, count=90):
        """Each table is a header, and what gives the text of each second."""
        lines = [line for header, row in tables for line in (header, *map(row, range(count)))]
        (path := tmp_path / "log.csv").write_text("\n".join(lines) + "\n", "utf-8")
        return path

    return write


@pytest.fixture
def read(write):
    return lambda header, row, **more: read_ride(write((header, row), **more), need_power=False)


def clock(t, mark=":"):
    return f"09{mark}{t // 60:02}{mark}{t % 60:02}"


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Date,Time", lambda t: f"14.03.2025,{clock(t)}"),
        ("Uhrzeit,Datum", lambda t: f"{clock(t)},14 Mar 2025"),
        ("date,time", lambda t: f"2025-03-14 00:00:00,{clock(t)}"),
        ("date,time", lambda t: f"{'3/14/2025' * (t == 0)},{clock(t)} AM"),
        ("date,GPS clock", lambda t: f"20250314,{clock(t)}"),
        ("gps_date,time", lambda t: f"140325,{clock(t, '')}.00"),
        ("date,secs", lambda t: f"2025-03-14,{32400 + t}"),
        ("Year,Month,Day,time", lambda t: f"2025,3,14,{clock(t)}"),
        ("year,month,day,hour,minute,second", lambda t: f"25,3,14,9,{t // 60},{t % 60}"),
        ("received_at,taken_at", lambda t: f"{NINE + 100 + t},{NINE + t}"),
        ("timestamp,device_time", lambda t: f"{NINE + 60 * (t // 60 + 1)},2025-03-14 {clock(t)}"),
    ],
)
def test_the_time_is_that_of_measuring_with_its_date(read, header, cells):
    ride = read(f"{header},pm25", lambda t: f"{cells(t)},10")
    assert ride.start + ride["time"] == pytest.approx(NINE + np.arange(90), abs=1e-3)


def test_hours_and_minutes_beside_a_date_are_not_minutes_and_seconds(read):
    ride = read("Date,Time,pm25", lambda t: f"2025-03-14,09:{t:02},10", count=30)
    assert (ride.start, ride.period) == (NINE, 60)


def test_a_time_of_upload_in_batches_is_no_time(read):
    with pytest.raises(UserError, match="'upload_time' is a time of upload"):
        read("upload_time,pm25", lambda t: f"{NINE + 10 * (t // 10)},10")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("lat,NS,lon,EW", "33.5,S,70.25,W"),
        ("lat,lon,lat_ref,lon_ref", "33.5,70.25,South,West"),
        ("lat,side,lon,other side", "-33.5,S,-70.25,W"),
        ("lat,NS,lon,EW", "3.35E+01,S,+70.25,W"),
        ("lat,lon", "33.5° S,W70.25"),
        ("lat,N/S,lon,E/W", "3330.000,S,07015.000,W"),
        ("lat,wind,lon", "-33.5,N,-70.25"),
        ("lat,lon", "-335000000,-702500000"),
        ("lat,lon", "-33500000,-70250000"),
        ("latitudeE7,longitudeE7", "-335000000,-702500000"),
        ("position_lat,position_long", "-399670568,-838115146"),
    ],
)
def test_a_position_is_the_same_in_a_ride_and_a_map_however_it_is_written(write, header, cells):
    path = write((f"time,{header},pm25", lambda t: f"{t},{cells},10"))
    ride = read_ride(path, need_power=False)
    assert (ride["latitude"][0], ride["longitude"][0]) == pytest.approx((-33.5, -70.25))
    assert read_map(path, 50).air_at(-33.5, -70.25).pm25 == 10


def test_a_wind_from_the_south_is_no_hemisphere(read):
    assert read("time,lon,lat,wind_dir", lambda t: f"{t},11,48,S")["latitude"][0] == 48


@pytest.mark.parametrize("count", [1e7, 2**31 / 180])
def test_a_speed_shows_what_positions_count_in(read, count):
    ride = read(
        "time,speed_mps,lat,lon",
        lambda t: f"{t},5,{(48 + t * 5 / 111_195) * count:.0f},{11 * count:.0f}",
    )
    assert ride["latitude"][0] == pytest.approx(48)
    assert "the other columns show" in ride.notes[0]


@pytest.mark.parametrize(
    ("heading", "read_as"),
    [
        ("Finedust PM2.5", 10),
        ("sps30_pm2p5", 10),
        ("MassConcentrationPm2p5", 10),
        ("Particulate Matter-PM2.5 (ug/m&#179;)", 10),
        ("Fine particles (PM2.5)", 10),
        ("Air Quality PM2.5", 10),
        ("PM2.5 mass concentration [µg/m³]", 10),
        ("AQI PM2.5", None),
        ("dust PM2.5 (Plume AQI)", None),
        ("dust PM2.5 (#/cm3)", None),
        ("pm2.5_number", None),
        ("max_pm25", None),
        ("indoor_pm25", None),
        ("pm25_to_pm10", None),
        ("rpm25", None),
    ],
)
def test_a_pollutant_is_found_among_words_that_leave_it_a_concentration(read, heading, read_as):
    ride = read(f"time,power,{heading}", lambda t: f"{t},100,10")
    assert (ride["pm25"][0] if ride.has("pm25") else None) == read_as


def test_a_wordy_heading_keeps_its_unit(read):
    ride = read("time,dust_pm10_mg_m3,Street NO2 (ppb)", lambda t: f"{t},0.02,10")
    assert (ride["pm10"][0], ride["no2"][0]) == pytest.approx((20, 18.8))


def test_a_plain_name_comes_before_a_wordy_one_and_pm1_is_never_pm10(read):
    ride = read("time,raw pm25,pm25,dust PM1.0,dust_pm1_0", lambda t: f"{t},1,2,3,4")
    assert ride["pm25"][0] == 2 and not ride.has("pm10")


@pytest.mark.parametrize(
    ("heading", "outside", "inside"),
    [("indoor", "0", "1"), ("is_outdoor", "TRUE", "FALSE"), ("exposure", "mobile", "indoor")],
)
def test_air_that_is_marked_indoor_is_left_out(write, heading, outside, inside):
    def row(t):
        return f"{t},48,11,{f'{outside},10' if t < 60 else f'{inside},90'}"

    path = write((f"time,lat,lon,{heading},pm25", row))
    assert np.nanmax(read_ride(path, need_power=False)["pm25"]) == 10
    assert read_map(path, 50).air_at(48, 11).pm25 == 10


def test_a_rides_air_may_be_named_and_given_its_unit_row_by_row(read):
    kinds = ("Finedust PM2.5,12,µg/m³", "NO2,10,ppb", "Temperature,20,°C")
    ride = read("time,phenomenon,value,unit", lambda t: f"{t // 3},{kinds[t % 3]}")
    assert (len(ride), ride["pm25"][5], ride["no2"][5]) == (30, 12, pytest.approx(18.8))


@pytest.mark.parametrize("share", [10, 70])
def test_a_row_that_lost_cells_in_its_middle_is_left_out(read, share):
    ride = read("time,temp,pm25,signal", lambda t: f"{t},{'20,' * (t >= share)}10,75")
    assert set(ride["pm25"]) == {10} and f"left out: {share}," in ride.notes[0]


def test_such_a_row_is_still_known_once_a_spreadsheet_has_padded_it(read):
    def row(t):
        return f"{t},20,10,146,75" if t % 9 else f"{t},10,146,75,"

    ride = read("time,temp,pm25,samples,signal", row)
    assert set(ride["pm25"]) == {10} and "left out: 10," in ride.notes[0]


def test_rows_that_end_in_missing_values_are_kept(read):
    ride = read(
        "time,power,cadence,slope,balance", lambda t: f"{t},100,80,0,0" if t % 9 else f"{t},0,0,,"
    )
    assert len(ride) == 90


@pytest.mark.parametrize("last", ["hill", "150"])
def test_a_row_that_lacks_only_its_end_is_kept(read, last):
    ride = read("time,pm25,more", lambda t: f"{t},10{f',{last}' * (t % 30 == 5)}")
    assert (len(ride), ride.notes) == (90, ())


def test_a_line_of_text_after_the_rows_is_left_out(read):
    ride = read("Time(s),I-Battery,T-Mot", lambda t: f"{t},4,30" if t < 89 else "Upgrade for more")
    assert (len(ride), ride["battery_current"][0], ride["motor_temperature"][0]) == (89, 4, 30)


@pytest.mark.parametrize("count", [30, 300])
def test_the_tables_of_a_loggers_sensors_are_read_side_by_side(write, count):
    path = write(
        ("time,Pressure", lambda t: f"{t},1010"),
        ("\ntime,lat,lon", lambda t: f"{t},{48 + t / 20_000},11"),
        ("\nTime,PM1,PM2.5,PM10,NO2", lambda t: f"{t},1,10,20,30"),
        ("\nMean CO2,time", lambda t: f"430,{t}"),
        count=count,
    )
    ride = read_ride(path, need_power=False)
    assert (len(ride), ride["latitude"][20], ride["pm25"][20]) == (count, 48.001, 10)


def test_the_tables_of_two_days_follow_on_though_their_columns_differ(write):
    path = write(
        ("time,pm25,pm10", lambda t: f"{t},1,2"), ("time,pm10,pm25", lambda t: f"{t + 90},2,1")
    )
    ride = read_ride(path, need_power=False)
    assert (len(ride), set(ride["pm25"])) == (180, {1})


def test_two_sensors_of_one_rider_are_two_rides(write):
    path = write(("time,rider,device,pm25", lambda t: f"{t // 2},{'ab'[t > 59]},{t % 2},10"))
    assert [ride.name for ride in read_rides(path)] == ["log.csv (device 0)", "log.csv (device 1)"]


def test_of_riders_at_the_same_time_a_ride_is_the_one_with_most_rows(write):
    path = write(("time,rider,power", lambda t: f"{t},{'bo,200' if t % 3 else 'al,100'}"))
    assert [ride.name for ride in read_rides(path)] == ["log.csv (rider al)", "log.csv (rider bo)"]
    ride = read_ride(path)
    assert set(ride["human_power"]) == {200} and "Only rider bo" in ride.notes[0]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("id,pm25", lambda t: f"{t},10"),
        ("lap_id,pm25", lambda t: f"{t // 30},10"),
        ("mode_id,pm25", lambda t: f"{t % 2},10"),
        ("sensor,pm25,power", lambda t: "dust,10," if t % 2 else "crank,,100"),
    ],
)
def test_rows_laps_modes_and_the_parts_of_one_logger_are_not_sensors(write, header, row):
    (ride,) = read_rides(write((f"time,{header}", lambda t: f"{t},{row(t)}")))
    assert len(ride) == 90


def test_only_the_cycling_of_a_tcx_or_a_table_is_read(tmp_path, read):
    def activity(sport, seconds, watts):
        points = (
            tcx_text([(t, watts) for t in seconds]).partition("<Lap>")[2].partition("</Lap>")[0]
        )
        return f'<Activity Sport="{sport}">{points}</Activity>'

    both = activity("Biking", range(30), 100) + activity("Running", range(30, 60), 300)
    (path := tmp_path / "both.tcx").write_text(f'<all xmlns:x="x">{both}</all>')
    table = read("time,sport,power", lambda t: f"{t},{'e_biking,100' if t < 30 else 'running,300'}")
    for ride in (read_ride(path), table):
        assert ride["human_power"].tolist() == [100] * 30 and "a run" in ride.notes[0]


def test_a_run_has_a_track_and_no_rider_power(tmp_path):
    text = gpx_text([(t, 300) for t in range(30)]).replace("<trk>", "<trk><type>running</type>")
    (path := tmp_path / "run.gpx").write_text(text)
    assert read_ride(path, need_power=False).has("latitude")
    with pytest.raises(UserError, match="records a run and no cycling"):
        read_ride(path)


@pytest.mark.parametrize(
    ("tag", "count", "step", "told"),
    [("rtept", 2, 0.01, True), ("trkpt", 4, 0.01, True), ("rtept", 40, 0.001, False)],
)
def test_a_route_of_a_few_via_points_says_that_it_is_straight(tmp_path, tag, count, step, told):
    points = "".join(f'<{tag} lat="{48 + n * step}" lon="11"/>' for n in range(count))
    (path := tmp_path / "way.gpx").write_text(f"<gpx>{points}</gpx>")
    assert ["straight lines" in note for note in read_route(path).notes] == [True] * told
