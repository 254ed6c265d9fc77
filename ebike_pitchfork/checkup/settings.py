"""Whether a configuration that loads also makes sense on a bike."""

from collections.abc import Iterator
from pathlib import Path

from ebike_pitchfork.air.planner import Planner, PlannerSettings
from ebike_pitchfork.catalogue import ACTUATORS, DEVICES
from ebike_pitchfork.checkup.finding import FAIL, OK, WARN, Finding
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.control.current_loop import LoopSettings
from ebike_pitchfork.devices.settings import MotorSettings, SensorSettings
from ebike_pitchfork.errors import UserError
from ebike_pitchfork.reasons import CUT_REASONS
from ebike_pitchfork.safety.coverage import impossible_rules
from ebike_pitchfork.safety.fault_file import FaultFile

FASTEST_CLASS_KMH = 45.1


def check_settings(configuration: Configuration) -> Iterator[Finding]:
    loop, motor = configuration.get(LoopSettings), configuration.get(MotorSettings)
    yield Finding(
        OK,
        f"help up to {loop.speed_limit_kmh:g} km/h, {loop.continuous_power:g} W continuous, "
        f"{loop.peak_power:g} W peak and {loop.max_current:g} A, over the {motor.protocol} link",
    )
    if loop.speed_limit_kmh > FASTEST_CLASS_KMH and not ACTUATORS[motor.protocol].virtual:
        yield Finding(WARN, "these limits are for a trainer", "on the road, choose another profile")
    if motor.cut_speed_kmh <= loop.speed_limit_kmh:
        yield Finding(
            WARN,
            f"the hard cut at {motor.cut_speed_kmh:g} km/h comes before the taper has ended",
            f"set cut_speed_kmh to {loop.speed_limit_kmh + 2.5:g}, or help will come and go",
        )
    yield from _check_ends(configuration)
    try:
        Planner(configuration.get(PlannerSettings), configuration)
        # FaultFile makes a missing folder, and the doctor changes nothing.
        exists = Path(motor.fault_file).expanduser().exists()
        fault = FaultFile(motor.fault_file if exists else "").fault
    except UserError as error:
        yield Finding(FAIL, str(error), "mend that file, or the parameter that names it")
        return
    if fault:
        remedy = "mend the cause, start the graph, and run ebike-pitchfork reset"
        yield Finding(FAIL, f"{motor.fault_file} keeps a latched {CUT_REASONS[fault]}", remedy)


def _check_ends(configuration: Configuration) -> Iterator[Finding]:
    source = DEVICES[configuration.get(SensorSettings).source]
    device = DEVICES[configuration.get(MotorSettings).protocol]
    assert source.source and device.actuator
    actuator = device.actuator
    cuts = f"it goes there by itself on {', '.join(actuator.own_cuts)}"
    cuts = cuts if actuator.own_cuts else "only the host can bring it there"
    yield Finding(OK, f"the safe state of {device.title} is {actuator.safe_state}, and {cuts}")
    if actuator.weakness:
        remedy = "wire the brake levers to the motor controller too, and read docs/safety.md"
        yield Finding(WARN, actuator.weakness, remedy)
    if actuator.virtual:
        yield Finding(OK, "the motor is virtual, so the rules for a real one are not needed")
    for blind in impossible_rules(source.source, actuator):
        yield Finding(WARN, f"with {source.title}, {blind}", "read docs/safety.md")
