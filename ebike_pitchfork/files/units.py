"""The units that files name, each with its size in SI. Keys are spelt as `plain` leaves them."""

import re
import unicodedata
from math import pi

SYMBOLS = str.maketrans({"μ": "u", "°": "deg", "%": "percent"})
_WHOLE_SIZE = re.compile(r"(pm[\W_]*\d+)[\W_]0+(?!\d)")


def plain(name: str) -> str:
    """A name without its case, accents and punctuation: `Speed (km/h)` is `speedkmh`.

    A particle size loses its `.0` whole, so that PM1.0 is `pm1` and never `pm10`.
    """
    letters = unicodedata.normalize("NFKD", name).casefold().translate(SYMBOLS)
    if "pm" in letters:
        letters = _WHOLE_SIZE.sub(r"\1", letters)
    return "".join(filter(str.isalnum, letters))


def spelt(sizes: dict[str, float]) -> dict[str, float]:
    """From keys that each list the spellings of one unit."""
    return {plain(word): size for words, size in sizes.items() for word in words.split()}


TIME = spelt(
    {
        "s sec secs second seconds l_sec hh:mm:ss h:mm:ss mm:ss utc": 1,
        "ms msec millisec millisecs millis milliseconds": 1e-3,
        "us usec micros microseconds": 1e-6,
        "ns nanoseconds": 1e-9,
        "min mins minute minutes": 60,
        "h hour hours": 3600,
    }
)
LENGTH = spelt(
    {
        "m metre meter metres meters": 1,
        "km kilometre kilometer kilometres kilometers": 1000,
        "mi mile miles": 1609.344,
        "ft foot feet": 0.3048,
    }
)
SPEED = spelt(
    {
        "m/s mps m/sec meters_per_sec meters_per_second metres_per_second": 1,
        "km/h kph kmph km/hr": 1 / 3.6,
        "mph mi/h miles/h": 0.44704,
    }
)
POWER = spelt({"W watt watts": 1, "kW": 1000})
ROTATION = spelt({"rad/s": 1, "rpm 1/min rev/min": pi / 30})
TORQUE = spelt({"Nm newton newton_meters newton_metres": 1})
VOLTAGE = spelt({"V volt volts": 1, "mV": 1e-3})
CURRENT = spelt({"A amp amps ampere amperes": 1, "mA": 1e-3})
CHARGE = spelt({"C": 1, "Ah": 3600, "mAh": 3.6})
TEMPERATURE = spelt({"C degC celsius": 1})
DEGREES = spelt(
    {
        "deg degrees °N °E degrees_north degrees_east": 1,
        "semicircles": 180 / 2**31,
        "e7 1e-7 deg_e7 deg*1e7 1e-7_deg": 1e-7,
        "e6 1e-6 deg_e6 microdegrees": 1e-6,
    }
)
FRACTION = spelt({"fraction": 1, "percent pct": 0.01})
CONCENTRATION = spelt(
    {
        # The last is µg/m³ in UTF-8, once a spreadsheet has opened it as Windows-1252.
        "ug/m3 mcg/m3 microgram_per_cubic_meter micrograms_per_cubic_meter "
        "micrograms_per_cubic_metre micrograms/cubic_meter Âµg/mÂ³": 1,
        "mg/m3": 1000,
    }
)
FLOW = spelt({"m3/s": 1, "L/min lpm": 1e-3 / 60, "L/s": 1e-3})
