"""The throttle to send, given what is believed of the motor and how surely.

It is the lower of two: the best guess for the current that is wanted, and the one that, two
standard deviations from the best guess, draws the most that is tolerable. So doubt costs help, and
never adds power.
"""

from typing import NamedTuple

from ebike_pitchfork._released.estimate import Estimate
from ebike_pitchfork._released.throttle_history import SLOW_STREAM

_CAUTION = 2.0
_STEADY_CAUTION = 1.7
"""The same while current flows, when an error is seen and mended a round trip later."""


class Outlook(NamedTuple):
    """From the moment that the last row was measured to the end of the next throttle."""

    wait: float
    hold: float
    """Seconds until that throttle acts, and for which it does."""
    look_ahead: float
    power: float
    """Expected at the wheel, in W."""
    braking: float
    """Seconds of the wait with a lever pulled."""
    flowing: float
    """The motor's latest current; 0 where it has not driven for a round trip."""


def cautious_throttle(
    best: Estimate, wanted: float, most: float, volts: float, outlook: Outlook
) -> float:
    wait, hold = outlook.wait, outlook.hold
    middle = outlook.look_ahead * (wait + hold / 2)
    speed = best.speed_ahead(middle, outlook.power, outlook.braking)
    # A slow stream's throttle is held while the speed changes, so the worse end counts.
    moments = (wait, wait + hold) if hold > SLOW_STREAM else (wait + hold / 2,)
    ceilings = (_ceiling(best, most, volts, outlook, ahead) for ahead in moments)
    return min(best.guess(wanted, volts, speed).throttle, *ceilings)


def _ceiling(best: Estimate, most: float, volts: float, outlook: Outlook, ahead: float) -> float:
    """The highest throttle that is unlikely to draw more than `most`, so many seconds on."""
    speed = best.speed_ahead(ahead, outlook.power, outlook.braking)
    doubt = best.doubt_ahead(ahead, outlook.power, outlook.braking)
    steady = outlook.flowing and not outlook.braking
    caution = _STEADY_CAUTION * best.settling(ahead) if steady else _CAUTION

    def lowest(current: float) -> float:
        guess = best.guess(current, volts, speed, ahead)
        return guess.throttle - caution * best.deviation(guess, doubt)

    if not outlook.flowing:
        start = best.guess(0.0, volts, speed).throttle
        return min(lowest(most), start + best.safe_rise(0.0, most, volts))
    if steady and outlook.flowing < most:
        # The current that flows is known well, and from there the worst case is finite.
        onward = best.safe_rise(outlook.flowing, most, volts)
        return max(lowest(most), lowest(outlook.flowing) + onward)
    return lowest(most)
