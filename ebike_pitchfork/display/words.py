"""Advice, an experiment's orders and the threshold's reason, in words to read while riding."""

from math import ceil, isfinite
from typing import Any

from ebike_pitchfork.air.samples import AdviceKind
from ebike_pitchfork.control.supervisor import SupervisorSettings
from ebike_pitchfork.units import KMH

NO_TRAINER = "no link to the trainer"
_NOTICEABLE = 5.0
"""Watts of allowance under which the threshold is not called raised."""


def advice_shown(advice: Any, arrived: float) -> dict[str, Any] | None:
    """The page sounds once for each `id`. The time of arrival stays unique across a restart."""
    if advice.kind == AdviceKind.EASE_OFF:
        words = "Dirty air: ease off"
    elif advice.kind == AdviceKind.DIRTY_AHEAD:
        where = f"in {advice.distance:.0f} m" if isfinite(advice.distance) else "ahead"
        words = f"Dirty air {where}"
    else:
        return None
    return {"id": arrived, "kind": AdviceKind(advice.kind).name.lower(), "words": words}


def experiment_shown(state: Any) -> dict[str, Any]:
    return {
        "title": state.title,
        "now": "Finished" if state.finished else state.instruction,
        "next": coming_next(state),
        "left": way_left(state),
        "finished": bool(state.finished),
    }


def coming_next(state: Any) -> str:
    """The countdown comes first, so that it outlasts the cutting of a long line."""
    if state.finished or not state.next_instruction:
        return ""
    when = f"In {_countdown(state.next_in)}" if isfinite(state.next_in) else "Next"
    return f"{when}: {state.next_instruction}"


def way_left(state: Any) -> str:
    if state.finished:
        return ""
    if isfinite(metres := state.distance_left):
        return (
            f"{metres / 1000:.1f} km left" if metres >= 995 else f"{round(metres, -1):.0f} m left"
        )
    return f"{_countdown(state.remaining)} left" if isfinite(state.remaining) else ""


def _countdown(seconds: float) -> str:
    minutes, rest = divmod(max(ceil(seconds), 0), 60)
    return f"{minutes}:{rest:02}" if minutes else f"{rest} s"


def why_threshold(law: SupervisorSettings, allowance: float, speed: float) -> str:
    """The supervisor publishes only the largest of its allowances, so the speed tells which."""
    if not allowance >= _NOTICEABLE:
        return "set by your target"
    if law.start_allowance(speed / KMH) > allowance - _NOTICEABLE:
        return "raised for a start"
    return "raised for this road" if law.ordinary_share(speed / KMH) else "raised for the climb"
