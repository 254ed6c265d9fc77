"""The `paper` link, to the authors' Arduino: an 8-bit PWM value on 5 V, and nothing back."""

from typing import Any

from ebike_pitchfork.catalogue import ACTUATORS
from ebike_pitchfork.devices.throttle import ThrottleWire, volts_of
from ebike_pitchfork.devices.wire import Report

ZERO_CAUTION = (
    "off is sent as 0!, and if that gives 0 V a direct-drive motor brakes at full strength; "
    "measure the throttle signal, and if it is under 0.8 V set paper_off_value to 51"
)


class Paper(ThrottleWire):
    """Sends `off` for neutral. The authors' app sends 0, and on plain PWM 51 is 1.0 V."""

    baud = 9600
    keep_alive = 0.09
    traits = ACTUATORS["paper"]
    rejected = 0

    def __init__(self, off: int = 0) -> None:
        self._off = off

    @classmethod
    def from_settings(cls, settings: Any) -> "Paper":
        paper = cls(settings.paper_off_value)
        paper.range = settings
        return paper

    def report(self) -> Report:
        return Report(advice="" if self._off else ZERO_CAUTION, figures={"rejected_frames": 0})

    def encode(self, throttle: float) -> bytes:
        # Rounded down, so that full throttle stays within 3.6 V.
        return b"%d!" % (volts_of(throttle) / 5 * 255 if throttle > 0 else self._off)
