"""A small memory card: a tmpfs in a mount namespace of its own, which can fill or go read-only."""

import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from support.waiting import wait_for


class Card:
    """`folder` is the card to a command that starts with `enter`, and `seen` is it to the test.

    Such a command has its home, ROS's folders and its temporary files on the card.
    """

    def __init__(self, graph):
        self._graph, self.folder = graph, graph.folder / "card"
        self.folder.mkdir()
        mount = ("unshare", "--mount", "sh", "-c")
        setup = f"mount -t tmpfs -o size=2m tmpfs {self.folder}"
        if subprocess.run([*mount, setup], capture_output=True).returncode:
            pytest.skip("mounting a tmpfs needs root")
        pid = graph.start(*mount, f"{setup} && exec sleep infinity").pid
        wait_for(lambda: Path(f"/proc/{pid}/comm").read_text() == "sleep\n", "the card")
        self.seen = Path(f"/proc/{pid}/root{self.folder}")
        self._inside = ("nsenter", f"--target={pid}", "--mount", f"--wd={graph.folder}")
        places = (f"{name}={self.folder}" for name in ("HOME", "ROS_HOME", "TMPDIR"))
        self.enter = (*self._inside, "env", "--unset=ROS_LOG_DIR", *places)

    def start_command(self, *arguments):
        return self._graph.start(*self.enter, sys.executable, "-m", "ebike_pitchfork", *arguments)

    def output(self, *command):
        """What a command prints. It must succeed."""
        process = self._graph.start(*self.enter, *command)
        assert process.wait(60) == 0, process.log.read_text()
        return process.log.read_text()

    def fill(self):
        with suppress(OSError), (self.seen / "filler").open("ab", buffering=0) as filler:
            while filler.write(bytes(4096)):
                pass

    def make_room(self):
        (self.seen / "filler").unlink()

    def make_read_only(self):
        subprocess.run([*self._inside, "mount", "-o", "remount,ro", self.folder], check=True)
