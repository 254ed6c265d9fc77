import pytest

from ebike_pitchfork.configuration import NODES, Configuration, sections_by_node, settings_type
from ebike_pitchfork.control.current_loop import LoopSettings
from ebike_pitchfork.control.supervisor import SupervisorSettings
from ebike_pitchfork.devices.settings import MotorSettings
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.files.yaml_file import read_yaml
from ebike_pitchfork.resources import shipped


@pytest.fixture
def load(tmp_path):
    def load(text, namespace="", encoding="utf-8"):
        (tmp_path / "bike.yaml").write_text(text, encoding=encoding)
        return Configuration().with_file(tmp_path / "bike.yaml", namespace)

    return load


@pytest.mark.parametrize(
    "node", ["pitchfork_supervisor", "/pitchfork_supervisor", "/**", "/**/pitchfork_supervisor"]
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_every_way_of_naming_a_node_works_and_a_whole_number_is_a_double(load, node, encoding):
    configuration = load(f"{node}:\n  ros__parameters:\n    kappa: 3\n", encoding=encoding)
    assert repr(configuration.get(SupervisorSettings).kappa) == "3.0"


def test_one_file_can_hold_two_bikes(load):
    text = "".join(
        f"{bike}:\n  pitchfork_supervisor:\n    ros__parameters: {{kappa: {kappa}}}\n"
        for bike, kappa in (("red", 1), ("blue", 9))
    )
    assert load(text, "red").get(SupervisorSettings).kappa == 1
    with pytest.raises(UserError, match="for the namespace /red"):
        load(text)


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("pitchfork_supervisor: {ros__parameters: {kapa: 3}}", "'kapa'; did you mean 'kappa'"),
        ("/**: {ros__parameters: {kapa: 3}}", "'kapa'; did you mean 'kappa'"),
        ("pitchfork: {ros__parameters: {kappa: 3}}", "did you mean 'pitchfork_supervisor'"),
        ("pitchfork_supervisor: {kappa: 3}", "ros__parameters"),
        ("pitchfork_supervisor: {ros__parameters: {kappa: '2,5'}}", "decimals with a point"),
        ("[1, 2]", "ros__parameters"),
    ],
)
def test_a_mistake_in_a_file_is_named(load, text, reason):
    with pytest.raises(UserError, match=f"bike.yaml: .*{reason}"):
        load(text)


def test_assignments_find_their_node_or_ask_for_it():
    configuration = Configuration().with_assignments(["kappa=4", "motor_driver.baud=9600"])
    assert configuration.values == {
        "pitchfork_supervisor": {"kappa": 4},
        "motor_driver": {"baud": 9600},
    }
    with pytest.raises(UserError, match=r"write NODE\.baud"):
        Configuration().with_assignments(["baud=9600"])


def test_every_default_survives_a_trip_through_a_file(load):
    everything = Configuration({node: settings_type(node)().as_dict() for node in NODES})
    assert load(everything.to_yaml()) == everything


@pytest.mark.parametrize("name", shipped())
def test_a_profile_replaces_the_default_one_whole_and_cuts_behind_its_taper(name):
    profile = Configuration().with_profile(name)
    assert Configuration().with_profile("eu").with_profile(name) == profile
    assert profile.get(MotorSettings).cut_speed_kmh > profile.get(LoopSettings).speed_limit_kmh
    assert profile.get(SupervisorSettings).climb_aware == (name != "trainer")


@pytest.mark.parametrize("name", shipped())
def test_a_profile_gives_a_node_started_alone_what_the_graph_would(name):
    alone = Configuration(sections_by_node(read_yaml(shipped()[name]), ""))
    assert alone == Configuration().with_profile(name)


def test_a_fact_that_two_nodes_need_is_set_once_unless_both_are_named():
    raised = Configuration().with_profile("eu").with_assignments(["peak_power=700"])
    assert raised.get(MotorSettings).guard_peak_power == 700
    apart = raised.with_assignments(["peak_power=600", "guard_peak_power=550"])
    assert apart.get(MotorSettings).guard_peak_power == 550
    with pytest.raises(UserError, match="motor_driver: throttle_kind must be one of"):
        raised.with_assignments(["throttle_kind=speed"])


def test_with_no_profile_the_limits_are_the_european_ones():
    europe = Configuration().with_profile("eu")
    assert (europe.get(LoopSettings), europe.get(MotorSettings)) == (
        LoopSettings(model_copper_loss=0.03, model_motor_drag=1.8),
        MotorSettings(),
    )


@pytest.fixture
def controllers(tmp_path, monkeypatch):
    """A config folder with one controller in it, and an empty folder to work in."""
    folder = tmp_path / "config" / "controllers"
    folder.mkdir(parents=True)
    (folder / "hub.yaml").write_text("/**: {ros__parameters: {kappa: 2, gamma: 0.1}}")
    monkeypatch.setattr("ebike_pitchfork.resources.config_folder", lambda: folder.parent)
    monkeypatch.chdir(tmp_path)


def test_files_and_shipped_controllers_are_laid_over_each_other_in_order(controllers, tmp_path):
    for name in ("mine.yaml", "wet, cold.yaml"):
        (tmp_path / name).write_text("/**: {ros__parameters: {kappa: 5}}")

    def tuned(names):
        settings = Configuration().with_files(names).get(SupervisorSettings)
        return settings.kappa, settings.gamma

    assert tuned("Hub, mine.yaml,") == (5, 0.1)
    assert tuned("mine.yaml,hub") == (2, 0.1)
    assert tuned("wet, cold.yaml") == (5, SupervisorSettings.gamma)
    (tmp_path / "hub").write_text("/**: {ros__parameters: {kappa: 7}}")
    assert tuned("hub") == (7, SupervisorSettings.gamma)


def test_a_misspelt_controller_is_named(controllers):
    with pytest.raises(
        UserError, match="neither a file nor a shipped motor controller; did you mean"
    ):
        Configuration().with_files("hubb")
