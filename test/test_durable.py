import os
import stat

import pytest

from ebike_pitchfork.durable import remove_durably, write_durably


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "kept"
    path.write_text("old")
    return path


def watch_syncs(monkeypatch, path):
    """At each fsync: whether it was a folder's, and what a reader of the path saw."""
    syncs = []

    def fsync(descriptor):
        is_folder = stat.S_ISDIR(os.fstat(descriptor).st_mode)
        syncs.append((is_folder, path.read_text() if path.exists() else None))

    monkeypatch.setattr(os, "fsync", fsync)
    return syncs


def test_the_text_is_on_the_disk_before_its_name_and_the_name_before_the_return(path, monkeypatch):
    syncs = watch_syncs(monkeypatch, path)
    write_durably(path, "new")
    remove_durably(path)
    remove_durably(path)
    assert syncs == [(False, "old"), (True, "new"), (True, None)]


def test_a_failed_write_leaves_the_old_text_and_no_litter(path, monkeypatch):
    def full(descriptor):
        raise OSError("No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        write_durably(path, "new")
    assert [file.read_text() for file in path.parent.iterdir()] == ["old"]


def test_a_link_stays_a_link_and_the_mode_is_kept(path):
    link = path.with_name("link")
    link.symlink_to(path)
    path.chmod(0o640)
    write_durably(link, "κ")
    assert link.is_symlink()
    assert (path.read_text("utf-8"), stat.S_IMODE(path.stat().st_mode)) == ("κ", 0o640)
