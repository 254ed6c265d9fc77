from math import e, inf, nextafter

import pytest

from ebike_pitchfork.safety.rating_file import RatingFile

NOW = 1_800_000_000.0


@pytest.fixture
def file(tmp_path):
    return tmp_path / "fault.rating"


def started(file):
    """As a driver with a motor of 250 W finds it."""
    return RatingFile(str(file.with_suffix("")), 250.0)


def test_a_respawned_driver_recalls_the_average_from_beside_the_fault_file(file):
    started(file).keep(240.04, NOW + 0.04)
    assert file.read_text() == "240.0 1800000000.0\n"
    assert started(file).recall(NOW) == 240


@pytest.mark.parametrize(("later", "power"), [(300, 240 / e), (86400, 0), (-3600, 240)])
def test_a_motor_cools_in_five_minutes_and_not_by_a_clock_that_was_set_back(file, later, power):
    started(file).keep(240, NOW)
    assert started(file).recall(NOW + later) == pytest.approx(power)


@pytest.mark.parametrize(
    ("kept", "power"), [("0.5", 0.5), ("500", 500), ("501", 500), ("inf", 500)]
)
def test_no_file_recalls_more_than_twice_the_rating(file, kept, power):
    file.write_text(f"{kept} {NOW}")
    assert started(file).recall(NOW) == power


@pytest.mark.parametrize(("average", "written"), [(125.0, False), (nextafter(125, inf), True)])
def test_easy_riding_does_not_wear_the_card(file, average, written):
    started(file).keep(average, NOW)
    assert file.exists() == written


@pytest.mark.parametrize(
    ("average", "recalled"), [(212.5, 200), (212.6, 212.6), (187.5, 200), (187.4, 187.4), (9, 9)]
)
def test_it_is_written_again_only_when_a_twentieth_of_the_rating_off(file, average, recalled):
    rating = started(file)
    rating.keep(200, NOW)
    rating.keep(average, NOW)
    assert rating.recall(NOW) == started(file).recall(NOW) == recalled


def test_a_motor_that_cools_as_expected_needs_no_write(file):
    rating = started(file)
    rating.keep(400, NOW)
    rating.keep(400 / e, NOW + 300)
    assert file.read_text().startswith("400.0 ")


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"24",
        b"240.0 18",
        b"240 1800000000 7",
        b"FAULT_POWER\n",
        b"\0" * 19,
        b"\xff\xfe2\x004",
        b"nan 1800000000",
        b"240 nan",
        b"-240 1800000000",
        b"inf -inf",
    ],
)
def test_a_torn_or_foreign_file_holds_no_power_and_is_written_over(file, content):
    file.write_bytes(content)
    rating = started(file)
    assert rating.recall(NOW) == 0
    rating.keep(240, NOW)
    assert started(file).recall(NOW) == 240


def test_a_missing_file_holds_no_power_even_on_a_board_with_no_clock(file):
    assert started(file).recall(0.0) == 0


def test_a_folder_that_cannot_be_written_stops_nothing_and_is_tried_again(tmp_path):
    card = tmp_path / "card"
    card.touch()  # permissions would not hold against root
    rating = started(card / "fault.rating")
    rating.keep(240, NOW)
    assert rating.recall(NOW) == 0
    card.unlink()
    rating.keep(240, NOW)
    assert started(card / "fault.rating").recall(NOW) == 240


def test_a_folder_in_its_place_holds_no_power_and_gathers_no_drafts(file):
    file.mkdir()
    started(file).keep(240, NOW)
    assert started(file).recall(NOW) == 0
    assert list(file.parent.iterdir()) == [file]


def test_with_no_fault_file_nothing_is_kept(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rating = RatingFile("", 250.0)
    rating.keep(240, NOW)
    assert rating.recall(NOW) == 0 and not list(tmp_path.iterdir())


def test_a_tilde_is_the_home_folder(file, monkeypatch):
    monkeypatch.setenv("HOME", str(file.parent))
    RatingFile("~/fault", 250.0).keep(240, NOW)
    assert file.exists()
