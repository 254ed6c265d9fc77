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

- place: power_guard.PowerGuard.on_target
  was: 'power = power if power > 0 else 0.0  # NaN asks for nothing'
  now: 'power = power if power >= 0 else 0.0  # NaN asks for nothing'
  why: Zero is zero either way.
- place: power_guard.PowerGuard.on_target
  was: 'while self._targets and self._targets[-1][1] <= power:'
  now: 'while self._targets and self._targets[-1][1] < power:'
  why: An equal target that is kept expires first, and the newer one then stands in its place.
- place: power_guard.PowerGuard._allowed
  was: spent = self._average_power > _RATING_MARGIN * settings.guard_continuous_power
  now: spent = self._average_power >= _RATING_MARGIN * settings.guard_continuous_power
  why: >-
    They differ only for the one row at which a five-minute average equals the bound to its last bit.

- place: speed_check.SpeedCheck.__init__
  was: self._doubt_rows = 0
  now: self._doubt_rows = None
  why: &first_row The first row has nothing to contradict, so it sets the count to 0.
- place: speed_check.SpeedCheck.__init__
  was: self._doubt_rows = 0
  now: self._doubt_rows = 1
  why: *first_row
- place: speed_check.SpeedCheck.on_bike
  was: 'if bike.cadence > 0 and bike.human_power + motor > 0:'
  now: 'if bike.cadence > 0 and bike.human_power + motor >= 0:'
  why: No power adds no work.
- place: speed_check.SpeedCheck._contradicted
  was: 'while len(rows) > 1 and now - rows[1][0] >= _WINDOW:'
  now: 'while len(rows) > 2 and now - rows[1][0] >= _WINDOW:'
  why: Of two rows the second is the present one, which is never a window old.
