title: A 0.25 Ω geared hub on a voltage throttle
tuned_on: true
bike:
  drive: geared_hub
  throttle: voltage
  throttle_start: 1.3
  throttle_full: 3.6
  volts_per_kmh: 1.25
  motor_ohms: 0.25
  cells: 13
  mass: 110
  wheel_inches: 28
  wheel_pulses: 1
  torque_sensor: both
  torque_averaged: false
  gears: 8
  stroke_ripple: 0.7
  effort_wander: 0.08
  cadence_linger: 0.75
  idle_current: 0.04
  current_zero: -0.07
  speed_step_kmh: 0.1
  soft_start: 1.0
  battery_ohms: 0.15
  battery_wh: 700
parameters:
  pitchfork_supervisor: {mass: 100}
  motor_current_loop: {inertia: 100, wheel_pulses: 1, battery_low: 42.9, battery_empty: 39.6}
  motor_driver:
    throttle_kind: voltage
    throttle_start_volts: 1.2
    throttle_full_volts: 3.6
