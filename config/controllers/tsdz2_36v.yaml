# A Tongsheng TSDZ2 with a 36 V motor and battery, on the open 860C firmware: see docs/tsdz2.md.
# Not for a TSDZ8. Lay a file with your wheel_circumference and torque_per_step over this one.
/**/sensor_driver:
  ros__parameters:
    source: tsdz2
/**/power_filter:
  ros__parameters:
    stroke_average: true
    copper_loss: 0.005  # small, as a mid-drive changes down; 0 would leave out motor_drag too
/**/motor_current_loop:
  ros__parameters:
    model_throttle_kind: multiplier
    model_copper_loss: 0.005
    battery_low: 33.0
    battery_empty: 30.5
/**/motor_driver:
  ros__parameters:
    protocol: tsdz2
    guard_source: tsdz2
    motor_volts: 36
    battery_cut_off: 30.0
