"""NMEA sentences in; `fix` out."""

import sys
from typing import Any

from builtin_interfaces.msg import Time
from sensor_msgs.msg import NavSatFix, NavSatStatus

from ebike_pitchfork.devices.nmea import RTK_QUALITIES, SBAS_QUALITIES, Fix, GpsSettings, NmeaParser
from ebike_pitchfork.ros.base import OK, QUEUE, WARN, Health
from ebike_pitchfork.ros.listener import ListenerNode
from ebike_pitchfork.ros.runner import run_node

RANGE_ERROR = 4.0
"""Metres of error that are assumed for each unit of the receiver's dilution of precision."""


class GpsDriverNode(ListenerNode[GpsSettings]):
    """Publishes each position, and NaN with STATUS_NO_FIX when the receiver has none."""

    def __init__(self, **options: Any) -> None:
        super().__init__(GpsSettings, **options)
        self._publisher = self.create_publisher(NavSatFix, "fix", QUEUE)
        self._parser = NmeaParser()
        self._fix = Fix()
        self.listen(self.settings.port, self.settings.baud, self._parser.reset)

    def take(self, data: bytes) -> bool:
        fixes = self._parser.feed(data)
        for fix in fixes:
            self._fix = fix
            self._publisher.publish(fix_message(fix, self.now()))
        return bool(fixes)

    def health(self) -> Health:
        fix, bad = self._fix, self._parser.bad_sentences
        values = {"satellites": f"{fix.satellites:g}", "hdop": fix.dilution}
        values |= {"sentences": self._parser.sentences, "bad_sentences": bad}
        if trouble := self.trouble("GGA or RMC sentence", bad, values):
            return trouble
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
