import sys

from ebike_pitchfork.libraries import install_line


def test_a_virtual_environment_takes_plain_pip(monkeypatch):
    monkeypatch.setattr(sys, "base_prefix", "/elsewhere")
    assert install_line("serial", "mcap") == "pip install pyserial mcap"


def test_the_systems_python_takes_apt_and_only_what_apt_lacks_from_pip(monkeypatch):
    monkeypatch.setattr(sys, "base_prefix", sys.prefix)
    assert install_line("scipy") == "sudo apt install python3-scipy"
    assert install_line("mcap", "scipy") == (
        "sudo apt install python3-scipy python3-pip && "
        "PIP_BREAK_SYSTEM_PACKAGES=1 pip install --user mcap"
    )
