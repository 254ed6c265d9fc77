# The mutants that no test can tell from the code, each with the reason. `make mutants` prints a
# survivor in this form, and fails on an entry that it does not find.

- place: faults._ShuntCheck.step
  was: self.dead = False
  now: self.dead = None
  why: It is only ever asked whether it is true.
- place: faults
  was: _restless = False
  now: _restless = True
  why: It matters only once a sensor is dead, and the trial before that sets it.
- place: faults
  was: _current = 0.0
  now: _current = 1.0
  why: Before the first row it need only be no regeneration, and nothing is dead yet.

- place: fault_file._named_in
  was: fault = Cut[file.read(_LONGEST).decode().removeprefix("\ufeff").strip()]
  now: fault = Cut[file.read(None).decode().removeprefix("\ufeff").strip()]
  why: &length It only bounds the memory. A longer file holds the motor off however much is read.
- place: fault_file
  was: _LONGEST = 256
  now: _LONGEST = 512
  why: *length
- place: fault_file
  was: _LONGEST = 256
  now: _LONGEST = 128
  why: *length

- place: gate.Gate.__init__
  was: self._command, self._command_valid = 0.0, True
  now: self._command, self._command_valid = 1.0, True
  why: Until a command replaces it the gate is cut as stale, and a cut zeroes it.
- place: gate.Gate.__init__
  was: self._turning_rows, self._effort = 0, False
  now: self._turning_rows, self._effort = 1, False
  why: &pedalling Pedalling takes both, and the first row comes after a gap, which clears both.
- place: gate.Gate.__init__
  was: self._turning_rows, self._effort = 0, False
  now: self._turning_rows, self._effort = 0, True
  why: *pedalling

- place: limits.Limiter.observe
  was: pace = SAG_TIME if voltage < self._voltage else RECOVERY_TIME
  now: pace = SAG_TIME if voltage <= self._voltage else RECOVERY_TIME
  why: Where the two are equal the lag has nowhere to go, at either pace.
