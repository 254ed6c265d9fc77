# A KT (Kunteng) controller in "torque simulation", whose throttle sets the battery current.
# That rests on one user's report, and the voltages are assumed: check the kind with `calibrate`.
# Set max_motor_current to the maximum current on its label.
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
