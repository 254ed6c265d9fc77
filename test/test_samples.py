import re
from pathlib import Path

import pytest

from ebike_pitchfork.samples import Cut, Flag, Limit


@pytest.mark.parametrize(
    ("kind", "message"), [(Cut, "MotorStatus"), (Limit, "MotorCommand"), (Flag, "BikeState")]
)
def test_a_message_has_the_same_constants_as_the_code(kind, message):
    text = (Path(__file__).parents[1] / "msg" / f"{message}.msg").read_text("utf-8")
    constants = re.findall(rf"^uint\d+ {kind.__name__.upper()}_(\w+)=(\d+)", text, re.MULTILINE)
    assert {name: int(value) for name, value in constants} == dict(kind.__members__)
