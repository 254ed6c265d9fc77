"""Lays positions flat for a picture."""

import numpy as np

from ebike_pitchfork.air.maps.geometry import to_degrees


def flattened(points: np.ndarray) -> np.ndarray:
    """From points in space to km east and north of their south-west corner."""
    latitude, longitude = to_degrees(points)
    longitude = (longitude - longitude[0] + 180) % 360  # whole across the date line
    east = (longitude - longitude.min()) * np.cos(np.radians(np.median(latitude)))
    return 111.195 * np.column_stack([east, latitude - latitude.min()])
