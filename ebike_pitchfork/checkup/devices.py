"""What a few seconds of each port's bytes say about the device and its wiring."""

from collections.abc import Iterator

from ebike_pitchfork.catalogue import DEVICES, load
from ebike_pitchfork.checkup.finding import OK, WARN, Finding
from ebike_pitchfork.checkup.hearing import unheard
from ebike_pitchfork.checkup.listening import Capture
from ebike_pitchfork.configuration import Configuration
from ebike_pitchfork.devices.air_sensors import MODELS, AirFrameParser, AirSensorSettings
from ebike_pitchfork.devices.nmea import NmeaParser
from ebike_pitchfork.devices.settings import MotorSettings, SensorSettings


def check_sensors(capture: Capture, configuration: Configuration) -> Iterator[Finding]:
    return load(DEVICES[configuration.get(SensorSettings).source].check)(capture, configuration)


def check_motor(capture: Capture, configuration: Configuration) -> Iterator[Finding]:
    return load(DEVICES[configuration.get(MotorSettings).protocol].check)(capture, configuration)


def check_air(capture: Capture, configuration: Configuration) -> Iterator[Finding]:
    model = configuration.get(AirSensorSettings).model
    if not (readings := AirFrameParser(model).feed(capture.data)):
        leads = "both data leads, as it may speak only when asked"
        leads = leads if MODELS[model].question else "its TX lead"
        yield unheard(capture, f"the {model}", f"check {leads}, and its 5 V supply")
    elif readings[-1].known:
        yield Finding(OK, f"the {model}, PM2.5 at {readings[-1].pm25:g} µg/m³")
    else:
        yield Finding(WARN, f"the {model} reads zero", "give it 30 s to warm up")


def check_gps(capture: Capture, _: Configuration) -> Iterator[Finding]:
    if not (fixes := NmeaParser().feed(capture.data)):
        yield unheard(capture, "a GPS receiver", "check its supply, and set it to send NMEA")
    elif fixes[-1].valid:
        yield Finding(OK, "a GPS receiver with a fix")
    else:
        yield Finding(WARN, "a GPS receiver with no fix", "give it a minute under open sky")
