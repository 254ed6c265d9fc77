import pytest

from ebike_pitchfork.devices.link import SerialLink, open_port
from ebike_pitchfork.sim.ports import PseudoTerminal
from support.waiting import wait_for


@pytest.fixture
def port(tmp_path):
    terminal = PseudoTerminal(str(tmp_path / "port"))
    yield terminal
    terminal.unplug()


@pytest.fixture
def link(port):
    heard = bytearray()
    serial_link = SerialLink(port.path, 9600, heard.extend, tick=0.02)
    serial_link.heard = heard
    yield serial_link
    serial_link.close()


def test_an_unplugged_port_is_explained_and_comes_back_by_itself(port, link):
    link.start()
    wait_for(lambda: link.connected, "the port to open")
    port.unplug()
    wait_for(lambda: "is absent; plug the device in" in link.problem, "the remedy")
    assert not link.write(b"lost")
    port.plug()
    wait_for(lambda: link.connections == 2, "the port to open again")
    port.write(b"hello")
    wait_for(lambda: link.heard == b"hello", "the bytes")


def test_a_busy_port_is_explained_and_taken_once_free(port, link):
    with open_port(port.path, 9600):
        link.start()
        wait_for(lambda: "is busy; stop the other program" in link.problem, "the remedy")
    wait_for(lambda: link.connected, "the port to open")


def test_a_file_that_is_no_serial_port_is_explained_and_left_alone(tmp_path):
    notes = tmp_path / "notes.txt"
    notes.write_text("mine")
    link = SerialLink(str(notes), 9600, lambda _: None)
    link.start()
    wait_for(lambda: "does not open as a serial port" in link.problem, "the reason")
    link.close()
    assert notes.read_text() == "mine"


def test_a_line_that_nobody_reads_never_blocks_the_writer(link):
    link.start()
    wait_for(lambda: link.connected, "the port to open")
    assert not all(link.write(bytes(1000)) for _ in range(500))
