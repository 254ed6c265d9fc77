import pytest

from ebike_pitchfork.errors import UserError
from ebike_pitchfork.rides.reader import read_ride
from support.ride_files import analyst_text


def log(rate, rows=60, **options):
    return analyst_text([(n / rate, 100 + n) for n in range(rows)], **options)


def read(folder, text, **options):
    (path := folder / "CAlog_0000.txt").write_text(text)
    return read_ride(path, **options)


@pytest.mark.parametrize("rate", [1, 5, 10, 2])
def test_the_rate_comes_from_distance_against_speed(tmp_path, rate):
    ride = read(tmp_path, log(rate))
    assert ride.duration == pytest.approx(59 / rate)
    assert f"distance against speed gives {rate} Hz" in ride.notes[-1]


def test_with_the_wheel_still_the_rate_comes_from_the_charge(tmp_path):
    rows = [row.split("\t") for row in log(5).splitlines()[1:]]
    text = "".join("\t".join([*row[:3], "0.00", "0.0000", *row[5:]]) + "\n" for row in rows)
    assert "Ah against A gives 5 Hz" in read(tmp_path, text).notes[-1]


def test_with_nothing_to_time_it_by_the_assumption_is_noted(tmp_path):
    text = analyst_text([(0, 100)] * 11)
    assert "1 a second was assumed" in read(tmp_path, text).notes[-1]
    told = read(tmp_path, text, log_rate=10, speed_unit="km/h")
    assert (told.duration, told.notes) == (1, ())


def test_an_impossible_rate_is_refused(tmp_path):
    with pytest.raises(UserError, match="--log-rate"):
        read(tmp_path, log(0.05))


def test_miles_change_the_speed_and_not_the_time(tmp_path):
    ride = read(tmp_path, log(5), speed_unit="mph")
    assert (ride["speed"][0], ride.duration) == pytest.approx((18 * 0.44704, 11.8))
    assert "taken as km/h" in read(tmp_path, log(5)).notes[0]


def test_a_torn_row_keeps_its_turn_and_a_gps_sentence_takes_none(tmp_path):
    rows = log(1).splitlines()[1:]
    rows[0], rows[9] = rows[0][8:], rows[9][:20]
    rows.insert(20, "$GPRMC,120000,A,5320.0,N,00615.0,W,9.7,0.0,020324,,*00")
    ride = read(tmp_path, "\n".join(rows))
    assert (ride["human_power"] == 101 + ride["time"]).all() and len(ride) == 58
    assert "left out: 2" in ride.notes[0]


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.replace("\t", ","),
        lambda text: text.replace("\t", ";").replace(".", ","),
        lambda text: text.replace("\t", "   "),
        lambda text: "My commute\n\n" + text.lower().replace("1b", "1B"),
        lambda text: text.replace("\t0.00\t0.00\t", "\t0.00\t"),  # firmware 3.0
    ],
)
def test_a_log_survives_a_spreadsheet_or_a_terminal(tmp_path, resave):
    ride = read(tmp_path, resave(log(5, flags="1B")))
    assert (len(ride), ride.duration, ride["human_power"][-1]) == (60, 11.8, 159)
    assert ride["brake"].all()


@pytest.mark.parametrize("header", ["Ah\tV\tA\tS\tD\n", ""])
def test_a_v2_log_says_that_it_has_no_rider_power(tmp_path, header):
    with pytest.raises(UserError, match=r"no rider power.*V2"):
        read(tmp_path, header + "1.234\t38.1\t5.00\t18.0\t2.345\n" * 9)


@pytest.mark.parametrize(
    ("written", "resaved"), [("38.00", "3.8E+01"), ("38.00", "３８.００"), ("\t1\n", "\t1.0\n")]
)
def test_numbers_as_a_spreadsheet_writes_them_lose_no_row(tmp_path, written, resaved):
    text = analyst_text([(t, 100) for t in range(9)]).replace(written, resaved)
    (path := tmp_path / "log.txt").write_text(text, encoding="utf-8")
    assert read_ride(path)["battery_voltage"].tolist() == [38] * 9
