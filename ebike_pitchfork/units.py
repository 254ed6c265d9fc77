"""The units that riders use, in SI."""

from math import pi

KMH = 1 / 3.6
"""One km/h, in m/s."""
RPM = pi / 30
"""One revolution a minute, in rad/s."""
