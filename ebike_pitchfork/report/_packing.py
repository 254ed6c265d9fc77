"""Packs a column into about a byte a sample, so that a page can hold every one.

assets/ride.js unpacks it.
"""

import zlib
from base64 import b64encode
from typing import Any

import numpy as np

_LARGEST = 1e15
"""In units of the last digit. JavaScript counts exactly to 9e15."""


def pack(values: np.ndarray, digits: int) -> dict[str, Any]:
    """Each value, rounded to `digits` decimals, as its change from the last one known.

    Code 0 is a missing value, and 1, 2, 3, 4... are changes of 0, −1, +1, −2... The codes' low
    bytes come first and then each higher byte, because those are mostly zero.
    """
    known = np.isfinite(values)
    bound = _LARGEST / 10**digits
    whole = np.rint(values[known].clip(-bound, bound) * 10**digits).astype(np.int64)
    changes = np.diff(whole, prepend=0)
    codes = np.zeros(len(values), "<i8")
    codes[known] = 2 * np.abs(changes) + (changes >= 0)
    width = (int(codes.max(initial=1)).bit_length() + 7) // 8
    planes = codes.view(np.uint8).reshape(-1, 8)[:, :width].T
    return {"digits": digits, "data": b64encode(zlib.compress(planes.tobytes())).decode()}
