"""Every device that can stand at an end of the chain, as one entry each.

The drivers, `doctor`, the simulator and the launch files know devices only from here. An entry
names its code as `module.name` below the package, so a process loads only the parts that it uses.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from math import inf
from typing import Any

from ebike_pitchfork.traits import VIRTUAL_EFFICIENCY, ActuatorTraits, SourceTraits
from ebike_pitchfork.units import KMH, RPM


@dataclass(frozen=True)
class Device:
    """A source, an actuator, or both on one link, which `motor_driver` then holds."""

    title: str
    settings: str
    """The class of its own parameters, which is a base of its driver's."""
    wire: str
    """Its wire format: a `SensorWire` for a source alone, and else a `MotorWire`."""
    check: str
    """What `doctor` makes of the bytes that it heard."""
    far_end: str
    """Its side of the link in the simulator."""
    source: SourceTraits | None = None
    actuator: ActuatorTraits | None = None
    listen: str = ""
    """How `doctor` hears it, where that is not by a serial port."""
    shares_port: bool = False
    """It carries the source's rows too, so both drivers may be given one port."""
    suits: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """Parameters, by node, that choosing it lays over the profile. A user's own files win."""
    needs: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """Those that it is wrong without, so they win over a file that was written for a bike."""

    @property
    def both_ends(self) -> bool:
        return bool(self.source and self.actuator)


DEVICES = {
    "cycle_analyst": Device(
        "the Cycle Analyst",
        settings="devices.cycle_analyst.AnalystSettings",
        wire="devices.cycle_analyst.RowDecoder",
        check="checkup.cycle_analyst.check_analyst",
        far_end="sim.sensors.CycleAnalyst",
        # Its number of decimals varies, so the safety layer is ready for whole numbers.
        source=SourceTraits(
            steps={
                "battery_voltage": 1.0,
                "battery_current": 1.0,
                "speed": 1.7 * KMH,
                "cadence": RPM,
                "pedal_torque": 1.0,
                "human_power": 1.0,
                "distance": 1700.0,
            },
            rates=(1, 10),
        ),
    ),
    "bridge": Device(
        "the bridge",
        settings="devices.throttle.ThrottleSettings",
        wire="devices.bridge.Bridge",
        check="checkup.throttle_links.check_bridge",
        far_end="sim.motor_ends.BridgeEnd",
        actuator=ActuatorTraits(
            feedback_timeout=0.15,
            senses_pedals=True,
            own_cuts=("the brake", "still pedals", "0.2 s without a command"),
        ),
    ),
    "paper": Device(
        "the paper's Arduino",
        settings="devices.throttle.ThrottleSettings",
        wire="devices.paper.Paper",
        check="checkup.throttle_links.check_paper",
        far_end="sim.motor_ends.PaperEnd",
        actuator=ActuatorTraits(
            feedback_timeout=inf,
            weakness="the paper link has no watchdog: if the host stops, the last throttle holds",
        ),
        shares_port=True,
    ),
    "vesc": Device(
        "a VESC",
        settings="devices.settings.MotorLinkSettings",
        wire="devices.vesc.Vesc",
        check="checkup.vesc.check_vesc",
        far_end="sim.motor_ends.VescEnd",
        actuator=ActuatorTraits(
            feedback_timeout=0.35,
            commands_current=True,
            commands="torque",
            safe_state="no current",
            own_cuts=("its own timeout without a command",),
            weakness="the vesc link senses no pedals or brake, and drives on until its timeout if "
            "the host stops",
        ),
    ),
    "tsdz2": Device(
        "a TSDZ2",
        settings="devices.tsdz2.settings.Tsdz2Settings",
        wire="devices.tsdz2.wire.Tsdz2",
        check="checkup.tsdz2.check_tsdz2",
        far_end="sim.tsdz2_end.Tsdz2End",
        listen="checkup.tsdz2.listen_to_tsdz2",
        source=SourceTraits(
            steps={
                "battery_voltage": 0.087,
                "battery_current": 0.16,
                "speed": 0.1 * KMH,
                "cadence": RPM,
                "pedal_torque": 2.55,
                "human_power": 32.0,
                "distance": 2.5,
            },
            rates=(10, 20),
        ),
        actuator=ActuatorTraits(
            feedback_timeout=0.35,
            commands="multiplier",
            safe_state="no help",
            own_cuts=("the brake", "still pedals", "the speed limit", "1 s without a frame"),
            weakness="if the host stops, a TSDZ2 keeps the last multiplier for 1 s, and then "
            "gives no help until it is switched off and on",
        ),
    ),
    "trainer": Device(
        "a smart trainer",
        settings="devices.trainer.settings.TrainerSettings",
        wire="devices.trainer.wire.Trainer",
        check="checkup.bluetooth.check_trainer",
        far_end="sim.trainer_end.TrainerEnd",
        listen="checkup.bluetooth.listen_to_trainer",
        source=SourceTraits(
            steps={"speed": 0.01 * KMH, "cadence": 0.5 * RPM, "human_power": 1.0}, rates=(1, 4)
        ),
        actuator=ActuatorTraits(
            feedback_timeout=3.5, commands="watts", safe_state="a low brake", virtual=True
        ),
        # With a shorter lag, a rider who holds a speed swings against the trainer's delay.
        suits={"power_filter": {"human_time_constant": 5.0}},
        needs={
            "power_filter": {
                "motor_efficiency": VIRTUAL_EFFICIENCY,
                "crank_efficiency": 1.0,
                "copper_loss": 0.0,
                "motor_drag": 0.0,
                "stroke_average": False,
            },
            "motor_current_loop": {
                "rated_efficiency": VIRTUAL_EFFICIENCY,
                "battery_low": 33.0,
                "battery_empty": 30.5,
            },
        },
    ),
}
SOURCES = {name: device.source for name, device in DEVICES.items() if device.source}
ACTUATORS = {name: device.actuator for name, device in DEVICES.items() if device.actuator}
DEFAULT_SOURCE, DEFAULT_ACTUATOR = "cycle_analyst", "bridge"


def load(place: str) -> Any:
    """The class or function that an entry names."""
    module, name = place.rsplit(".", 1)
    return getattr(import_module(f"{__package__}.{module}"), name)
