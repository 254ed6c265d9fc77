"""Every constant of the voltage loop, in SI units. docs/loop.md says where each comes from."""

from typing import NamedTuple


class Doubts(NamedTuple):
    """Standard deviations of the motor's constants; those of k and R as shares of them."""

    back_emf: float
    crank_emf: float
    resistance: float
    trim: float


# The motor.
UNKNOWN = Doubts(0.15, 0.2, 0.33, 0.025)
KNOWN = Doubts(0.025, 0.02, 0.15, 0.008)
DRIFT = Doubts(0.003, 0.002, 0.003, 0.001)
BOUNDS = ((0, 40), (-4, 4), (-0.3, 25), (-0.1, 10), (0.1, 5), (-0.3, 0.15))
NOMINAL_VOLTS, LEAST_OHMS, BATTERY_OHMS = 39.5, 0.22, 0.1

# The motion.
AIR, VISCOUS = 0.34, 1.0
SLOWEST, WALKING, ANY_SPEED = 1.0, 2.0, 5.0
USUAL_LOAD, LOAD_DOUBT, STEEP_LOAD = 0.07, 0.25, 0.3
BRAKING, BRAKING_DOUBT = 1.5, 1.5
PUSH_DOUBT, DRAG_DOUBT, SHIFT_DOUBT = 0.15, 0.2, 0.1
SPEED_DRIFT, LOAD_DRIFTS = 0.015**2, (0.02**2, 0.05**2)
ROAD_LEARNING, USUAL_SURPRISE = 0.15, 0.7

# The readings.
SPEED_NOISE, ROUGHNESS, AGE_DOUBT = 0.03, 0.012, 0.3
CURRENT_NOISE, LAW_DOUBT, CADENCE_NOISE, THROTTLE_NOISE = 0.06, 0.02, 0.015, 0.001
WHEEL, READING_DISTANCE, UNREAD_PULSES, CREEPING = 2.1, 0.8, 2.5, 0.9
STEADY_TURNS, STALE_AFTER_BRAKING = 1.5, 3.0
SETTING_OFF, SETTING_OFF_DOUBT, STANDING_DOUBT = (0.2, 0.4), (0.08, 0.1), 0.3
NEAR, NEAR_SHARE = (0.05, 0.2, 0.5), 0.04

# Surprises.
SURPRISE, BELIEVED, HALF_BELIEVED, LARGEST_SLIP = 3.0, 3.0, 0.05, 0.3
SLACK, SLACK_UNDER_POWER, DISPUTE_TIME = 1.0, 0.5, 2.0

# Coming from below.
CAUTION, STEADY_CAUTION, KNOWN_CAUTION, ACQUAINTED = 2.0, 1.7, 1.4, 5.0
BOLDNESS, OPENING, FASTEST_SEARCH, SPEEDING_UP = 1.15, 0.5, 0.08, 0.6
LONG_SEARCH, LONGEST_SEARCH, MISPAIRED = 1.2, 0.6, 0.3
WRONG_KIND_RISK, PROVEN, LEEWAY = 0.7, 0.25, 0.2
USUAL_EFFICIENCY, UNSEEN_POWER = 0.7, 50.0
