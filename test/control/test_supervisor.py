from math import nan

import numpy as np
import pytest

from ebike_pitchfork.control.supervisor import RETUNE_RATE, Supervisor, SupervisorSettings
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.samples import FilteredPower, Mode


def ride(supervisor, human, seconds, ratio=0.5, cut=False):
    power = FilteredPower(human, human, 0.5, 5.0, 0.8)
    return [supervisor.step(power, ratio, cut, 0.1) for _ in range(round(seconds * 10))]


@pytest.fixture
def supervisor():
    return Supervisor(SupervisorSettings())


def test_a_cooperating_rider_is_given_their_share(supervisor):
    state = ride(supervisor, 90, 5, ratio=0.6)[-1]
    assert state.mode == Mode.COOPERATIVE
    assert 90 / (90 + state.target_power) == pytest.approx(0.6)


def test_help_fades_for_a_rider_who_competes_and_returns_for_one_who_relents(supervisor):
    ride(supervisor, 100, 5)
    competing = ride(supervisor, 600, 30)[-1]
    assert competing.mode == Mode.COMPETITIVE
    assert competing.target_power < 1
    assert ride(supervisor, 100, 3)[-1].target_power == pytest.approx(100, rel=0.01)


@pytest.mark.parametrize("stop", [{"human": 0}, {"human": nan}, {"human": 100, "cut": True}])
def test_the_law_restarts_from_its_seed_after_any_stop(supervisor, stop):
    ride(supervisor, 100, 5)
    stopped = ride(supervisor, seconds=0.1, **stop)[-1]
    assert (stopped.mode, stopped.target_power) == (Mode.IDLE, 0)
    targets = [state.target_power for state in ride(supervisor, 100, 3)]
    assert 0 < targets[0] < 30
    assert targets == sorted(targets)
    assert targets[-1] == pytest.approx(100, rel=0.01)


def test_the_seed_is_never_above_the_equilibrium(supervisor):
    states = ride(supervisor, 20, 1, ratio=0.9)
    assert all(state.target_power <= state.equilibrium_power + 1e-9 for state in states)


def test_there_is_no_help_before_the_first_ratio_and_the_last_one_holds(supervisor):
    assert ride(supervisor, 100, 2, ratio=nan)[-1].target_power == 0
    ride(supervisor, 100, 1)
    assert ride(supervisor, 100, 5, ratio=nan)[-1].target_power == pytest.approx(100)


@pytest.mark.parametrize(("asked", "obeyed"), [(-3, 0.1), (0.01, 0.1), (7, 1)])
def test_the_ratio_stays_between_eta_and_one(supervisor, asked, obeyed):
    assert ride(supervisor, 40, 1, ratio=asked)[-1].target_ratio == obeyed


def test_a_ratio_of_one_ends_the_help_altogether(supervisor):
    ride(supervisor, 100, 5)
    assert ride(supervisor, 100, 3, ratio=1)[-1].target_power == 0


@pytest.mark.parametrize("change", [{"threshold_scale": 0.2, "kappa": 20}, {"eta": 0.9}])
def test_retuning_gives_no_jolt(supervisor, change):
    before = ride(supervisor, 120, 5)[-1]
    supervisor.settings = supervisor.settings.updated(change)
    targets = [state.target_power for state in [before, *ride(supervisor, 120, 8)]]
    assert targets[-1] < 20
    assert np.abs(np.diff(targets)).max() <= RETUNE_RATE * 0.1 + 1e-9


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"kappa": -1}, "kappa must be within"),
        ({"gamma": nan}, "gamma must be within"),
        ({"threshold_powers": [60, 120, 110, 320]}, "threshold_powers must increase"),
        ({"threshold_ratios": [0.1, 1]}, "set both at once"),
        ({"kapa": 2}, "did you mean 'kappa'"),
        ({"climb_aware": "yes please"}, "true or false"),
    ],
)
def test_a_bad_value_is_refused_with_its_reason(change, reason):
    with pytest.raises(UserError, match=reason):
        SupervisorSettings().updated(change)
