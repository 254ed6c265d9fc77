import io
import itertools
from types import SimpleNamespace

import pytest

from ebike_pitchfork.cli import options


def shown(monkeypatch, fractions, terminal=True, seconds_each=60):
    stderr = type("Stream", (io.StringIO,), {"isatty": lambda self: terminal})()
    monkeypatch.setattr("sys.stderr", stderr)
    clock = itertools.count(step=seconds_each)
    monkeypatch.setattr(options, "time", SimpleNamespace(monotonic=lambda: next(clock)))
    with options.Progress("reading") as progress:
        for fraction in fractions:
            progress(fraction)
    return stderr.getvalue()


def test_long_work_shows_a_bar_and_wipes_it(monkeypatch):
    text = shown(monkeypatch, [0.25, 0.5])
    assert "reading:  25%|" in text and "\n" not in text and text.split("\r")[-2].isspace()


@pytest.mark.filterwarnings("error")
def test_a_second_pass_starts_the_bar_again_and_none_overshoots(monkeypatch):
    text = shown(monkeypatch, [1.2, 0.1])
    assert text.index("100%") < text.index(" 10%")


def test_quick_work_and_a_log_file_get_no_bar(monkeypatch):
    assert shown(monkeypatch, [0.25, 0.5], seconds_each=0.1) == ""
    assert shown(monkeypatch, [0.25, 0.5], terminal=False) == ""
