"""The pictures of the README, the idea, the paper's experiments and the tuning guide."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ebike_pitchfork.control.pitchfork import equilibrium_power
from ebike_pitchfork.control.supervisor import Supervisor, SupervisorSettings
from ebike_pitchfork.report.figures import save_overview, style
from ebike_pitchfork.resources import shipped
from ebike_pitchfork.samples import FilteredPower
from ebike_pitchfork.sim.closed_loop import simulate
from ebike_pitchfork.sim.scenario import load_scenario

LINES = (("#0072b2", "--"), ("#24292f", "-"), ("#d55e00", ":"))
PAPERS_LAW = "papers_law=true"
LOSSLESS = "copper_loss=0"
"""The default bike loses no efficiency on a hill."""
NO_START_ALLOWANCE = "start_speed_kmh=0"
"""At the hill's speed it would hide what the climb adds to the threshold."""
KNOWN_MOTOR = "back_emf_constant=4.014 winding_resistance=0.735 sensor_delay=1"
"""The default bike's, so that a picture does not open with the search for an unknown motor."""
RIDER, MOTOR = "Rider's power (W)", "Motor's power, √f (W)"


def curve(axes: Axes, settings: SupervisorSettings, ratio: float, label: str, line: int) -> None:
    human = np.linspace(0, 400, 400)
    threshold = settings.threshold(ratio)
    motor = [equilibrium_power(h, ratio, threshold, settings.gamma) for h in human]
    colour, dashes = LINES[line]
    axes.plot(human, motor, dashes, color=colour, label=label)
    axes.plot(threshold, threshold * (1 - ratio) / ratio, "D", color=colour, mfc="white")
    axes.set(xlabel=RIDER, ylabel=MOTOR)


def response(axes: Axes, name: str, values: tuple[float, ...], before: float, after: float) -> None:
    """The law alone at m* = 0.5, when the filtered rider's power steps at time 0."""
    time = np.arange(-1, 5, 0.02)
    for value, (colour, dashes) in zip(values, LINES, strict=True):
        supervisor = Supervisor(SupervisorSettings().updated({name: value}))
        supervisor.step(FilteredPower(before), 0.5, False, 100)
        powers = [FilteredPower(after if t > 0 else before) for t in time]
        targets = [supervisor.step(power, 0.5, False, 0.02).target_power for power in powers]
        axes.plot(time, targets, dashes, color=colour, label=f"{name} = {value:g}")
    axes.set(xlabel="Time (s)", ylabel="Motor's target (W)")


def bifurcation() -> Figure:
    """The law's equilibria, against f and against the rider's power that sets f."""
    figure = Figure((12, 4.2), layout="constrained")
    fork, ride = figure.subplots(1, 2, sharey=True)
    law, ratio = SupervisorSettings(), 0.45
    threshold = law.threshold(ratio)
    human = np.linspace(0, 350, 701)
    motor = np.array([equilibrium_power(h, ratio, threshold, law.gamma) for h in human])
    for axes, x in ((fork, motor**2), (ride, human)):
        axes.plot(x, motor, color="#009e73", linewidth=2.5, label="+√f: stable, the motor's power")
        axes.plot(x, -motor, color="#8c959f", label="−√f: stable, never used")
        axes.plot([0, x.max()], [0, 0], "--", color="#24292f", label="0: unstable")
    fork.plot([-0.3 * motor.max() ** 2, 0], [0, 0], color="#24292f", label="0: stable, for f < 0")
    fork.set(title="The pitchfork: where dP/dt = α (f P − P³) comes to rest", xlabel="f (W²)")
    fork.set(ylabel="Motor's power P (W)", ylim=(-180, 230))
    fork.legend(loc="upper left")
    ride.axvline(threshold, color="#d55e00", linestyle=":")
    ride.text(threshold - 6, 195, "the rider cooperates", ha="right")
    ride.text(threshold + 6, 195, "the rider competes, past the threshold")
    ride.set(title=f"The rider's power opens and closes it, at m* = {ratio}", xlabel=RIDER)
    return figure


def tuning() -> Figure:
    figure = Figure((12, 6.6), layout="constrained")
    (kappa, epsilon, gamma), (knots, ratios, scale) = figure.subplots(2, 3)
    default = SupervisorSettings()
    response(kappa, "kappa", (1, default.kappa, 20), 50, 110)
    kappa.set_title("κ: the rider steps from 50 to 110 W")
    response(epsilon, "epsilon_t", (10, default.epsilon_t, 10_000), 110, 450)
    epsilon.set_title("ε_T: the rider sprints from 110 to 450 W")
    for line, value in enumerate((0.01, default.gamma, 0.08)):
        curve(gamma, default.updated({"gamma": value}), 0.5, f"gamma = {value:g}", line)
    gamma.set_title("γ: the fade past P_T (◇), at m* = 0.5")
    grid = np.linspace(0.1, 1, 100)
    for line, (factor, ratio) in enumerate(((0.7, 0.3), (1, 0.5), (1.4, 0.75))):
        scaled, label = (
            default.updated({"threshold_scale": factor}),
            f"threshold_scale = {factor:g}",
        )
        colour, dashes = LINES[line]
        knots.plot(grid, list(map(scaled.threshold, grid)), dashes, color=colour, label=label)
        curve(scale, scaled, 0.5, label, line)
        curve(ratios, default, ratio, f"m* = {ratio:g}", line)
    knots.plot(default.threshold_ratios, default.threshold_powers, "o", color=LINES[1][0])
    knots.set(title="The P_T curve and its knots", xlabel="m*", ylabel="P_T (W)")
    ratios.set_title("A lower m*: more help, a lower threshold")
    scale.set_title("Scaling the curve, at m* = 0.5")
    for axes in figure.axes:
        axes.set_ylim(0, 1.35 * axes.get_ylim()[1])
        axes.legend(loc="upper left" if axes in (kappa, knots) else "upper right")
    return figure


def stepped(step: str, human: float, ratio: float) -> np.ndarray:
    """The law alone, each 2.5 s for five minutes, under a threshold that the rider stays below."""
    supervisor = Supervisor(SupervisorSettings(law_step=step, threshold_scale=5))
    rows = [supervisor.step(FilteredPower(human), ratio, False, 2.5) for _ in range(120)]
    return np.array([row.target_power for row in rows])


def divergence() -> Figure:
    figure = Figure((12, 3.6), layout="constrained")
    course, settled = figure.subplots(1, 2)
    ratios = np.linspace(0.34, 0.55, 400)
    for step, label, colour in (("rk4", "the app's RK4", "#d55e00"), ("exact", "exact", "#0072b2")):
        course.plot(np.arange(40) * 2.5, stepped(step, 190, 0.39)[:40], ".-", c=colour, label=label)
        ends = np.array([stepped(step, 190, ratio)[-24:] for ratio in ratios])
        settled.plot(ratios, ends, ",", color=colour)
    course.set(title="A steady rider at 190 W, m* = 0.39", xlabel="Time (s)")
    course.set_ylabel("Motor's target (W)")
    course.set_ylim(0, 370)
    course.legend(loc="upper right", ncols=2)
    settled.axvline(0.446, color="#24292f", linestyle=":")
    settled.set(title="Where the target ends up; RK4 leaves √f under m* = 0.446", xlabel="m*")
    settled.set_ylim(0, 450)
    return figure


def comparison(name: str, variants: dict[str, str]) -> Figure:
    """One scenario under two settings."""
    scenario = load_scenario(name)
    figure = Figure((12, 3.4), layout="constrained")
    figure.suptitle(f"{scenario.title} (simulated)", x=0.008, ha="left", weight="bold")
    pair = figure.subplots(1, 2, sharey=True)
    for axes, (title, assignment) in zip(pair, variants.items(), strict=True):
        ride = simulate(scenario, scenario.configuration().with_assignments(assignment.split()))
        for column, label, colour, dashes in (
            ("filtered_human_power", "rider", "#0072b2", "-"),
            ("filtered_motor_power", "motor", "#009e73", "-"),
            ("threshold", "threshold", "#d55e00", "--"),
        ):
            axes.plot(ride["time"], ride[column], dashes, color=colour, label=label)
        axes.set(title=title, xlabel="Time (s)")
    pair[0].set_ylabel("Power at the wheel (W)")
    pair[0].legend(loc="upper left")
    return figure


def draw_all(folder: Path) -> None:
    for name in shipped("scenarios"):
        if name == "demo" or name.startswith("paper_"):
            scenario = load_scenario(name)
            title = f"{scenario.title} (simulated)"
            save_overview(
                simulate(scenario), scenario.configuration(), folder / f"{name}.png", title
            )
    rivalry = {"The ratio controller": "controller=ratio", "The pitchfork": "controller=model"}
    bike = f"{LOSSLESS} {KNOWN_MOTOR}"
    hill = {
        "The paper's law": f"{PAPERS_LAW} {bike}",
        "A road profile, without its allowance for starts": f"{NO_START_ALLOWANCE} {bike}",
    }
    with style():
        bifurcation().savefig(folder / "bifurcation.png", dpi=100)
        tuning().savefig(folder / "tuning.png", dpi=100)
        divergence().savefig(folder / "rk4.png", dpi=100)
        comparison("rivalry", rivalry).savefig(folder / "rivalry.png", dpi=100)
        comparison("hill", hill).savefig(folder / "hill.png", dpi=100)
