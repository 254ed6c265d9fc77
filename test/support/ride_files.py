"""One ride, written as each kind of device writes it. A sample is (seconds, watts)."""

import struct
from datetime import datetime, timedelta

from fitdecode.utils import compute_crc

SPEED = 5.0
CADENCE = 80
START = datetime(2024, 3, 2, 23, 59, 50)


def stamp(seconds):
    return (START + timedelta(seconds=seconds)).isoformat() + "Z"


def latitude(seconds):
    return 53 + SPEED * seconds / 111_195


def csv_text(samples):
    rows = (f"{t},{w},{CADENCE},{SPEED * 3.6}\n" for t, w in samples)
    return "time_s,power_w,cadence_rpm,speed_kmh\n" + "".join(rows)


def tcx_text(samples):
    points = (
        f"<Trackpoint><Time>{stamp(t)}</Time><DistanceMeters>{SPEED * t}</DistanceMeters>"
        f"<HeartRateBpm><Value>120</Value></HeartRateBpm><Cadence>{CADENCE}</Cadence>"
        f"<Extensions><x:TPX><x:Watts>{w}</x:Watts></x:TPX></Extensions></Trackpoint>\n"
        for t, w in samples
    )
    return (
        '<?xml version="1.0"?>\n<TrainingCenterDatabase xmlns:x="x"><Lap><Cadence>1</Cadence>\n'
        f"{''.join(points)}</Lap></TrainingCenterDatabase>"
    )


def gpx_text(samples, power="power"):
    points = (
        f'<trkpt lat="{latitude(t)}" lon="-6.2"><time>{stamp(t)}</time><extensions>'
        f"<{power}>{w}</{power}><gpxtpx:cad>{CADENCE}</gpxtpx:cad></extensions></trkpt>\n"
        for t, w in samples
    )
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<gpx><trk>\n{"".join(points)}</trk></gpx>'


def analyst_text(samples, flags="1"):
    rows = (
        f"{t * 5 / 3600:.4f}\t38.00\t5.00\t{SPEED * 3.6:.2f}\t{SPEED * t / 1000:.4f}\t20.5\t"
        f"{CADENCE}\t{w}\t14.1\t1.00\t2.10\t0.00\t0.00\t{flags}\n"
        for t, w in samples
    )
    return "Ah\tV\tA\tS\tD\tDeg\tRPM\tHW\tNm\tThI\tThO\tAuxA\tAuxD\tFlgs\n" + "".join(rows)


def fit_bytes(samples):
    # Message 20, "record": timestamp (253), power (7), cadence (4) and speed (6).
    fields = bytes([253, 4, 0x86, 7, 2, 0x84, 4, 1, 2, 6, 2, 0x84])
    body = struct.pack("<BBBHB", 0x40, 0, 0, 20, 4) + fields
    body += b"".join(
        struct.pack("<BIHBH", 0, 10**9 + t, w, CADENCE, round(SPEED * 1000)) for t, w in samples
    )
    return _fit_file(body)


_FIT_FIELDS = {
    "time": (253, "I", 0x86, lambda seconds: 10**9 + seconds),
    "lat": (0, "i", 0x85, lambda degrees: degrees * 2**31 / 180),
    "lon": (1, "i", 0x85, lambda degrees: degrees * 2**31 / 180),
    "altitude": (2, "H", 0x84, lambda metres: 5 * (metres + 500)),
    "distance": (5, "I", 0x86, lambda metres: 100 * metres),
    "speed": (6, "H", 0x84, lambda speed: 1000 * speed),
    "power": (7, "H", 0x84, float),
}


def fit_records(records, app_field=None, total_distance=None):
    """Each record is a dict. Its `app` is the value of `app_field`, which is (name, unit)."""
    body = b""
    if app_field:  # message 206 describes it. No message 207 declares the app itself
        texts = [text.encode().ljust(16, b"\0") for text in app_field]
        body += _fit_message(
            206,
            [
                (0, 2, b"\0"),
                (1, 2, b"\0"),
                (2, 2, b"\x84"),
                *zip((3, 8), (7, 7), texts, strict=True),
            ],
        )
    for record in records:
        fields = [
            (number, kind, struct.pack(f"<{form}", round(raw(record[name]))))
            for name, (number, form, kind, raw) in _FIT_FIELDS.items()
            if name in record
        ]
        body += _fit_message(20, fields, record.get("app"))
    if total_distance:
        body += _fit_message(18, [(9, 0x86, struct.pack("<I", 100 * total_distance))])
    return _fit_file(body)


def _fit_message(number, fields, app_value=None):
    """A definition, then its data."""
    app = app_value is not None
    definition = struct.pack("<BBBHB", 0x60 if app else 0x40, 0, 0, number, len(fields))
    definition += b"".join(bytes([field, len(data), kind]) for field, kind, data in fields)
    data = b"".join(data for *_, data in fields) + (struct.pack("<H", app_value) if app else b"")
    return definition + bytes([1, 0, 2, 0]) * app + b"\0" + data


def _fit_file(body):
    data = struct.pack("<BBHI4s", 12, 16, 100, len(body), b".FIT") + body
    return data + struct.pack("<H", compute_crc(data))


WRITERS = {
    "csv": lambda samples: csv_text(samples).encode(),
    "tcx": lambda samples: tcx_text(samples).encode(),
    "gpx": lambda samples: gpx_text(samples).encode(),
    "cycle_analyst": lambda samples: analyst_text(samples).encode(),
    "fit": fit_bytes,
}
