"""The tutorial and the page on adding devices, run from their own text."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from ebike_pitchfork.cli.main import main
from support.waiting import wait_for

ROOT = Path(__file__).parents[1]


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text("utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def files():
    """Each Python block, by the file that its first line names."""
    return {code.split()[1]: code for code in blocks("extending.md", "python")}


def command(words, folder, environment=None):
    return subprocess.run(
        [sys.executable, "-m", "ebike_pitchfork", *words],
        cwd=folder,
        env=environment,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        timeout=120,
    )


def typed(block):
    prompt, program, *words = shlex.split(block.splitlines()[0])
    assert (prompt, program) == ("$", "ebike-pitchfork")
    return words


def expect(block, output):
    """The lines under the block's command were printed, in their order."""
    printed = (" ".join(line.split()) for line in output.splitlines())
    for line in block.splitlines()[1:]:
        pattern = ".*".join(map(re.escape, " ".join(line.split()).split("…")))
        assert any(re.fullmatch(pattern, each) for each in printed), f"{line}\n\n{output}"


def follow(block, folder, environment=None):
    done = command(typed(block), folder, environment)
    assert done.returncode == 0, done.stdout
    expect(block, done.stdout)
    return done.stdout


def test_the_tutorial_prints_and_writes_what_it_says(graph, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    printed = []
    for block in blocks("tutorial.md", "console"):
        if typed(block)[0] == "run":
            follow(block, tmp_path, graph.environment)
        else:  # in this process, which saves loading the libraries again
            assert main(typed(block)) == 0
            printed.append(capsys.readouterr().out)
            expect(block, printed[-1])
    recorded, _, changed = re.search(r"Motor target \(W\)(.*)", "".join(printed))[1].split()
    assert 0 < float(changed) < float(recorded) / 2
    assert {path.name for path in (tmp_path / "out").iterdir()} == {"hill.png", "ride", "ride.html"}


def test_the_example_sensor_lowers_the_riders_share_in_dirty_air(graph, tmp_path):
    from std_msgs.msg import Float64

    (tmp_path / "no2_sensor.py").write_text(files()["no2_sensor.py"], "utf-8")
    os.mkfifo(tmp_path / "port")
    shares = graph.watch(Float64, "target_ratio")
    graph.start_node("pollution_planner", puff_time=0.0)
    with (tmp_path / "port").open("r+b", buffering=0) as port:
        graph.start("sh", "-c", 'exec "$0" no2_sensor.py < port', sys.executable)
        before = wait_for(lambda: shares, "the first m*")[0].data

        def fallen():
            port.write(b"1?0\n120\n")
            return shares[-1].data

        wait_for(lambda: fallen() < before - 0.05, "m* to fall")


@pytest.fixture
def checkout(tmp_path):
    """A copy of the package with the example motor in it."""
    for folder in ("ebike_pitchfork", "config"):
        shutil.copytree(
            ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("*.so", "msg")
        )
    for name, code in files().items():
        path, opening = tmp_path / name, "\nDEVICES = {\n"
        if path.exists():
            entry = textwrap.indent(code, "    ")
            path.write_text(path.read_text("utf-8").replace(opening, opening + entry), "utf-8")
        else:
            path.write_text(code, "utf-8")
    return tmp_path


def test_the_example_motor_helps_and_is_known_to_the_doctor(checkout):
    (ride,) = blocks("extending.md", "console")
    printed = follow(ride, checkout)
    given, asked = re.search(
        r"mean (\d+) W at the wheel; the law asked for (\d+)", printed
    ).groups()
    assert 0.7 * int(asked) < int(given) <= int(asked)
    assert "no link" not in printed

    far, near = os.openpty()
    with os.fdopen(far, "rb"), os.fdopen(near, "rb"):
        words = f"doctor --json --duration 1 --protocol my_motor --motor-port {os.ttyname(near)}"
        checks = json.loads(command(words.split(), checkout).stdout)["checks"]
    assert [each["status"] for each in checks if "my motor answers" in each["message"]] == ["ok"]
