import os
from pathlib import Path

import pytest

from ebike_pitchfork.errors import UserError
from ebike_pitchfork.safety.fault_file import FaultFile
from ebike_pitchfork.samples import Cut


@pytest.fixture
def path(tmp_path):
    return tmp_path / "fault"


@pytest.mark.parametrize("fault", [cut for cut in Cut if cut.latches])
def test_a_fault_is_there_after_a_restart_until_it_is_cleared(tmp_path, fault):
    path = tmp_path / "new" / "folder" / "fault"
    file = FaultFile(str(path))
    assert file.fault is Cut.NONE
    file.keep(fault)
    assert FaultFile(str(path)).fault == fault
    assert path.read_text() == f"{fault.name}\n"
    file.keep(Cut.NONE)
    assert not path.exists()


def test_each_change_is_flushed_to_the_disk_and_nothing_else_is(path, monkeypatch):
    syncs, file = [], FaultFile(str(path))
    monkeypatch.setattr(os, "fsync", syncs.append)
    for fault, flushes in ((Cut.FAULT_CURRENT, 2), (Cut.FAULT_CURRENT, 2), (Cut.NONE, 3)):
        file.keep(fault)
        assert len(syncs) == flushes
    assert list(path.parent.iterdir()) == []


def test_with_no_path_nothing_is_kept():
    file = FaultFile("")
    file.keep(Cut.FAULT_CURRENT)
    assert file.fault is Cut.NONE


@pytest.mark.parametrize(
    "text", [b"FAULT_CURRENT", b"\xef\xbb\xbfFAULT_CURRENT\r\n"], ids=["bare", "Windows"]
)
def test_a_file_that_an_editor_saved_still_names_its_fault(path, text):
    path.write_bytes(text)
    assert FaultFile(str(path)).fault == Cut.FAULT_CURRENT


@pytest.mark.parametrize(
    "damage",
    [b"", bytes(14), b"FAULT_CUR", b"\xff\xfe\x80", b"NONE", b"BRAKE", b"kappa: 4\n" * 999],
    ids=["empty", "zeros", "torn", "no text", "none", "no fault", "another program's"],
)
def test_a_damaged_file_holds_the_motor_off_and_a_reset_loses_none_of_it(path, damage):
    for number in (1, 2):
        path.write_bytes(damage)
        file = FaultFile(str(path))
        assert file.fault == Cut.FAULT_UNKNOWN
        file.keep(Cut.NONE)
        assert FaultFile(str(path)).fault == Cut.NONE
        assert Path(f"{path}.damaged-{number}").read_bytes() == damage


def test_a_damaged_file_that_was_removed_by_hand_can_still_be_reset(path):
    path.touch()
    file = FaultFile(str(path))
    path.unlink()
    file.keep(Cut.NONE)
    assert file.fault == Cut.NONE


def test_a_failed_write_is_raised_and_can_be_tried_again(path):
    file = FaultFile(str(path))
    path.mkdir()
    with pytest.raises(OSError):
        file.keep(Cut.FAULT_CURRENT)
    path.rmdir()
    file.keep(Cut.FAULT_CURRENT)
    assert FaultFile(str(path)).fault == Cut.FAULT_CURRENT


def test_a_path_that_cannot_hold_a_file_is_refused_at_the_start(path):
    with pytest.raises(UserError, match="is not a plain file"):
        FaultFile(str(path.parent))
    path.touch()
    with pytest.raises(UserError, match="cannot use the fault_file"):
        FaultFile(str(path / "below"))
