"""A bike whose card is full or read-only."""

import json
import sys
from pathlib import Path

import pytest

from support.card import Card
from support.waiting import wait_for

msg = pytest.importorskip("ebike_pitchfork.msg", reason="ROS 2 is not installed")

HOOK = Path(__file__).resolve().parents[2] / "cmake" / "log_folder.sh"
BIKE = ("run", "--sensor-port", "sensors", "--motor-port", "motor")
LATCH_ON_A_FULL_CARD = """
import os, sys
from contextlib import suppress
from ebike_pitchfork.ros.preflight import check_latch
from ebike_pitchfork.safety.fault_file import FaultFile
from ebike_pitchfork.samples import Cut

path = sys.argv[1] + "/fault"
check_latch(path)
filler = os.open(sys.argv[1] + "/filler", os.O_WRONLY | os.O_CREAT)
for fault in (Cut.FAULT_CURRENT, Cut.NONE, Cut.FAULT_CURRENT):
    with suppress(OSError):
        while os.write(filler, bytes(4096)):
            pass
    check_latch(path)
    FaultFile(path).keep(fault)
    print(FaultFile(path).fault.name)
"""


@pytest.fixture
def card(graph):
    return Card(graph)


def findings_of_the_card(card):
    doctor = card.start_command("doctor", "--json")
    doctor.wait(60)
    checks = json.loads(doctor.log.read_text())["checks"]
    return "\n".join(f"{c['status']} {c['message']}" for c in checks if c["subject"] == "card")


@pytest.mark.parametrize(
    ("mishap", "cause"),
    [(Card.fill, "No space left on device"), (Card.make_read_only, "Read-only file system")],
)
def test_where_no_latch_could_be_kept_the_doctor_and_run_say_so(card, mishap, cause):
    mishap(card)
    refused = card.start_command(*BIKE)
    problem = f"a latched fault could not be kept in {card.folder}/ebike_pitchfork/fault ({cause})"
    findings = findings_of_the_card(card)
    assert f"fail {problem}" in findings
    assert "warn ROS cannot log to" in findings
    assert refused.wait(60) == 2
    (line,) = refused.log.read_text().splitlines()
    assert problem in line
    assert "set fault_file to" in line


def test_given_a_place_for_the_latch_a_read_only_card_stops_nothing(graph, card):
    card.make_read_only()
    statuses = graph.watch(msg.MotorStatus, "motor_status")
    elsewhere = ("--set", f"fault_file={graph.folder}/fault")
    ride = card.start_command(*BIKE, *elsewhere)
    wait_for(lambda: statuses, "the motor driver")
    reset = card.start_command("reset", "--wait", 60)
    assert (reset.wait(60), reset.log.read_text()) == (0, "no fault was latched\n")
    ride.terminate()
    assert ride.wait(30) == 0
    assert "Traceback" not in ride.log.read_text()


def test_a_card_that_fills_after_the_first_start_keeps_each_fault_and_lets_the_bike_start(card):
    kept = card.output(sys.executable, "-c", LATCH_ON_A_FULL_CARD, card.folder / "ebike_pitchfork")
    assert kept.split() == ["FAULT_CURRENT", "NONE", "FAULT_CURRENT"]
    findings = findings_of_the_card(card)
    assert "could not be kept" not in findings
    assert "warn only 0 MB are free" in findings
    assert "on tmpfs, so switching off may clear a latched fault" in findings


def test_the_display_keeps_its_token_on_a_read_only_card_or_makes_one_for_the_ride(card):
    (card.seen / "kept").write_text("abcdefgh23456789\n")
    card.make_read_only()
    ask = "from ebike_pitchfork.display.access import kept_token as k; print(k('~/kept'), k('~/a'))"
    kept, made = card.output(sys.executable, "-c", ask).split()
    assert (kept, len(made)) == ("abcdefgh23456789", 16)


def test_the_setup_file_moves_ross_logs_only_off_a_card_that_cannot_take_them(card):
    def log_folder():
        return card.output("sh", "-ec", f'. {HOOK}; echo "$ROS_LOG_DIR"').strip()

    assert log_folder() == ""
    assert not list((card.seen / "log").iterdir())
    card.fill()
    assert log_folder().startswith("/dev/shm/")
    card.make_room()
    card.make_read_only()
    assert log_folder().startswith("/dev/shm/")
