from functools import reduce
from math import isnan, nan
from operator import xor

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from ebike_pitchfork.devices.nmea import NmeaParser, encode_fix


def sentence(body):
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n".encode()


def test_a_real_receiver_is_read_among_its_binary_messages(shared_data):
    parser = NmeaParser()
    first, second = parser.feed((shared_data / "frames/nmea_mixed.log").read_bytes())
    assert (first.latitude, first.longitude) == pytest.approx((53.4505928, -2.2403723), abs=1e-7)
    assert (first.altitude, first.satellites) == pytest.approx((65.4 + 48.5, 5))
    assert second.longitude == pytest.approx(-2.240361, abs=1e-7)
    assert parser.bad_sentences == 0


def test_waypoints_and_makers_sentences_are_no_positions(shared_data):
    fixes = NmeaParser().feed((shared_data / "frames/nmea_nmea4.log").read_bytes())
    assert fixes
    assert all(fix.latitude == pytest.approx(53.450657) for fix in fixes)


def test_a_receiver_that_is_starting_has_no_position_rather_than_zero(shared_data):
    fixes = NmeaParser().feed((shared_data / "frames/nmea_nmeastartup.log").read_bytes())
    assert len(fixes) == 2
    assert all(isnan(fix.latitude) and isnan(fix.longitude) and not fix.valid for fix in fixes)


@pytest.mark.parametrize(
    "body",
    [
        "GPGGA,1,0000.000,N,00000.000,E,1,08,1.0,5,M,0,M,,",
        "GPGGA,1,5320.000,N,00615.000,W,0,00,1.0,5,M,0,M,,",
        "GPGGA,1,5320.000,N,00615.000,W,6,00,1.0,5,M,0,M,,",
        "GPGGA,1,9320.000,N,00615.000,W,1,08,1.0,5,M,0,M,,",
        "GPGGA,1,5370.000,N,00615.000,W,1,08,1.0,5,M,0,M,,",
        "GPGGA,1,5320.000,,00615.000,W,1,08,1.0,5,M,0,M,,",
        "GPRMC,1,V,5320.000,N,00615.000,W,,,,,,N",
        "GPRMC,1,A,5320.000,N,00615.000,W,,,,,,E",
    ],
)
def test_a_stale_guessed_or_impossible_position_is_no_fix(body):
    assert [fix.valid for fix in NmeaParser().feed(sentence(body))] == [False]


def test_each_second_gives_one_fix_and_rmc_serves_once_gga_stops():
    parser, (gga, rmc) = NmeaParser(), encode_fix(53.3, -6.3, 0).splitlines(keepends=True)
    assert len(parser.feed((gga + rmc) * 5)) == 5
    assert [fix.latitude for fix in parser.feed(rmc * 5)] == pytest.approx([53.3] * 3)


def test_a_bad_checksum_is_dropped_and_counted():
    parser = NmeaParser()
    assert parser.feed(encode_fix(53.3, -6.3, 0).replace(b"5318", b"5418")) == []
    assert parser.bad_sentences == 2


def test_the_simulated_receiver_can_have_no_fix():
    assert [fix.valid for fix in NmeaParser().feed(encode_fix(nan, nan, 0))] == [False]


@given(
    latitude=st.floats(-90, 90),
    longitude=st.floats(-180, 180),
    noise=st.binary(max_size=3000),
    torn=st.integers(0, 50),
    size=st.integers(1, 200),
)
def test_any_position_is_found_after_noise_and_a_torn_one(latitude, longitude, noise, torn, size):
    assume(abs(latitude) + abs(longitude) > 1e-5)
    stream = noise + encode_fix(1, 1, 0)[:torn] + encode_fix(latitude, longitude, 1)
    parser = NmeaParser()
    (fix,) = [fix for i in range(0, len(stream), size) for fix in parser.feed(stream[i : i + size])]
    assert (fix.latitude, fix.longitude) == pytest.approx((latitude, longitude), abs=1e-6)


@given(
    kind=st.sampled_from(["GPGGA", "GNRMC"]),
    fields=st.lists(st.sampled_from(["", "1", "A", "N", "E", "nan", "1e9", "5320.1", "-", "."])),
)
def test_nonsense_under_a_good_checksum_gives_no_wild_position(kind, fields):
    for fix in NmeaParser().feed(sentence(",".join([kind, *fields]))):
        assert not fix.valid or (abs(fix.latitude) <= 90 and abs(fix.longitude) <= 180)
