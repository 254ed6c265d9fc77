# The mutants that no test can tell from the code, each with the reason. `make mutants` prints a
# survivor in this form, and fails on an entry that it does not find.

- place: coverage.impossible_rules
  was: 'row = BikeState(**dict.fromkeys(source.steps, 0))  # type: ignore[arg-type]'
  now: 'row = BikeState(**dict.fromkeys(source.steps, 1))  # type: ignore[arg-type]'
  why: The readings are only asked whether they are finite.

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

- place: layer.SafetyLayer.__init__
  was: self._heard = False
  now: self._heard = None
  why: It is only ever asked whether it is true.

- place: limits.Limiter.observe
  was: pace = SAG_TIME if voltage < self._voltage else RECOVERY_TIME
  now: pace = SAG_TIME if voltage <= self._voltage else RECOVERY_TIME
  why: Where the two are equal the lag has nowhere to go, at either pace.

- place: odometer.Odometer._compare
  was: self.window = max(_SHORTEST_WINDOW, doubt / _SLACK)
  now: self.window = max(_SHORTEST_WINDOW, doubt * _SLACK)
  why: The slack is 1 m/s.

- place: power_guard.PowerGuard.on_target
  was: 'power = power if power > 0 else 0.0  # NaN asks for nothing'
  now: 'power = power if power >= 0 else 0.0  # NaN asks for nothing'
  why: Zero is zero either way.
- place: power_guard.PowerGuard.on_target
  was: 'while self._targets and self._targets[-1][1] <= power:'
  now: 'while self._targets and self._targets[-1][1] < power:'
  why: An equal target that is kept expires first, and the newer one then stands in its place.
- place: power_guard.PowerGuard.__init__
  was: self._reason = Cut.POWER_GUARD
  now: self._reason = None
  why: It is read only while the guard holds, and each hold sets it.

- place: rating_file.RatingFile.recall
  was: return min(power, 2 * self._rating) if power > 0 else 0.0
  now: return min(power, 2 * self._rating) if power >= 0 else 0.0
  why: Zero is zero either way.

- place: speed_check.SpeedCheck.__init__
  was: self._scale = 1.0
  now: self._scale = None
  why: &first_row The first row finds no leap outstanding, and so sets it to 1 before it is read.
- place: speed_check.SpeedCheck.__init__
  was: self._scale = 1.0
  now: self._scale = 2.0
  why: *first_row
- place: speed_check.SpeedCheck.on_bike
  was: 'if bike.speed > 0:'
  now: 'if bike.speed >= 0:'
  why: No speed adds no distance.
- place: speed_check.SpeedCheck._count_work
  was: 'elif bike.cadence > 0 and power > 0:  # lights that burn at a standstill turn no wheel'
  now: 'elif bike.cadence > 0 and power >= 0:  # lights that burn at a standstill turn no wheel'
  why: No power adds no work.
- place: speed_check.SpeedCheck._follow_leaps
  was: braked = speed < before and pedalled_for <= _SETTLING
  now: braked = speed <= before and pedalled_for <= _SETTLING
  why: Where the two are equal it has already returned.

- place: trainer_brake.TrainerBrake.decide
  was: 'elif wanted > 0:'
  now: 'elif wanted >= 0:'
  why: Any share of a level road is level.
- place: trainer_brake._vigour
  was: return min((pace - low) / (high - low), 1.0) if pace > low else 0.0
  now: return min((pace - low) / (high - low), 1.0) if pace >= low else 0.0
  why: At the foot of the span both give 0.
