"""The controller's model of the motor, which it learns while riding.

An extended Kalman filter follows the back-EMF constant k, the resistance R and a throttle offset.
The offset wanders fastest, and is the loop's integral trim. The filter compares the measured
current with what the throttle *as sent* should have drawn, so a limit, a cut or a saturated
throttle leaves no error to wind up on. One filter runs for each possible sensor delay, and the
one that predicts best is believed.
"""

from collections import deque
from math import exp, log, sqrt

from ebike_pitchfork.timing import clamp, lag

DELAYS = 4
"""Sensor delays tried: 0 to 3 samples."""
CONTEST = 200
MOTOR_LAG = 0.1
"""Time constant, in s, with which current follows the throttle."""
NO_CURRENT = 0.25
"""Amperes under which the motor counts as freewheeling."""
SATURATED = 0.99
SETTLED = 0.008
WIDEST = log(2.5)
"""k and R stay within this factor of their settings."""
LARGEST_TRIM = 0.15
PRIOR = (0.2**2, 0.3**2, 0.02**2)
"""Variances of ln k, ln R and the trim on a new bike."""
DRIFT = (0.001**2, 0.004**2, 0.001**2)
"""Their growth a second, at a learning rate of 1."""
LEAST_NOISE = 0.15**2
MEMORY = 0.02
"""The weight of one sample in a delay's running misfit."""
FASTEST_OPENING = 0.04
"""Learning may close the throttle at once, but opens it by at most this much a second: current
that is missing may only be later than any delay tried here."""
STEADY_CURRENT, STEADY_SPEED, STEADY_TIME = 0.5, 0.15, 5.0
"""Riding is steady within so many amperes and m/s of their averages over so many seconds."""
STEADY_ERROR = 0.7
TRIM_TIME = 3.0
LARGEST_LEFTOVER = 0.02
LEFTOVER_SHARE = 0.9
"""What the filter leaves unexplained is mostly an error in the speed, which the current shows more
sharply than the speed sensor does. This share of it is fed back at 1 Hz. A faster stream gets less:
it averages its speed readings, and the delays tried span too little time to make feedback safe."""


class VoltageThrottle:
    """The throttle d sets the duty: I = d (d V − k v) / R."""

    @staticmethod
    def current(k: float, r: float, d: float, volts: float, speed: float) -> tuple[float, ...]:
        """Battery current, unclipped, and its slopes to ln k, ln R and d."""
        current = d * (d * volts - k * speed) / r
        return current, -d * k * speed / r, -current, (2 * d * volts - k * speed) / r

    @staticmethod
    def throttle(k: float, r: float, current: float, volts: float, speed: float) -> float:
        emf = k * speed
        return (emf + sqrt(emf * emf + 4 * volts * r * current)) / (2 * volts)


class CurrentThrottle:
    """The throttle d sets the motor's current i, as on a VESC: I V = i (k v + R i)."""

    FULL = 20.0
    """Amperes assumed at full throttle. Another value is learnt as another k and R."""

    @classmethod
    def current(cls, k: float, r: float, d: float, volts: float, speed: float) -> tuple[float, ...]:
        motor = cls.FULL * d
        driving, heating = motor * k * speed / volts, motor * motor * r / volts
        return driving + heating, driving, heating, cls.FULL * (k * speed + 2 * r * motor) / volts

    @classmethod
    def throttle(cls, k: float, r: float, current: float, volts: float, speed: float) -> float:
        emf = k * speed
        return (sqrt(emf * emf + 4 * r * current * volts) - emf) / (2 * r * cls.FULL)


ThrottleLaw = type[VoltageThrottle] | type[CurrentThrottle]
Reading = tuple[float, float, float]
"""Battery current, battery voltage and speed."""


class Estimate:
    """k, R and the trim, supposing one sensor delay."""

    def __init__(self, law: ThrottleLaw, back_emf: float, resistance: float) -> None:
        self._law = law
        self._set = (back_emf, resistance)
        self.back_emf, self.resistance, self.trim = back_emf, resistance, 0.0
        self._log_k = self._log_r = 0.0
        self.doubt_everything()
        self.leftover = 0.0
        """Of the last error, what the update did not take up, as throttle."""
        self.misfit = 0.0
        self._since_update = 0.0

    def doubt_everything(self) -> None:
        """Keep the values, but learn again as fast as on a new bike."""
        self._covariance = (*PRIOR, 0.0, 0.0, 0.0)
        self._noise = 4 * LEAST_NOISE

    def learn(
        self, throttle: float, settled: bool, reading: Reading, steady: bool, dt: float, rate: float
    ) -> None:
        current, volts, speed = reading
        predicted, hk, hr, ht = self._law.current(
            self.back_emf, self.resistance, throttle + self.trim, volts, speed
        )
        if not steady:  # steady riding fits every delay
            miss = abs(max(current, 0.0) - max(predicted, 0.0))
            self.misfit += MEMORY * (miss - self.misfit)
        self.leftover = 0.0
        if not settled:
            return
        if throttle < 0.02 or (current < NO_CURRENT and predicted < NO_CURRENT):
            return  # a freewheeling motor shows nothing of its constants
        if predicted < -1 and hk > -1:
            return  # current that no constants could explain: this is not the right delay
        error = max(current, 0.0) - predicted
        self._since_update += dt
        if steady and abs(error) < STEADY_ERROR and ht > 1:
            # One operating point cannot tell k from R from the trim, and its noise would lead all
            # three astray together. Only the trim moves.
            offset = error / ht
            taken = lag(0.0, offset, rate * dt, TRIM_TIME)
            self.trim = clamp(self.trim + taken, -LARGEST_TRIM, LARGEST_TRIM)
            self.leftover = clamp(offset - taken, -LARGEST_LEFTOVER, LARGEST_LEFTOVER)
        else:
            self._update(error, (hk, hr, ht), current >= NO_CURRENT, dt, rate)

    def _update(
        self, error: float, slopes: tuple[float, ...], flowing: bool, dt: float, rate: float
    ) -> None:
        hk, hr, ht = slopes
        # Written out, because numpy costs ten times as much at this size.
        kk, rr, tt, kr, kt, rt = self._covariance
        drift, self._since_update = rate * rate * min(self._since_update, 600.0), 0.0
        kk += DRIFT[0] * drift * (kk < PRIOR[0])
        rr += DRIFT[1] * drift * (rr < PRIOR[1])
        tt += DRIFT[2] * drift * (tt < PRIOR[2])
        pk = kk * hk + kr * hr + kt * ht
        pr = kr * hk + rr * hr + rt * ht
        pt = kt * hk + rt * hr + tt * ht
        doubt = hk * pk + hr * pr + ht * pt
        # A wild sample counts as a noisy one.
        spread = max(doubt + self._noise, error * error / 9)
        if error < 0 < ht:
            spread = max(spread, -error * doubt / (ht * FASTEST_OPENING * dt))
        noise = clamp(error * error - doubt, 0.0, 9 * self._noise)
        self._noise = max(self._noise + 4 * MEMORY * (noise - self._noise), LEAST_NOISE)
        if not flowing:
            # Only a bound: the true current would be lower still if it could be. Move, but
            # grow no surer.
            self._covariance = (kk, rr, tt, kr, kt, rt)
        else:
            self._covariance = (
                kk - pk * pk / spread,
                rr - pr * pr / spread,
                tt - pt * pt / spread,
                kr - pk * pr / spread,
                kt - pk * pt / spread,
                rt - pr * pt / spread,
            )
        step = error / spread
        if ht > 1:
            self.leftover = clamp((error - doubt * step) / ht, -LARGEST_LEFTOVER, LARGEST_LEFTOVER)
        self._log_k = clamp(self._log_k + pk * step, -WIDEST, WIDEST)
        self._log_r = clamp(self._log_r + pr * step, -WIDEST, WIDEST)
        self.trim = clamp(self.trim + pt * step, -LARGEST_TRIM, LARGEST_TRIM)
        self.back_emf = self._set[0] * exp(self._log_k)
        self.resistance = self._set[1] * exp(self._log_r)


class MotorModel:
    def __init__(self, law: ThrottleLaw, back_emf: float, resistance: float) -> None:
        self.law = law
        self._estimates = [Estimate(law, back_emf, resistance) for _ in range(DELAYS)]
        self._throttles = deque([0.0] * DELAYS, maxlen=DELAYS)
        self._settled = deque([True] * DELAYS, maxlen=DELAYS)
        self._leftover = self._usual_current = self._usual_speed = 0.0
        self._samples = 0
        self.delay = 1
        """The sensor delay that fits best, in samples."""

    @property
    def best(self) -> Estimate:
        return self._estimates[self.delay]

    def learn(
        self, sent: float, current: float, volts: float, speed: float, dt: float, rate: float
    ) -> None:
        """Take in one sample, and the throttle that was in force when it arrived."""
        self._throttles.appendleft(lag(self._throttles[0], sent, dt, MOTOR_LAG))
        # The lag is a guess, and a poor one just after a leap through the freewheeling range.
        self._settled.appendleft(abs(sent - self._throttles[0]) < SETTLED)
        self._usual_current = lag(self._usual_current, current, dt, STEADY_TIME)
        self._usual_speed = lag(self._usual_speed, speed, dt, STEADY_TIME)
        steady = (
            abs(current - self._usual_current) < STEADY_CURRENT
            and abs(speed - self._usual_speed) < STEADY_SPEED
        )
        if rate * dt == 0 or max(self._throttles) < 0.02:
            self._leftover = 0.0
            return
        if self._throttles[0] < SATURATED <= self._throttles[1] and current > NO_CURRENT:
            # The motor controller may have been at a current limit of its own, which the model
            # can only have mistaken for a weak motor.
            for estimate in self._estimates:
                estimate.doubt_everything()
        self._samples += 1
        # The delay does not change while riding, so once it is known its rivals take turns.
        delays = range(DELAYS) if self._samples < CONTEST else {self.delay, self._samples % DELAYS}
        reading = (current, volts, speed)
        for delay in delays:
            throttle, settled = self._throttles[delay], self._settled[delay]
            self._estimates[delay].learn(throttle, settled, reading, steady, dt, rate)
        misfits = [estimate.misfit for estimate in self._estimates]
        if (least := min(misfits)) < 0.85 * misfits[self.delay]:
            self.delay = misfits.index(least)
        self._leftover = LEFTOVER_SHARE * min(dt, 1.0) * self.best.leftover

    def throttle_for(self, current: float, volts: float, speed: float) -> float:
        """The throttle that draws this battery current. It may be above 1."""
        best = self.best
        trim = best.trim + self._leftover
        return self.law.throttle(best.back_emf, best.resistance, current, volts, speed) - trim
