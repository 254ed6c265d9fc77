title: A mid-drive on a torque throttle
tuned_on: true
bike:
  drive: mid
  throttle: torque
  throttle_start: 1.25
  throttle_full: 3.5
  volts_per_kmh: 1.3
  motor_ohms: 0.3
  cells: 13
  mass: 95
  wheel_inches: 28
  wheel_pulses: 1
  torque_sensor: both
  torque_averaged: true
  gears: 9
  stroke_ripple: 0.6
  effort_wander: 0.08
  cadence_linger: 0.75
  idle_current: 0.04
  current_zero: -0.07
  speed_step_kmh: 0.1
  phase_current: 52
  motor_lag: 0.05
  battery_ohms: 0.18
  sensor_delay: 2
parameters:
  pitchfork_supervisor: {mass: 100}
  motor_current_loop: {inertia: 100, wheel_pulses: 1, battery_low: 42.9, battery_empty: 39.6}
  motor_driver:
    throttle_kind: torque
    throttle_start_volts: 1.2
    throttle_full_volts: 3.5
    max_motor_current: 55
