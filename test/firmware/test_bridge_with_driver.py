"""The compiled image in real time, with the real motor_driver node on its serial port."""

import threading
import time
from itertools import count
from types import SimpleNamespace

import pytest

from ebike_pitchfork.samples import Cut
from support.board import NEUTRAL
from support.waiting import wait_for

HALF_THROTTLE = 2250


@pytest.fixture
def bike(graph, board):
    """Upstream of the driver, the sensors always claim pedalling and the loop always asks for half.

    So every cut in here comes from what the firmware senses.
    """
    from ebike_pitchfork import msg

    driver = graph.start_node("motor_driver", port=board.port)
    statuses = graph.watch(msg.MotorStatus, "motor_status")
    rows = graph.publisher(msg.BikeState, "bike_state")
    commands = graph.publisher(msg.MotorCommand, "motor_command")
    done = threading.Event()

    def feed():
        for n in count():
            wobble = n % 7 / 100  # readings that stand still are a fault
            row = msg.BikeState(
                battery_voltage=39 + wobble,
                battery_current=wobble,
                speed=5 + wobble,
                cadence=7.3,
                pedal_torque=14 + wobble,
                human_power=100 + wobble,
            )
            row.header.stamp = graph.node.get_clock().now().to_msg()
            rows.publish(row)
            time.sleep(0.01)
            commands.publish(msg.MotorCommand(header=row.header, throttle=0.5))
            if done.wait(0.09):
                return

    def reaches(millivolts, cut):
        seen = len(statuses)
        wait_for(
            lambda: (
                board.pins.throttle == millivolts
                and len(statuses) > seen
                and statuses[-1].cut == cut
            ),
            f"{millivolts} mV with the cut {cut.name}",
        )

    thread = threading.Thread(target=feed)
    board.step()
    with board.in_real_time() as trace:
        thread.start()
        yield SimpleNamespace(driver=driver, statuses=statuses, trace=trace, reaches=reaches)
        done.set()
        thread.join()


def test_the_driver_and_the_firmware_ride_together(bike, board):
    board.hand_throttle = 3600
    bike.reaches(NEUTRAL, Cut.NOT_PEDALLING)
    assert bike.statuses[-1].hand_throttle == pytest.approx(1, abs=0.01)
    assert not any(pins.drive for pins in bike.trace)

    board.cadence_rpm = 70
    bike.reaches(HALF_THROTTLE, Cut.NONE)
    board.brake = True
    bike.reaches(NEUTRAL, Cut.BRAKE)
    board.brake = False
    bike.reaches(HALF_THROTTLE, Cut.NONE)
    for cadence in (0, -70):
        board.cadence_rpm = cadence
        bike.reaches(NEUTRAL, Cut.NOT_PEDALLING)
        board.cadence_rpm = 70
        bike.reaches(HALF_THROTTLE, Cut.NONE)

    bike.driver.kill()
    bike.driver.wait()
    killed = len(bike.trace)
    wait_for(lambda: len(bike.trace) > killed + 500, "half a second of the board's time")
    assert not any(pins.drive for pins in bike.trace[killed + 250 :])
    assert max(pins.throttle for pins in bike.trace) == HALF_THROTTLE
    assert board.starts == 1
