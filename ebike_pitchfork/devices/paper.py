"""The `paper` link, to the authors' Arduino: an 8-bit PWM value on 5 V, and nothing back."""

from math import inf

from ebike_pitchfork.devices.throttle import volts_of
from ebike_pitchfork.safety.gate import Feedback, LinkTraits


class Paper:
    baud = 9600
    keep_alive = 0.09
    traits = LinkTraits(feedback_timeout=inf)
    rejected = 0

    def encode(self, throttle: float) -> bytes:
        # Rounded down, so that full throttle stays within 3.6 V.
        return b"%d!" % (volts_of(throttle) / 5 * 255 if throttle > 0 else 0)

    def feed(self, data: bytes) -> list[Feedback]:
        return []

    def restart(self) -> None:
        pass
