import pytest

from ebike_pitchfork.safety.spells import Spell, Stuck


@pytest.mark.parametrize(("dt", "steps"), [(0.25, 8), (5, 3)])
def test_a_spell_needs_both_its_seconds_and_its_samples_and_a_break_starts_it_anew(dt, steps):
    spell = Spell(2.0, 3)
    for _ in range(2):
        for step in range(1, steps + 2):
            spell.step(True, dt)
            assert spell.lasted == (step >= steps)
        spell.step(False, dt)
        assert not spell.lasted


def stuck_after(*rows):
    stuck = Stuck(2.0, 2)
    for value, driving in rows:
        stuck.watch(value, driving, 1.0)
    return stuck.lasted


def test_a_reading_is_stuck_from_its_first_repeat_and_none_is_no_reading():
    assert not stuck_after(*[(0, True)] * 2)
    assert stuck_after(*[(0, True)] * 3)
    assert not stuck_after(*[(None, True)] * 9)


def test_rest_neither_counts_nor_clears_but_a_move_at_rest_clears():
    driven = [(7, True)] * 2
    assert not stuck_after(*driven, (7, False))
    assert stuck_after(*driven, (7, False), (7, True))
    assert not stuck_after(*driven, (7, True), (8, False))


def test_a_spell_has_not_lasted_before_it_began():
    assert not Spell(0.0, 1).lasted
