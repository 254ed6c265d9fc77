"""Smooths the speed reading and looks ahead of it.

On a throttle that sets voltage, an error of 1 km/h is an error of some 35 W. So the loop needs
the speed at which its command will act, not a noisy one from a sample or two ago.
"""

from math import inf

from ebike_pitchfork.timing import clamp

READING_NOISE = 0.03**2
"""Variance of a reading, in (m/s)²."""
LOAD_DRIFT = 0.01**2
"""Growth a second of the variance of the load, in (m/s²)²."""
SPEED_DRIFT = 0.005**2
MASS_DOUBT = 0.25
"""Relative error of the set mass: so much of any change in the push may be the load's."""
DAMPING = 0.06
"""Rise of the load with speed, in 1/s: between that of the air and that of a trainer."""
SURPRISE = 9.0
"""A squared error this many times the expected one means that the road has changed."""
SLOWEST = 2.0
"""Speed, in m/s, under which more power gives no more force."""
HARDEST = 1.5
"""Largest acceleration, in m/s², that is extrapolated."""


class SpeedObserver:
    """A Kalman filter on speed and load, driven by the power at the wheel."""

    def __init__(self, mass: float) -> None:
        self._mass = mass
        self.speed = 0.0
        self._load = 0.0
        self._push = 0.0
        self._covariance = (inf, 0.0, 0.0)

    def restart(self) -> None:
        self._covariance = (inf, 0.0, 0.0)

    def step(self, reading: float, power: float, dt: float) -> None:
        vv, vl, ll = self._covariance
        before, self._push = self._push, self._acceleration(power)
        if vv == inf:
            self.speed = reading
            self._load = min(self._acceleration(power), 0.3)
            self._covariance = (READING_NOISE, 0.0, 0.3**2)
            return
        change = ((before + self._push) / 2 - self._load) * dt
        self.speed += change
        self._load += DAMPING * change
        ll += (MASS_DOUBT * (self._push - before)) ** 2
        vv += dt * (dt * ll - 2 * vl + SPEED_DRIFT + LOAD_DRIFT * dt * dt / 3)
        vl -= dt * (ll + LOAD_DRIFT * dt / 2)
        ll += LOAD_DRIFT * dt
        excess = (reading - self.speed) ** 2 / SURPRISE - READING_NOISE
        if excess > vv:
            scale = min(excess / vv, 100.0)
            vv, vl, ll = vv * scale, vl * scale, ll * scale
        spread = vv + READING_NOISE
        step = (reading - self.speed) / spread
        self.speed = max(self.speed + vv * step, 0.0)
        self._load += vl * step
        self._covariance = (vv - vv * vv / spread, vl - vv * vl / spread, ll - vl * vl / spread)

    def ahead(self, power: float, horizon: float) -> float:
        """The speed after `horizon` seconds at this power."""
        acceleration = clamp(self._acceleration(power) - self._load, -HARDEST, HARDEST)
        return max(self.speed + acceleration * horizon, 0.0)

    def _acceleration(self, power: float) -> float:
        return power / (self._mass * max(self.speed, SLOWEST))
