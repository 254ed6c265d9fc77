"""What the TSDZ2's states mean for its owner. Each text is a cause, a semicolon and a remedy."""

from ebike_pitchfork.devices.tsdz2.frames import Error
from ebike_pitchfork.reasons import motor_errors

_POWER_CYCLE = "switch the motor off and on, and keep off the pedals for 4 s"
SILENT = "the TSDZ2 is off or silent; switch it on now, and keep off the pedals for 4 s"
GARBLED = (
    "bytes arrive, but not as a TSDZ2 with the 860C firmware sends them; "
    "check the port, the lead and the firmware"
)
DEAF = "the TSDZ2 speaks but does not hear the host; check the wire to the motor's RX"
LOCKED = f"the motor has locked itself, as the host was silent for a second; {_POWER_CYCLE}"
FLAT = f"the motor has shut down for low voltage; charge the battery, then {_POWER_CYCLE}"
LOADED = f"a foot was on a pedal at power-on, or the torque sensor has drifted; {_POWER_CYCLE}"
UNCALIBRATED = (
    "the torque sensor is not calibrated, so the rider's share may be far off; "
    "find torque_per_step with ebike-pitchfork calibrate --hung-weight KG --motor-port PORT"
)
_REMEDIES = {
    Error.TORQUE_SENSOR: "check that sensor and its coil",
    Error.CADENCE_SENSOR: "do not stand on still pedals for long",
    Error.BLOCKED: "change down, or free the chain",
    Error.THROTTLE: "unplug the hand throttle",
    Error.OVER_CURRENT: "check the motor's leads",
    Error.SPEED_SENSOR: "check the wheel's magnet and its gap",
}


def errors_in_words(errors: int) -> str:
    """Empty where none of the motor's own faults is among them."""
    remedies = ", ".join(words for bit, words in _REMEDIES.items() if errors & bit)
    return f"{motor_errors(errors)}; {remedies}, then {_POWER_CYCLE}" if remedies else ""


def version_text(version: tuple[int, ...]) -> str:
    return ".".join(map(str, version))


def refusal(version: tuple[int, ...]) -> str:
    return (
        f"the motor's firmware {version_text(version)} is not known, so it is refused; "
        "flash v20.1C.5-update-1 for the 860C display"
    )
