"""The gain of a TSDZ2's torque sensor, from a known weight on a level crank."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import closing
from statistics import fmean

from ebike_pitchfork.calibration.fit import Fit
from ebike_pitchfork.devices.settings import MotorSettings
from ebike_pitchfork.devices.tsdz2.session import converse
from ebike_pitchfork.devices.tsdz2.settings import TORQUE_STEPS
from ebike_pitchfork.devices.tsdz2.wire import Tsdz2
from ebike_pitchfork.errors import UserError

_GRAVITY = 9.81
_STEADY_READINGS, _STEADY_SPREAD = 60, 3
"""For 3 s within so many steps. A hand or a foot does not keep so still."""
_LEAST_RISE = 10
"""Steps. With fewer, one step is over a tenth of the answer."""
_MOST_SHIFT = 0.15
"""Of the rise, by which the zero may differ before and after."""
_PATIENCE = 180.0
"""Seconds for each thing that the owner is asked to do."""
Readings = Iterator[tuple[float, int | None]]
"""Times, with the raw torque where a new one has come from still cranks."""


def fit_hung_weight(
    settings: MotorSettings, kilograms: float, crank_length: float, say: Callable[[str], None]
) -> Fit:
    """Guides the owner with `say`, and sees each step in the readings. It never allows help."""
    wire = Tsdz2.from_settings(settings)
    with closing(converse(wire, settings.port, settings.baud)) as talk:
        next(talk)  # a port that does not open is told before any instruction
        return weigh(_torques(wire, talk, say), kilograms, crank_length, say)


def weigh(
    readings: Readings, kilograms: float, crank_length: float, say: Callable[[str], None]
) -> Fit:
    say("Set the cranks level, take all load off the pedals, and switch the motor on.")
    before = _steady(readings, lambda _: True, "no steady reading came from the motor")
    say(f"Hold the rear wheel fast, and hang the {kilograms:g} kg from the forward pedal.")
    missing = f"the reading did not settle {_LEAST_RISE} steps higher; use a heavier weight"
    loaded = _steady(readings, lambda steps: steps >= before + _LEAST_RISE, missing)
    say("Take the weight off.")
    after = _steady(readings, lambda steps: steps < (before + loaded) / 2, "the weight stayed on")
    rise, torque = loaded - (before + after) / 2, kilograms * _GRAVITY * crank_length
    if abs(after - before) > _MOST_SHIFT * rise:
        raise UserError(f"the zero moved from {before:.0f} to {after:.0f} steps; try again")
    gain = round(torque / rise, 3)
    if not TORQUE_STEPS[0] <= gain <= TORQUE_STEPS[1]:
        raise UserError(f"{gain:g} N m a step cannot be right; check the weight and the crank")
    verdict = f"{torque:.1f} N m moved the sensor by {rise:.1f} steps."
    figures = {"torque": torque, "zero_steps": before, "loaded_steps": loaded}
    return Fit(MotorSettings.node, verdict, {"torque_per_step": gain}, figures)


def _torques(
    wire: Tsdz2, talk: Iterator[tuple[float, bytes]], say: Callable[[str], None]
) -> Readings:
    said = {""}
    for now, _ in talk:
        rows, reading = wire.take_rows(), wire.reading
        yield now, reading.torque if rows and reading and not reading.cadence else None
        # A motor that has locked itself still measures, so only what stops the readings is told.
        if not reading and (problem := wire.report().problem) not in said:
            if wire.refused:
                raise UserError(problem)
            said.add(problem)
            say(f"Waiting: {problem.partition('; ')[0]}.")


def _steady(readings: Readings, wanted: Callable[[float], bool], failure: str) -> float:
    recent: deque[int] = deque(maxlen=_STEADY_READINGS)
    start = None
    for now, steps in readings:
        start = now if start is None else start
        if now - start > _PATIENCE:
            break
        if steps is not None:
            recent.append(steps)
            still = len(recent) == recent.maxlen and max(recent) - min(recent) <= _STEADY_SPREAD
            if still and wanted(fmean(recent)):
                return fmean(recent)
    raise UserError(failure)
