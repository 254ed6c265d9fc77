title: A mid-drive on a VESC
tuned_on: false
bike:
  drive: mid
  throttle: torque
  throttle_start: 1.2
  throttle_full: 3.5
  volts_per_kmh: 1.5
  motor_ohms: 0.28
  cells: 14
  mass: 100
  wheel_inches: 28
  wheel_pulses: 1
  torque_sensor: both
  torque_averaged: false
  gears: 10
  stroke_ripple: 0.65
  effort_wander: 0.08
  cadence_linger: 0.75
  idle_current: 0.04
  current_zero: -0.07
  speed_step_kmh: 0.1
  phase_current: 60
  current_limit: 25
  motor_lag: 0.03
  battery_ohms: 0.13
  battery_wh: 700
parameters:
  pitchfork_supervisor: {mass: 110}
  motor_current_loop: {inertia: 110, wheel_pulses: 1, battery_low: 46.2, battery_empty: 42.7}
  motor_driver:
    throttle_kind: torque
    max_motor_current: 40
    protocol: vesc
