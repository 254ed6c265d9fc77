"""NMEA sentences in; `fix` out."""

import sys
import time
from math import inf
from typing import Any

from builtin_interfaces.msg import Time
from sensor_msgs.msg import NavSatFix, NavSatStatus

from ebike_pitchfork.devices.link import SerialLink
from ebike_pitchfork.devices.nmea import RTK_QUALITIES, SBAS_QUALITIES, Fix, GpsSettings, NmeaParser
from ebike_pitchfork.nodes.base import ERROR, OK, QUEUE, WARN, Health, SettingsNode
from ebike_pitchfork.nodes.runner import run_node

SILENCE = 5.0
RANGE_ERROR = 4.0
"""Metres of error that are assumed for each unit of the receiver's dilution of precision."""


class GpsDriverNode(SettingsNode[GpsSettings]):
    def __init__(self, **options: Any) -> None:
        super().__init__(GpsSettings, **options)
        self._publisher = self.create_publisher(NavSatFix, "fix", QUEUE)
        self._parser = NmeaParser()
        self._fix = Fix()
        self._fix_time, self._byte_time = time.monotonic(), -inf
        self._bad_before = 0
        port, baud = self.settings.port, self.settings.baud
        self._link = SerialLink(port, baud, self._on_data, self._parser.reset)
        self._link.start()

    def close(self) -> None:
        self._link.close()

    def _on_data(self, data: bytes) -> None:
        if not data:
            return
        self._byte_time = now = time.monotonic()
        for fix in self._parser.feed(data):
            self._fix, self._fix_time = fix, now
            self._publisher.publish(fix_message(fix, self.now()))

    def health(self) -> Health:
        now, fix, bad = time.monotonic(), self._fix, self._parser.bad_sentences
        values = {"satellites": f"{fix.satellites:g}", "hdop": fix.dilution}
        values |= {"sentences": self._parser.sentences, "bad_sentences": bad}
        torn, self._bad_before = bad - self._bad_before, bad
        if self._link.problem:
            return Health(ERROR, self._link.problem, values)
        if now - self._fix_time > SILENCE and now - self._byte_time > SILENCE:
            return Health(ERROR, "the port is silent; does the receiver have power?", values)
        if now - self._fix_time > SILENCE:
            return Health(ERROR, "bytes arrive but no GGA or RMC sentence; check the baud", values)
        if torn:
            return Health(WARN, "sentences with a bad checksum were dropped", values)
        if not fix.valid:
            return Health(WARN, "no fix; the receiver needs open sky and up to a minute", values)
        return Health(OK, "fix", values)


def fix_message(fix: Fix, stamp: Time) -> NavSatFix:
    message = NavSatFix(latitude=fix.latitude, longitude=fix.longitude, altitude=fix.altitude)
    message.header.stamp, message.header.frame_id = stamp, "gps"
    message.status.service = NavSatStatus.SERVICE_GPS
    if not fix.valid:
        message.status.status = NavSatStatus.STATUS_NO_FIX
    elif fix.quality in RTK_QUALITIES:
        message.status.status = NavSatStatus.STATUS_GBAS_FIX
    elif fix.quality in SBAS_QUALITIES:
        message.status.status = NavSatStatus.STATUS_SBAS_FIX
    else:
        message.status.status = NavSatStatus.STATUS_FIX
    if fix.dilution > 0:
        variance = (RANGE_ERROR * fix.dilution) ** 2
        message.position_covariance[::4] = variance, variance, 4 * variance
        message.position_covariance_type = NavSatFix.COVARIANCE_TYPE_APPROXIMATED
    return message


def main() -> int:
    return run_node(GpsDriverNode)


if __name__ == "__main__":
    sys.exit(main())
