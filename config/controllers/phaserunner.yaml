# Grin's Phaserunner or Frankenrunner. Its throttle sets the motor's phase current, from 1.2 to 3.5 V.
# It starts 0.1 V early here, so that the least help is none. Set max_motor_current to the
# phase current that you programmed; if unsure, err high. Wiring: docs/wiring/baserunner.md.
/**/motor_driver:
  ros__parameters:
    throttle_kind: torque
    throttle_start_volts: 1.1
    throttle_full_volts: 3.5
    max_motor_current: 90.0
/**/motor_current_loop:
  ros__parameters:
    model_throttle_kind: torque
    model_motor_current: 90.0
