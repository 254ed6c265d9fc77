"""Split, torn and random bytes: a parser never raises, stays small, and finds the next frame."""

import pickle
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ebike_pitchfork.devices import bridge, vesc
from ebike_pitchfork.devices.cycle_analyst import RowDecoder

ROW = b"1.25\t38.5\t3.2\t18.0\t3.1\t41.0\t70\t110\t15.0\t0.9\t2.5\t0.00\t0.0\t1\n"
STATUS = bridge.sentence(b"STA,0,900,40,1000")
REPLY = vesc.frame(vesc.VALUES.pack(4, 300, 400, 0, 0, 0, 0, 380, 0))


class Rows(RowDecoder):
    def feed(self, data):
        return super().feed(data, 0.0)


# A row has no start marker, so noise spoils the one that follows, and two more fix the layout.
PARSERS = pytest.mark.parametrize(
    ("make", "frame", "needed"),
    [(Rows, ROW, 3), (bridge.Bridge, STATUS, 1), (lambda: vesc.Vesc(20), REPLY, 1)],
    ids=["cycle_analyst", "bridge", "vesc"],
)


@PARSERS
@given(noise=st.binary(max_size=300), torn=st.integers(0, 70), data=st.data())
def test_the_next_good_frame_is_found(make, frame, needed, noise, torn, data):
    stream = noise + frame[:torn] + frame * needed
    cuts = sorted(data.draw(st.lists(st.integers(0, len(stream)), max_size=12)))
    parser = make()
    found = [x for a, b in pairwise([0, *cuts, None]) for x in parser.feed(stream[a:b])]
    assert repr(found[-1]) == repr(make().feed(frame * 3)[-1])


@PARSERS
@pytest.mark.parametrize("filler", [b"7", b"\x03\x01", b"$", b"1\t"])
def test_endless_noise_does_not_grow_the_buffer(make, frame, needed, filler):
    parser = make()
    for _ in range(10):
        parser.feed(filler * 1000)
    assert len(pickle.dumps(vars(parser))) < 1500
    assert parser.feed(frame * needed)
