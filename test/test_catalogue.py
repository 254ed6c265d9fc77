import pytest

from ebike_pitchfork.catalogue import DEVICES, load
from ebike_pitchfork.devices.settings import MotorSettings, SensorSettings


@pytest.mark.parametrize("name", DEVICES)
def test_a_devices_settings_are_a_base_of_its_drivers(name):
    device = DEVICES[name]
    assert issubclass(MotorSettings if device.actuator else SensorSettings, load(device.settings))


@pytest.mark.parametrize("name", DEVICES)
def test_every_place_that_an_entry_names_loads(name):
    device = DEVICES[name]
    places = [device.settings, device.wire, device.check, device.far_end]
    for place in places + [device.listen] * bool(device.listen):
        assert callable(load(place)), place
