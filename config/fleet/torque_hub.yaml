title: A direct hub on a 90 A torque throttle
tuned_on: true
bike:
  drive: direct_hub
  throttle: torque
  throttle_start: 1.17
  throttle_full: 3.5
  volts_per_kmh: 1.0
  motor_ohms: 0.3
  cells: 14
  mass: 115
  wheel_inches: 26
  wheel_pulses: 1
  torque_sensor: left
  torque_averaged: false
  gears: 8
  stroke_ripple: 0.6
  effort_wander: 0.08
  cadence_linger: 0.75
  idle_current: 0.04
  current_zero: -0.07
  speed_step_kmh: 0.1
  phase_current: 94
  current_limit: 30
  motor_lag: 0.05
  battery_ohms: 0.12
  battery_wh: 900
  regeneration: 30
  motor_drag: 2.2
parameters:
  pitchfork_supervisor: {mass: 120}
  motor_current_loop: {inertia: 120, wheel_pulses: 1, battery_low: 46.2, battery_empty: 42.7}
  motor_driver:
    throttle_kind: torque
    throttle_start_volts: 1.2
    throttle_full_volts: 3.5
    max_motor_current: 90
