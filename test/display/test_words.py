import json
from types import SimpleNamespace

import pytest

from ebike_pitchfork.air.samples import Advice, AdviceKind
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.control.supervisor import Supervisor, SupervisorSettings
from ebike_pitchfork.display.dashboard import Dashboard
from ebike_pitchfork.samples import FilteredPower


@pytest.mark.parametrize(
    ("profile", "kmh", "watts", "words"),
    [
        ("eu", 10, 60, "raised for a start"),
        ("eu", 21, 150, "raised for this road"),
        ("eu", 27, 300, "raised for the climb"),
        ("eu", 27, 100, "set by your target"),
        ("trainer", 10, 60, "set by your target"),
    ],
)
def test_the_display_says_why_the_threshold_is_where_it_is(profile, kmh, watts, words):
    law = Configuration().with_profile(profile).get(SupervisorSettings)
    supervisor, power = Supervisor(law), FilteredPower(watts, watts, speed=kmh / 3.6)
    dashboard = Dashboard()
    for values in (json.dumps(law.as_dict()), "{not json"):
        dashboard.on_parameters(SimpleNamespace(node=law.node, values=values))
    dashboard.on_sample("power", power, 0.0)
    for _ in range(100):
        dashboard.on_sample("supervisor_state", supervisor.step(power, 0.5, False, 0.1), 0.0)
    assert dashboard.frame(0.0)["threshold_reason"] == words
    assert dashboard.frame(9.0)["threshold_reason"] == ""


def test_advice_stands_for_some_seconds_and_an_unknown_kind_is_not_shown():
    dashboard = Dashboard()
    dashboard.on_sample("advice", Advice(AdviceKind.DIRTY_AHEAD, distance=275.0), 1.0)
    assert dashboard.frame(8.0)["advice"]["words"] == "Dirty air in 275 m"
    assert dashboard.frame(10.0)["advice"] is None
    dashboard.on_sample("advice", Advice(kind=99), 10.0)
    assert dashboard.frame(10.0)["advice"] is None
