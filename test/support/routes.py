"""Made-up routes with hills and hot spots, and an optimiser apart from the planner's."""

import numpy as np
from scipy.optimize import brentq, minimize
from scipy.signal import lfilter

ORIGIN = (53.3, -6.3)
METRES_A_DEGREE = 111_195.08


def position(north, east):
    """Latitude and longitude, from metres north and east of ORIGIN."""
    latitude = ORIGIN[0] + north / METRES_A_DEGREE
    return latitude, ORIGIN[1] + east / (METRES_A_DEGREE * np.cos(np.radians(latitude)))


def write_route(path, distance, **columns):
    """A route due north, unless `lat` and `lon` are among the columns."""
    distance = np.asarray(distance, float)
    latitude, longitude = position(distance, 0.0)
    columns = {"distance_m": distance, "lat": latitude, "lon": longitude, **columns}
    table = np.column_stack([np.broadcast_to(v, distance.shape) for v in columns.values()])
    np.savetxt(path, table, fmt="%.10g", delimiter=",", header=",".join(columns), comments="")
    return path


def write_hilly_route(path, seed, length=6000.0, steepest=0.04):
    """Rolling hills, and on 12 µg/m³ of NO₂ about one hot spot of 30 to 90 more each 1.2 km."""
    random = np.random.default_rng(seed)
    distance = np.arange(0.0, length + 1, 25.0)
    waves = zip(random.uniform(900, 3000, 3), random.uniform(0, 2 * np.pi, 3), strict=True)
    grade = sum(np.sin(2 * np.pi * distance / span + phase) for span, phase in waves)
    altitude = 100 + 25 * np.cumsum(steepest * grade / abs(grade).max())
    no2 = np.full(len(distance), 12.0)
    for centre in random.uniform(0, length, round(length / 1200)):
        no2 += random.uniform(30, 90) * (abs(distance - centre) < random.uniform(75, 250))
    return write_route(path, distance, altitude_m=altitude, no2_ugm3=no2)


class Reference:
    """The dose model, written again, and SciPy's best plan on it.

    Of the course it takes only the problem: the power needed, the air and the bounds on m*.
    """

    def __init__(self, course):
        assumed = course.assumptions
        self.demand, self.durations = course.demand, course.durations
        self.bounds = np.column_stack([course.share(course.lowest), course.share(course.highest)])
        self.joules = self.demand * self.durations / assumed.efficiencies.motor_efficiency
        self._copper = assumed.efficiencies.copper_loss / max(assumed.speed_kmh / 3.6, 6 / 3.6) ** 2
        self._idling = assumed.efficiencies.motor_drag * assumed.speed_kmh / 3.6
        self._crank = self.demand / assumed.efficiencies.crank_efficiency
        self._slope = assumed.breathing.ventilation_slope
        litres = assumed.breathing.base_ventilation / 60 * self.durations
        self._weights = course.concentration * litres / 1000
        half = np.exp(-self.durations[0] / 2 / assumed.breathing.ventilation_lag)
        self._filter = [1 - half, half * (1 - half)], [1, -half * half]  # to mid-stretch

    def dose_and_slopes(self, shares):
        lagged = lfilter(*self._filter, shares * self._crank)
        doses = self._weights * np.exp(self._slope * lagged)
        return doses.sum(), self._slope * self._crank * lfilter(*self._filter, doses[::-1])[::-1]

    def dose(self, shares):
        return self.dose_and_slopes(shares)[0]

    def energy(self, shares):
        return self._energy_and_slopes(shares)[0]

    def _energy_and_slopes(self, shares):
        motor = (1 - shares) * self.demand
        heavy = bool(self._idling) & (0.1 * motor > self._idling)
        included = 0.1 * (1 + heavy)  # the losses that E_m allows for
        heat = np.maximum(self._copper * motor**2 + heavy * self._idling - included * motor, 0.0)
        rise = (heat > 0) * (2 * self._copper * motor - included) * self.demand * self.durations
        return self.joules @ (1 - shares) + heat @ self.durations, -self.joules - rise

    def constant(self, energy):
        ones = np.ones(len(self.demand))
        return ones * brentq(lambda share: self.energy(share * ones) - energy, 0.0, 1.0)

    def best(self, energy):
        """By SLSQP, with the budget as a constraint."""
        start = np.clip(self.constant(energy), *self.bounds.T)
        scale, unit = 20 * len(start) / self.dose(start), self.joules.mean()
        result = minimize(
            lambda shares: tuple(scale * part for part in self.dose_and_slopes(shares)),
            start,
            jac=True,
            method="SLSQP",
            bounds=self.bounds,
            constraints={
                "type": "ineq",
                "fun": lambda shares: (energy - self.energy(shares)) / unit,
                "jac": lambda shares: -self._energy_and_slopes(shares)[1] / unit,
            },
            options={"maxiter": 1000, "ftol": 1e-4},
        )
        assert result.success, result.message
        return result.x
