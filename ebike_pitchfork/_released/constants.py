"""Released constants that nothing here uses. `_moved` keeps them importable."""

from math import log

from ebike_pitchfork.catalogue import ACTUATORS, DEVICES, load

CONTEST = 200
SETTLED = 0.008
WIDEST = log(2.5)
LARGEST_TRIM = 0.15
PRIOR = (0.2**2, 0.3**2, 0.02**2)
DRIFT = (0.001**2, 0.004**2, 0.001**2)
LEAST_NOISE = 0.15**2
MEMORY = 0.02
FASTEST_OPENING = 0.04
STEADY_CURRENT, STEADY_SPEED, STEADY_TIME = 0.5, 0.15, 5.0
STEADY_ERROR = 0.7
TRIM_TIME = 3.0
LARGEST_LEFTOVER = 0.02
LEFTOVER_SHARE = 0.9

VESC_QUESTION = load(DEVICES["vesc"].wire).question
WEAK_LINKS = {name: ACTUATORS[name].weakness for name in ("paper", "vesc")}
MOTOR_ENDS = {name: load(DEVICES[name].far_end) for name in ("bridge", "paper", "vesc")}
