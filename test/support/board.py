"""The compiled firmware in simavr, with its UART on a pseudo-terminal."""

import os
import shutil
import subprocess
import threading
import time
import tty
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from ebike_pitchfork.devices.bridge import sentence

FIRMWARE = Path(__file__).resolve().parents[2] / "firmware"
HARNESS = Path(__file__).with_name("avr_harness.c")
PACKAGES = "gcc-avr avr-libc libsimavr-dev libelf-dev pkg-config"
NEUTRAL = 1000
PULSES_A_TURN = 8
FORWARD = ((0, 0), (1, 0), (1, 1), (0, 1))
"""The pedal sensor's two wires over one pulse."""


def missing_toolchain():
    """What is missing, and how to get it. Empty where the firmware can be built and run."""
    absent = [tool for tool in ("avr-gcc", "cc", "make", "pkg-config") if not shutil.which(tool)]
    if not absent and subprocess.run(["pkg-config", "--exists", "simavr"]).returncode:
        absent = ["libsimavr"]
    return f"no {', '.join(absent)}: apt install {PACKAGES}" if absent else ""


def build_image(folder, **options):
    assignments = [f"{name}={value}" for name, value in options.items()]
    make = ["make", "-s", "-C", FIRMWARE, f"BUILD={folder}", *assignments]
    subprocess.run(make, check=True, stdout=subprocess.DEVNULL)
    return folder / "bridge.elf"


def build_harness(folder):
    flags = subprocess.check_output(["pkg-config", "--cflags", "--libs", "simavr"], text=True)
    subprocess.run(["cc", "-O2", "-o", folder / "harness", HARNESS, *flags.split()], check=True)
    return folder / "harness"


@dataclass(frozen=True)
class Pins:
    drive: bool
    pwm: int
    """Mean millivolts on the throttle pin."""

    @property
    def throttle(self):
        """Millivolts at the controller: without DRIVE the circuit gives its own 1.0 V."""
        return self.pwm if self.drive else NEUTRAL


class Board:
    """Time passes only in `step`, a millisecond at a time, so every run gives the same result."""

    def __init__(self, harness, image, supply=5000):
        master, self.host = os.openpty()
        tty.setraw(self.host)
        os.set_blocking(self.host, False)
        self.port = os.ttyname(self.host)
        self._process = subprocess.Popen(
            [harness, image, str(master), str(supply)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            pass_fds=[master],
            bufsize=1,
            text=True,
        )
        os.close(master)
        self.brake, self.hand_throttle, self.cadence_rpm = False, 0, 0.0
        self.wires = None
        """Levels to force on the pedal sensor's wires, whatever the cranks do."""
        self.quarters = 0.0
        """The cranks' angle, in quarters of a pulse."""
        self.now = self.starts = 0
        self.last_pulse = None
        self._levels = FORWARD[0]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._process.communicate()
        os.close(self.host)

    def step(self, upset="-"):
        self.quarters += self.cadence_rpm / 60_000 * PULSES_A_TURN * 4
        levels = self.wires or FORWARD[int(self.quarters // 1) % 4]
        if levels[0] > self._levels[0]:
            self.last_pulse = self.now
        self._levels = levels
        print(int(not self.brake), *levels, self.hand_throttle, upset, file=self._process.stdin)
        drive, pwm, self.starts = map(int, self._process.stdout.readline().split())
        self.now += 1
        self.pins = Pins(bool(drive), pwm)
        return self.pins

    @contextmanager
    def in_real_time(self):
        """Keep pace with the clock, for a real host. Gives a list that grows by a `Pins` a step."""
        trace, done = [], threading.Event()

        def keep_pace():
            start = time.monotonic() - self.now / 1000
            while not done.wait(0.002):
                while self.now < 1000 * (time.monotonic() - start) and not done.is_set():
                    trace.append(self.step())

        thread = threading.Thread(target=keep_pace, daemon=True)
        thread.start()
        try:
            yield trace
        finally:
            done.set()
            thread.join()


class Bench:
    """A board, and a host in simulated time that repeats one line 50 times a second."""

    def __init__(self, board):
        self.board = board
        self.line = b""
        self.heard = []
        """Each line from the board, with the millisecond at which it ended."""
        self._partial = b""

    def ask(self, millivolts):
        self.line = sentence(b"THR,%d" % millivolts)

    def send(self, data):
        os.write(self.board.host, data)

    def run(self, milliseconds):
        """The controller's throttle input at each millisecond."""
        trace = []
        for _ in range(milliseconds):
            if self.board.now % 20 == 0:
                self.send(self.line)
            trace.append(self.board.step().throttle)
            with suppress(BlockingIOError):
                *lines, self._partial = (self._partial + os.read(self.board.host, 256)).split(b"\n")
                self.heard += [(self.board.now, line) for line in lines]
        return trace

    def ride(self, cadence_rpm=70, millivolts=2500):
        """Pedal until the board has passed the command on for a while."""
        self.board.cadence_rpm = cadence_rpm
        self.ask(millivolts)
        pulse = 60_000 / PULSES_A_TURN / cadence_rpm
        assert self.run(round(3 * pulse) + 60)[-1] == millivolts

    def time_to_neutral(self):
        """Milliseconds from now until the output is neutral and stays so."""
        trace = self.run(800)
        assert trace[-1] == NEUTRAL
        return max((n + 2 for n, output in enumerate(trace) if output != NEUTRAL), default=1)
