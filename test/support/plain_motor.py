"""An actuator's loop alone, on a motor with no noise. The rider gives way, so the speed holds."""

from collections import deque
from math import exp

from ebike_pitchfork.control.actuators.interface import Demand, Row
from ebike_pitchfork.control.battery_rest import FREEWHEELING

VOLTS, SPEED, CADENCE, DT = 40.0, 5.0, 7.0, 0.1
ROW = Row(0.0, 0.0, False, VOLTS, SPEED, CADENCE, 100.0, 0.0, False, False, True, DT)


def voltage_motor(k, ohms):
    """Like the others, a function from the throttle to the battery's current."""
    return lambda throttle: max(throttle * (throttle * VOLTS - k * SPEED) / ohms, 0.0)


def torque_motor(full=20.0, k=4.0, ohms=0.7):
    return lambda throttle: full * throttle * (k * SPEED + ohms * full * throttle) / VOLTS


def battery_motor(full=20.0, dead_band=0.0, limit=99.0):
    return lambda throttle: min(max(full * (throttle - dead_band), 0.0), limit)


class Bench:
    """Rows at 10 Hz that are one row late, of a current that lags its throttle by 0.1 s."""

    TOLERABLE = 1.4

    def __init__(self, actuator, motor):
        self.actuator, self.motor = actuator, motor
        self.throttle, self.phases = 0.0, []
        self._currents = deque([0.0, 0.0], maxlen=2)

    def ride(self, seconds, amps, **changes):
        """The current that really flowed, at each row."""
        currents = []
        for _ in range(round(seconds / DT)):
            aim = self.motor(self.throttle)
            self._currents.append(aim + (self._currents[-1] - aim) * exp(-DT / 0.1))
            # A reading that stands still to the last digit is taken for frozen.
            read = self._currents[0] + 1e-6 * (len(self.phases) % 2)
            row = ROW._replace(
                sent=self.throttle, current=read, flowing=read > FREEWHEELING, motor_power=32 * read
            )
            row = row._replace(rider_power=max(ROW.rider_power - row.motor_power, 0.0))
            self.actuator.observe(row._replace(**changes))
            demand = Demand(32 * amps, amps, self.TOLERABLE * amps, VOLTS)
            self.throttle = min(max(self.actuator.command(demand), 0.0), 1.0) if amps else 0.0
            self.phases.append(self.actuator.phase)
            currents.append(self._currents[-1])
        return currents
