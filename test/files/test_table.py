import io
from math import nan

import numpy as np
import pytest

from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files import units
from ebike_pitchfork.files.table import Column, parse_table, write_table

COLUMNS = [
    Column("time", "secs", units.TIME, clock=True),
    Column("power", "watts", units.POWER),
    Column("speed", "kph", units.SPEED),
]
SAME = {
    "clean": "time_s,power_w,speed_kmh\n0,1100,18.9\n1,90,36\n",
    "other names": "Speed (KM/H),Remark,WATTS,secs\n18.9,x,1100,0\n36,y,90,1",
    "other units": "time [ms],power in kW,speed m/s\n0,1.1,5.25\n1000,0.09,10\n",
    "decimal commas": "Time;Power, W;Speed, km/h\n0;1.100;18,9\n1;90;36\n",
    "spaced thousands": "time\tpower\tkph\n0\t1\xa0100,0\t18,9\n1\t90\t36\n",
    "quoted thousands": 'time,power,kph\n0,"1,100",18.9\n1,90,36\n',
    "title": "sep=,\nPower and time\nTime,10:00\n\ntime,power,kph\n0,1100,18.9\n,,\n \n1,90,36\n",
    "units row": "time,power,speed\ns,W,km/h\n0,1100,18.9\n1,90,36\nTotal,1190,\n",
    "units in cells": "time,power,speed\n0 s,1.1 kW,18.9 km/h\n1 s,90 W,10 m/s\n",
    "aligned": "  time  power   kph\n     0   1100  18.9\n     1     90    36\n",
    "joined files": "time,power,kph\n0,1100,18.9\ntime,power,kph\n1,90,36\n\0\0\0",
}


def parse(text, **options):
    return parse_table(io.StringIO(text), "t.csv", COLUMNS, **options)


@pytest.mark.parametrize("form", SAME)
def test_a_table_gives_the_same_numbers_however_it_was_saved(form):
    columns = {name: values.tolist() for name, values in parse(SAME[form]).columns.items()}
    assert columns == {"time": [0, 1], "power": [1100, 90], "speed": pytest.approx([5.25, 10])}


@pytest.mark.parametrize("cell", ["", "NaN", "n/a", "#DIV/0!", "--", "inf", "null"])
def test_the_words_for_a_missing_value_are_nan(cell):
    np.testing.assert_equal(parse(f"time,power\n0,{cell}\n1,5\n").columns["power"], [nan, 5])


@pytest.mark.parametrize(
    "times",
    [
        ("2024-03-31T00:59:59Z", "2024-03-31 03:00:00.5+0200"),
        ("2024-12-31T23:59:59", "2025-01-01T00:00:00,5"),
        ("01/02/2024 11:59:59 PM", "02/02/2024 12:00:00.5 AM"),
        ("2024-02-29T23:59:59Z", "2024-03-01 00:00:00.5"),
        ("23:59:59", "00:00:00.5"),
        ("31 Jan 2024 23:59:59", "1 Feb 2024 00:00:00.5"),
        ("December 31, 2024 11:59:59 PM", "January 1, 2025 12:00:00.5 AM"),
        ("Wed, 31 Jan 2024 23:59:59 GMT", "Thu, 01 Feb 2024 00:00:00.5 GMT"),
        ("Wed Jan 31 23:59:59 CET 2024", "Thu Feb  1 00:00:00.5 CET 2024"),
        ("31. Mai 2024 23:59:59", "1. Juni 2024 00:00:00,5"),
        ("31-Jan-24 23:59:59", "01-Feb-24 00:00:00.5"),
        ("1/31/2024 23:59:59", "2/1/2024 0:00:00.5"),
        ("9:0:5", "9:00:06:500"),
        ("59:59", "1:00:00.5"),
    ],
)
def test_clock_times_count_on_through_midnight_and_changes_of_zone(times):
    table = parse("time;power\n{};1\n{};1\n".format(*times))
    assert np.diff(table.columns["time"]).tolist() == [1.5]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("a,b\n1,2\n", "no header row"),
        ("time,power\n", "no rows"),
        ("time,power\n0,1\n\n1,lots\n", "line 4: 'lots' under 'power' is not a number"),
        ("time,power\n0,12 hp\n", "known unit"),
        ("time,speed\ns,knots\n0,1\n", "'knots' is not a known unit"),
        ("time;power\n0;90\n1;1,100\n", "line 3: '1,100' .* decimals or thousands"),
        ("time;power\n0;90\n1;1.100\n", "decimals or thousands"),
        ("time,power\n0,90,5\n", "line 2: 3 cells under 2 headings; decimal commas"),
        ("time,power,power\n0,1,2\n", "two columns are named 'power'"),
        ('time,power,x\n0,1,"a\n1,2,b\n2,3,c\n', "line 2: a quotation mark"),
        ("time,power\n01/02/2024 10:15,1\n", "has no seconds"),
        ("time,power\n2023-02-29T10:15:00,1\n", "line 2: .* is not a date"),
    ],
)
def test_what_cannot_be_read_for_sure_is_refused_with_its_cause(text, cause):
    with pytest.raises(UserError, match=cause):
        parse(text)


def test_a_torn_last_row_and_an_unknown_unit_are_left_out_with_a_note():
    table = parse("time,power,speed (knots)\n0,100,1\n1,10")
    assert table.columns["power"].tolist() == [100] and "speed" not in table.columns
    assert "middle of line 3" in table.notes[0] and "speed (knots)" in table.notes[1]


def test_an_empty_column_gives_way_to_another_name_and_says_so():
    table = parse("time,power,watts\n0,,7\n")
    assert table.columns["power"].tolist() == [7] and "'watts' was read" in table.notes[0]


def test_rows_are_read_up_to_the_limit_and_refused_past_it():
    text = "time,power\n" + "".join(f"{n},1\n" for n in range(12_000))
    assert parse(text, most_rows=12_000).columns["time"].tolist() == list(range(12_000))
    with pytest.raises(UserError, match="limit of 11,999 rows"):
        parse(text, most_rows=11_999)


def test_days_between_two_dates_count_in_whichever_order_they_are_written():
    for first, second in (("13/05/2024", "16/05/2024"), ("05/01/2024", "05/04/2024")):
        table = parse(f"time,power\n{first} 9:00:00,1\n{second} 9:00:00,1\n")
        assert np.diff(table.columns["time"]).tolist() == [3 * 86400]


def test_a_row_of_units_is_not_the_header_though_it_names_more():
    table = parse(
        "time,power,pause,tempo\nmin,W,secs,kph\n1,90,0,18\n2,90,0,18\n".replace(",W,", ",watts,")
    )
    assert table.columns["time"].tolist() == [60, 120]


def test_a_very_wide_table_is_held_a_few_rows_at_a_time():
    text = "time,power" + ",c" * 9000 + "\n" + "".join(f"{n},1{',10' * 9000}\n" for n in range(300))
    stream = io.StringIO(text)
    held = []
    columns = [*COLUMNS[:1], Column("power", decode=lambda _: held.append(stream.tell()) or 1)]
    assert len(parse_table(stream, "t.csv", columns)) == 300
    assert len(set(held)) > 1  # cells were turned into numbers before the end was reached


def test_written_text_is_never_a_formula_and_numbers_keep_their_digits():
    write_table(stream := io.StringIO(), ["a", "b", "c"], [["=1+1", -0.1 - 0.2, nan]])
    assert stream.getvalue() == "a,b,c\n'=1+1,-0.30000000000000004,\n"
