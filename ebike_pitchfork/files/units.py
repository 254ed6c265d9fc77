"""The units that files name, each with its size in SI. Keys are spelt as `plain` leaves them."""

import unicodedata
from math import pi

SYMBOLS = str.maketrans({"μ": "u", "°": "deg", "%": "percent"})


def plain(name: str) -> str:
    """A name without its case, accents and punctuation: `Speed (km/h)` is `speedkmh`."""
    letters = unicodedata.normalize("NFKD", name).casefold().translate(SYMBOLS)
    return "".join(filter(str.isalnum, letters))


def spelt(sizes: dict[str, float]) -> dict[str, float]:
    """From keys that each list the spellings of one unit."""
    return {plain(word): size for words, size in sizes.items() for word in words.split()}


TIME = spelt(
    {
        "s sec secs seconds hh:mm:ss h:mm:ss mm:ss utc": 1,
        "ms msec millis milliseconds": 1e-3,
        "us microseconds": 1e-6,
        "ns nanoseconds": 1e-9,
        "min mins minutes": 60,
        "h hours": 3600,
    }
)
LENGTH = spelt(
    {
        "m metres meters": 1,
        "km kilometres kilometers": 1000,
        "mi miles": 1609.344,
        "ft feet": 0.3048,
    }
)
SPEED = spelt({"m/s mps m/sec": 1, "km/h kph kmph km/hr": 1 / 3.6, "mph mi/h": 0.44704})
POWER = spelt({"W watt watts": 1, "kW": 1000})
ROTATION = spelt({"rad/s": 1, "rpm 1/min rev/min": pi / 30})
TORQUE = spelt({"Nm": 1})
VOLTAGE = spelt({"V volts": 1, "mV": 1e-3})
CURRENT = spelt({"A amps": 1, "mA": 1e-3})
CHARGE = spelt({"C": 1, "Ah": 3600, "mAh": 3.6})
TEMPERATURE = spelt({"C degC celsius": 1})
DEGREES = spelt({"deg degrees": 1, "semicircles": 180 / 2**31})
FRACTION = spelt({"fraction": 1, "percent pct": 0.01})
CONCENTRATION = spelt({"ug/m3": 1, "mg/m3": 1000})
FLOW = spelt({"m3/s": 1, "L/min lpm": 1e-3 / 60, "L/s": 1e-3})
