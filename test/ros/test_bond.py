import signal
import sys

from ebike_pitchfork.ros.bond import Bonds
from support.waiting import wait_for

# The process, its main thread and the motor driver stay well; only the planner is stuck.
STUCK_CALLBACK = """
import threading
from ebike_pitchfork.nodes.motor_driver import MotorDriverNode
from ebike_pitchfork.nodes.pollution_planner import PollutionPlannerNode
from ebike_pitchfork.ros.runner import run_nodes
PollutionPlannerNode.health = lambda self: threading.Event().wait()
run_nodes([PollutionPlannerNode, MotorDriverNode])
"""


def test_a_frozen_node_and_a_stuck_one_are_killed_and_a_sound_one_is_left(graph):
    hung = []
    bonds = Bonds(hung.append, timeout=3.0)
    processes = {
        "sound": graph.start_node("exposure_estimator", bonds.environment),
        "frozen": graph.start_node("pitchfork_supervisor", bonds.environment),
        "stuck": graph.start(sys.executable, "-c", STUCK_CALLBACK, environment=bonds.environment),
    }
    for name, process in processes.items():
        bonds.watch(process.pid, name)
    # The sound one has then been watched for longer than the frozen one will be silent.
    for name in ("sound", "frozen"):
        wait_for(lambda name=name: bonds.formed(processes[name].pid), "a first beat")
    processes["frozen"].send_signal(signal.SIGSTOP)
    assert processes["frozen"].wait(30) == processes["stuck"].wait(30) == -signal.SIGKILL
    wait_for(lambda: sorted(hung) == ["frozen", "stuck"], "both to be named")
    assert processes["sound"].poll() is None
    bonds.release(processes["sound"].pid)
