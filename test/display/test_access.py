import socket

import pytest

from ebike_pitchfork.display.access import Access, kept_token
from ebike_pitchfork.display.settings import DisplaySettings
from ebike_pitchfork.errors import UserError


def test_by_default_only_this_machine_can_connect():
    access = Access(DisplaySettings(port=0))
    with access.socket:
        host, port = access.socket.getsockname()
    assert host == "127.0.0.1"
    assert access.addresses == [f"http://127.0.0.1:{port}/"]


def test_a_busy_port_is_named():
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        with pytest.raises(UserError, match=f"port {port}: address already in use"):
            Access(DisplaySettings(port=port))


def test_a_phones_bookmark_outlives_a_restart_and_other_users_cannot_read_it(tmp_path):
    path = tmp_path / "new" / "token"
    assert kept_token(str(path)) == kept_token(str(path))
    assert path.stat().st_mode & 0o077 == 0


def test_without_a_file_each_start_has_its_own_token():
    assert kept_token("") != kept_token("")


def test_a_token_saved_by_a_windows_editor_is_the_same_token(tmp_path):
    (path := tmp_path / "token").write_bytes(b"\xef\xbb\xbfabcdefgh23456789\r\n")
    assert kept_token(str(path)) == "abcdefgh23456789"


@pytest.mark.parametrize("text", ["short\n", "\n", "some notes that are long enough\n"])
def test_a_file_that_holds_no_good_token_is_refused_and_left_alone(tmp_path, text):
    (path := tmp_path / "token").write_text(text)
    with pytest.raises(UserError, match="must hold 16 to 64 letters and digits"):
        kept_token(str(path))
    assert path.read_text() == text


def test_a_folder_is_no_token_file(tmp_path):
    with pytest.raises(UserError, match="cannot use the token_file"):
        kept_token(str(tmp_path))
