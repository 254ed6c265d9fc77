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
    data = struct.pack("<BBHI4s", 12, 16, 100, len(body), b".FIT") + body
    return data + struct.pack("<H", compute_crc(data))


WRITERS = {
    "csv": lambda samples: csv_text(samples).encode(),
    "tcx": lambda samples: tcx_text(samples).encode(),
    "gpx": lambda samples: gpx_text(samples).encode(),
    "cycle_analyst": lambda samples: analyst_text(samples).encode(),
    "fit": fit_bytes,
}
