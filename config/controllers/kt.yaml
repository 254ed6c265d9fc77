# UNCONFIRMED. A KT (Kunteng) in "torque simulation", whose throttle may set the battery current.
# That rests on one user's report, and the mode may apply to pedal assist alone. The voltages
# are assumed. Check the kind with `calibrate`, and set max_motor_current to the maximum current
# on its label. Wiring: docs/wiring/kt.md.
/**/motor_driver:
  ros__parameters:
    throttle_kind: battery_current
    throttle_start_volts: 1.1
    throttle_full_volts: 3.6
    max_motor_current: 22.0
/**/motor_current_loop:
  ros__parameters:
    model_throttle_kind: battery_current
    model_motor_current: 22.0
