"""What the controller is compared with, on the same rows, limits, and pedal and brake cuts.

Neither has the power guard, which would cut them short and make them look worse.
"""

from collections.abc import Callable

from benchmarks.plants import Truth, ride_truly
from ebike_pitchfork.sim.closed_loop import ClosedLoop
from ebike_pitchfork.sim.scenario import Scenario

PLAIN = (
    *("stroke_average=false", "copper_loss=0", "torque_zero_both_ways=false"),
    *("start_speed_kmh=0", "ordinary_speed_kmh=0"),
)
PROPORTIONAL_LAG = 0.5
"""Of 0, 0.25 and 0.5 s, the filter with which it tracks best on the tuning bikes."""


def unguarded(closed: ClosedLoop) -> None:
    closed.output.guard.on_bike = lambda *_: None
    closed.output.safety.strength.on_bike = lambda *_: None


def ours(scenario: Scenario, *changes: str) -> Truth:
    return ride_truly(scenario, scenario.configuration().with_assignments(changes))


def authors(scenario: Scenario, *changes: str) -> Truth:
    """The paper's law, and the integral loop of the authors' app on its own 0.9 to 3.6 V."""
    own = ("controller=integral", "climb_aware=false", "human_time_constant=0.5", *PLAIN)
    wire = ("throttle_start_volts=0.9", "throttle_full_volts=3.6")
    configuration = scenario.configuration().with_assignments([*own, *wire, *changes])
    return ride_truly(scenario, configuration, unguarded)


def proportional(scenario: Scenario, *changes: str) -> Truth:
    """Open firmware's assist: a multiple of the rider's power, with no threshold.

    The motor controller's own fast loop delivers it, whatever kind of throttle the bike has.
    """
    # The ratio controller's target is that multiple, within the limits. Its throttle is not used.
    own = ("controller=ratio", f"human_time_constant={PROPORTIONAL_LAG}", *PLAIN)

    def inside_the_controller(closed: ClosedLoop) -> None:
        unguarded(closed)
        motor, plant = closed.bike.motor, closed.bike.plant

        def current() -> float:
            most = plant.current_at_motor_current(plant.spec.phase_current)
            return min(closed.target_power / 0.8 / plant.voltage, most) if motor.driven else 0.0

        motor.current = current

    configuration = scenario.configuration().with_assignments([*own, *changes])
    return ride_truly(scenario, configuration, inside_the_controller)


Contender = Callable[..., Truth]
