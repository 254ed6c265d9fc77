title: A tourer with a geared hub on a 55 A torque throttle
tuned_on: false
bike:
  drive: geared_hub
  throttle: torque
  throttle_start: 1.24
  throttle_full: 3.5
  volts_per_kmh: 1.35
  motor_ohms: 0.4
  cells: 13
  mass: 125
  wheel_inches: 28
  wheel_pulses: 6
  torque_sensor: left
  torque_averaged: false
  gears: 10
  stroke_ripple: 0.75
  effort_wander: 0.08
  cadence_linger: 0.75
  idle_current: 0.04
  current_zero: -0.07
  speed_step_kmh: 0.1
  phase_current: 58
  motor_lag: 0.05
  battery_ohms: 0.17
  battery_wh: 750
  lowest_gear: 2.0
  highest_gear: 7.5
parameters:
  pitchfork_supervisor: {mass: 115}
  motor_current_loop: {inertia: 115, wheel_pulses: 6, battery_low: 42.9, battery_empty: 39.6}
  motor_driver:
    throttle_kind: torque
    throttle_start_volts: 1.2
    throttle_full_volts: 3.5
    max_motor_current: 55
