import csv
from math import nan

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ebike_pitchfork.devices.air_sensors import AirFrameParser, encode_pms5003, encode_sds011

ENCODERS = {"pms5003": encode_pms5003, "sds011": encode_sds011}
each_model = pytest.mark.parametrize("model", ENCODERS)


def values(readings):
    return [(air.pm25, air.pm10) for air in readings]


def rows(path):
    with path.open() as stream:
        return list(csv.DictReader(stream, skipinitialspace=True))


@pytest.mark.parametrize(
    ("sensor", "model"), [("PMSx003", "pms5003"), ("PMS5003T", "pms5003"), ("SDS01x", "sds011")]
)
def test_frames_of_real_sensors_give_their_published_values(shared_data, sensor, model):
    captured = rows(shared_data / "frames/pypms_captured_hex.csv")
    frames = {r["time"]: bytes.fromhex(r["hex"]) for r in captured if r["sensor"] == sensor}
    decoded = rows(shared_data / f"frames/pypms_{sensor}_decoded.csv")
    readings = AirFrameParser(model).feed(b"".join(frames[row["time"]] for row in decoded))
    assert values(readings) == [(float(row["pm25"]), float(row["pm10"])) for row in decoded]
    assert len(readings) == 10


@each_model
def test_frames_of_other_sensors_give_nothing(shared_data, model):
    captured = rows(shared_data / "frames/pypms_captured_hex.csv")
    foreign = [bytes.fromhex(r["hex"]) for r in captured if r["sensor"] in ("MCU680", "PMS3003")]
    assert foreign
    assert AirFrameParser(model).feed(b"".join(foreign)) == []


@each_model
def test_the_empty_frame_of_warm_up_is_not_clean_air(model):
    (reading,) = AirFrameParser(model).feed(ENCODERS[model](nan, nan))
    assert not reading.known


def test_a_pms5003_that_counts_particles_may_read_zero():
    assert values(AirFrameParser("pms5003").feed(encode_pms5003(0, 0))) == [(0, 0)]


@each_model
def test_no_frame_with_one_wrong_bit_is_believed(model):
    frame = ENCODERS[model](12, 20)
    for bit in range(8 * len(frame)):
        damaged = (int.from_bytes(frame, "big") ^ 1 << bit).to_bytes(len(frame), "big")
        assert values(AirFrameParser(model).feed(damaged + frame)) == [(12, 20)]


@each_model
def test_a_bad_checksum_is_counted_once_however_it_arrives(model):
    frame, parser = bytearray(ENCODERS[model](12, 20)), AirFrameParser(model)
    frame[-2] ^= 1
    assert [parser.feed(bytes([byte])) for byte in frame * 2] == [[]] * (2 * len(frame))
    assert parser.bad_frames == 2


@each_model
@given(noise=st.binary(max_size=200), torn=st.integers(0, 9), size=st.integers(1, 50))
def test_the_next_good_frame_is_found_after_noise_and_a_torn_one(model, noise, torn, size):
    encode, parser = ENCODERS[model], AirFrameParser(model)
    stream = noise + encode(99, 99)[:torn] + encode(12, 20) + encode(600, 650)
    pieces = [stream[i : i + size] for i in range(0, len(stream), size)]
    readings = [air for piece in pieces for air in parser.feed(piece)]
    assert values(readings)[-2:] == [(12, 20), (600, 650)]
    assert len(parser._pending) < 32
