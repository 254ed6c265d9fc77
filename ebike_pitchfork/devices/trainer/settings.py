"""The virtual road, and what the trainer believes."""

from dataclasses import dataclass

from ebike_pitchfork.parameters import Settings, parameter


@dataclass(frozen=True, kw_only=True)
class TrainerSettings(Settings):
    trainer_grade_percent: float = parameter(
        2.0,
        "Of the virtual road, unless an experiment sets it (trainer only)",
        unit="%",
        within=(-5, 10),
    )
    trainer_mass: float = parameter(
        85.0,
        "The rider and bike that the trainer believes in, as set in its maker's app",
        unit="kg",
        within=(30, 250),
        read_only=True,
    )
    virtual_mass: float = parameter(
        100.0,
        "On the virtual road; follows pitchfork_supervisor's mass",
        unit="kg",
        within=(30, 400),
        read_only=True,
    )
    virtual_drag_area: float = parameter(
        0.559,
        "On the virtual road; follows pitchfork_supervisor's drag_area",
        unit="m^2",
        within=(0.1, 2),
        read_only=True,
    )
