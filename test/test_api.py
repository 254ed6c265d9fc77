import json
import pkgutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import ebike_pitchfork
from ebike_pitchfork import UserError, api, evaluate_law, plan_route, simulate, summarise, sweep
from ebike_pitchfork.cli.main import main
from support.routes import write_hilly_route

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs" / "api.md"
SHORT = {"duration": 3, "timeline": [{"at": 0, "power": 90, "target_ratio": 0.5}]}


def python(code, folder):
    code = f"import sys; sys.path.insert(0, {str(ROOT)!r})\n{code}"
    done = subprocess.run([sys.executable, "-c", code], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_pages_examples_print_what_it_says_without_ros(tmp_path):
    code = f"""
import doctest
sys.modules.update(dict.fromkeys(["rclpy", "rosidl_parser", "std_msgs", "ebike_pitchfork.msg"]))
failed, tried = doctest.testfile({str(PAGE)!r}, module_relative=False, encoding="utf-8")
sys.exit(failed or not tried)
"""
    python(code, tmp_path)


def test_importing_the_package_loads_neither_numpy_nor_ros(tmp_path):
    code = "import ebike_pitchfork as e; dir(e); hasattr(e, 'nothing'); print(*sys.modules)"
    loaded = set(python(code, tmp_path).split())
    assert "ebike_pitchfork" in loaded
    assert not loaded & {"numpy", "rclpy", "yaml", "ebike_pitchfork.api"}


def test_every_name_is_offered_and_shown_and_none_is_a_module_of_the_package():
    names = ebike_pitchfork.__all__
    assert names == api.__all__ == [name for name in dir(ebike_pitchfork) if name[0] != "_"]
    assert all(f"`{name}`" in PAGE.read_text("utf-8") for name in names)
    assert not {module.name for module in pkgutil.iter_modules(ebike_pitchfork.__path__)} & {*names}


def test_a_simulation_is_the_commands(capsys, tmp_path):
    scenario, mine = tmp_path / "short.yaml", tmp_path / "mine.yaml"
    scenario.write_text(json.dumps({**SHORT, "duration": 8}))
    mine.write_text("/**:\n  ros__parameters: {kappa: 1.0, seed_power: 5.0}")
    flags = f"--bike folder --target-ratio 0.7 --profile us_class1 --config {mine} --set kappa=2"
    main(["simulate", str(scenario), "--json", *flags.split()])
    ride = simulate(
        scenario, bike="folder", target_ratio=0.7, profile="us_class1", config=mine, kappa=2
    )
    assert summarise(ride)["energy"] == json.loads(capsys.readouterr().out)["energy"]


def test_a_plan_is_the_commands(capsys, tmp_path):
    route = write_hilly_route(tmp_path / "route.csv", seed=1, length=1500)
    main(["plan", str(route), "--battery-wh", "3", "--set", "mass=80", "--json"])
    assert plan_route(route, 3, mass=80).figures() == json.loads(capsys.readouterr().out)


def test_the_law_broadcasts_and_has_no_share_without_power():
    law = evaluate_law(np.array([[-5], [0], [50], [np.nan]]), [0.25, 1.0])
    np.testing.assert_equal(law["equilibrium_power"], [[0, 0], [0, 0], [150, 0], [np.nan] * 2])
    assert np.isnan(law["ratio"][:2]).all()
    assert evaluate_law(50, 0.5)["equilibrium_power"] == 50


def test_a_sweep_takes_arrays_and_lists_of_knots():
    slow, fast = sweep(SHORT, "kappa", np.array([0.1, 16])).values()
    assert slow["target_power"][-1] < 0.8 * fast["target_power"][-1]
    assert list(sweep(SHORT, "threshold_powers", [[1, 2, 3, 4]])) == [(1, 2, 3, 4)]


@pytest.mark.parametrize(
    ("mistake", "reason"),
    [
        (lambda: evaluate_law(100, [0.5, 45]), "to 1, not 45"),
        (lambda: simulate(SHORT, bike="comuter"), "did you mean 'commuter'"),
        (lambda: simulate(SHORT, profile="uk"), "unknown profile"),
        (lambda: simulate([SHORT]), "NAME: VALUE"),
        (lambda: sweep({**SHORT, "duration": 170_000}, "kappa", [4, 400]), "kappa must be within"),
        (lambda: sweep(SHORT, "kappa", [4], kappa=8), "cannot be fixed"),
        (lambda: plan_route("nowhere.csv", 5), "nowhere.csv"),
    ],
)
def test_a_mistake_is_named(mistake, reason):
    with pytest.raises(UserError, match=reason):
        mistake()
