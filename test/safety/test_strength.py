from math import inf, nan

import pytest

from ebike_pitchfork.safety.strength import StrengthCheck
from ebike_pitchfork.samples import BikeState


def rows_until_too_strong(check, drawn, promised):
    for row in range(1, 500):
        check.on_bike(BikeState(40.0, drawn / 40), promised)
        if check.too_strong:
            return row
    return None


@pytest.mark.parametrize(
    ("drawn", "promised", "rows"),
    [(164.9, 100, None), (166, 100, 167), (200, 100, 22), (15, 0, None), (400, nan, None)],
)
def test_a_motor_is_too_strong_at_half_as_much_again_as_its_multiplier(drawn, promised, rows):
    assert rows_until_too_strong(StrengthCheck(), drawn, promised) == rows


@pytest.mark.parametrize(("drawn", "promised"), [(nan, 100), (inf, 100), (0, inf), (inf, inf)])
def test_a_row_that_is_no_number_neither_trips_nor_blinds_it(drawn, promised):
    check = StrengthCheck()
    assert rows_until_too_strong(check, drawn, promised) is None
    assert rows_until_too_strong(check, 200, 100) == 22
