"""Tells what kind of throttle a motor controller has, from what it did. It uses nothing learnt."""

import numpy as np

from ebike_pitchfork.control.actuators.laws import LAWS, CurrentThrottle, ThrottleLaw

_COLUMNS = {"voltage": [0, 1, 2, 3], "torque": [0, 4, 5], "battery_current": [0, 6]}
"""Which of the `_terms` each kind's throttle is a sum of."""
_LEAST_EMF = 1.3
"""Volts for each m/s. Current at a lower duty cannot have come through a voltage throttle."""
_WIDEST_DEAD_BAND = 0.25
_LEAST_TOP_SPEED, _USUAL_TOP_SPEED = 4.0, 5.5
"""In m/s. No motor runs out of volts under the first speed, and few under the second."""
_SURELY_SLOWER = 0.9
_HIGHEST_TOP_SPEED = 25.0
"""In m/s. Current at a duty that implies a faster motor cannot have come through one either."""
_PROOF_TIME = 0.25
_LEAST_TIME, _LEAST_ROWS, _REVIEW_TIME = 20.0, 60, 5.0
"""Driving before the fits are compared, and the seconds between comparisons."""


class KindWitness:
    """Names a kind only on clear evidence. Riding at one speed and power fits them all."""

    def __init__(self, law: ThrottleLaw) -> None:
        self._assumed = next(name for name, each in LAWS.items() if each is law)
        self._sums = np.zeros((8, 8))
        self._rows: list[tuple[float, ...]] = []
        """Those that are not in the sums yet. Adding each at once would delay its throttle."""
        self._seconds = self._since_review = self._impossible = 0.0
        self._top_speed = self._top_cadence = 0.0
        self.other = ""
        """The kind that the bike behaves as, where that is not the assumed one."""

    def refute(
        self,
        lowest: float,
        highest: float,
        current: float,
        volts: float,
        speed: float,
        dt: float,
        cadence: float = 0.0,
    ) -> None:
        """Look for what the assumed kind cannot do, in a row whose throttle lay within bounds."""
        if self._assumed == "voltage":
            least = speed * max(_LEAST_EMF / volts, 1 / _HIGHEST_TOP_SPEED)
            impossible = speed > 3 and current > 0.5 and 0 < highest < least
        else:
            if current > 0.5:
                self._top_speed = max(self._top_speed, speed)
                self._top_cadence = max(self._top_cadence, cadence)
            dry = current < 0.3 and lowest > _WIDEST_DEAD_BAND
            impossible = dry and speed > 0 and self._has_volts(speed, cadence)
        self._impossible = max(self._impossible + (dt if impossible else -dt / 20), 0.0)
        if self._impossible > max(_PROOF_TIME, 1.5 * dt):
            self.other = "torque" if self._assumed == "voltage" else "voltage"

    def _has_volts(self, speed: float, cadence: float) -> bool:
        """Whether a motor that draws nothing here cannot just have run out of volts."""
        if self._top_speed < _LEAST_TOP_SPEED:
            return speed < _USUAL_TOP_SPEED
        # A mid-drive runs out by the cadence, and a hub by the speed.
        slower = speed < max(_SURELY_SLOWER * self._top_speed, _LEAST_TOP_SPEED)
        return slower and cadence <= self._top_cadence

    def add(
        self, throttle: float, current: float, volts: float, speed: float, cadence: float, dt: float
    ) -> None:
        """One row, with the steady throttle that caused it."""
        if current < 0.5 or speed < 2 or throttle < 0.005:
            return
        self._rows.append((throttle, current, volts, speed, cadence, dt))
        self._seconds += dt
        self._since_review += dt
        if (
            self._seconds >= max(_LEAST_TIME, _LEAST_ROWS * dt)
            and self._since_review >= _REVIEW_TIME
        ):
            self._since_review = 0.0
            self._review()

    def misfits(self) -> dict[str, float]:
        """For each kind, the share of the throttle's variance that it leaves unexplained."""
        if self._seconds < _LEAST_TIME / 2:
            return dict.fromkeys(_COLUMNS, 1.0)
        self._sum_up()
        total = max(self._fit([0])[1], 1e-12)
        fits = {kind: self._fit(columns) for kind, columns in _COLUMNS.items()}
        misfits = {kind: residual / total for kind, (_, residual) in fits.items()}
        # A voltage throttle is mostly spent on the back-EMF, and a fit that is not describes none.
        back_emf = fits["voltage"][0][1:3] @ self._sums[0, 1:3]
        if self._assumed != "voltage" and back_emf < _LEAST_EMF * self._sums[0, 1]:
            misfits["voltage"] = 1.0
        return misfits

    def _sum_up(self) -> None:
        terms = np.array([_terms(*row[:-1]) for row in self._rows]).reshape(-1, len(self._sums))
        self._sums += terms.T * [row[-1] for row in self._rows] @ terms
        self._rows.clear()

    def _fit(self, columns: list[int]) -> tuple[np.ndarray, float]:
        """Least squares: the weights of the terms, and the sum of squares that is left."""
        products, towards = self._sums[np.ix_(columns, columns)], self._sums[columns, -1]
        weights = np.linalg.lstsq(products, towards, rcond=1e-10)[0]
        return weights, max(float(self._sums[-1, -1] - weights @ towards), 0.0)

    def _review(self) -> None:
        misfits = self.misfits()
        best, own = min(misfits, key=misfits.__getitem__), misfits[self._assumed]
        if misfits[best] < min(0.15, own / 4) and own > 0.1:
            self.other = best
        elif own < 1.5 * misfits[best] and not self._impossible:
            self.other = ""


def _terms(
    throttle: float, current: float, volts: float, speed: float, cadence: float
) -> list[float]:
    by_wheel, by_crank = (
        CurrentThrottle.opening(emf, 0.4, current, volts)[0] for emf in (4 * speed, 3 * cadence)
    )
    duty = (speed / volts, cadence / volts, current / (throttle + 0.05) / volts)
    return [1.0, *duty, by_wheel, by_crank, current, throttle]
