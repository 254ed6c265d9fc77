"""The `paper` link, to the authors' Arduino: an 8-bit PWM value on 5 V, and nothing back."""

from math import inf

from ebike_pitchfork.devices.throttle import volts_of
from ebike_pitchfork.safety.gate import Feedback, LinkTraits

ZERO_CAUTION = (
    "off is sent as 0!, and if that gives 0 V a direct-drive motor brakes at full strength; "
    "measure the throttle signal, and if it is under 0.8 V set paper_off_value to 51"
)


class Paper:
    """Sends `off` for neutral. The authors' app sends 0, and on plain PWM 51 is 1.0 V."""

    baud = 9600
    keep_alive = 0.09
    traits = LinkTraits(feedback_timeout=inf)
    rejected = 0

    def __init__(self, off: int = 0) -> None:
        self._off = off

    def encode(self, throttle: float) -> bytes:
        # Rounded down, so that full throttle stays within 3.6 V.
        return b"%d!" % (volts_of(throttle) / 5 * 255 if throttle > 0 else self._off)

    def feed(self, data: bytes) -> list[Feedback]:
        return []

    def restart(self) -> None:
        pass
