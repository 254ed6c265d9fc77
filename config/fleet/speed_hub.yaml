title: A geared hub whose throttle sets a speed
tuned_on: false
bike:
  drive: geared_hub
  throttle: speed
  throttle_start: 1.2
  throttle_full: 3.6
  volts_per_kmh: 1.0
  motor_ohms: 0.6
  cells: 10
  mass: 95
  wheel_inches: 26
  wheel_pulses: 1
  torque_sensor: both
  torque_averaged: true
  gears: 8
  stroke_ripple: 0.6
  effort_wander: 0.08
  cadence_linger: 0.75
  idle_current: 0.04
  current_zero: -0.07
  speed_step_kmh: 0.1
  current_limit: 15
  phase_current: 35
  soft_start: 1.0
  top_speed_kmh: 32
parameters:
  pitchfork_supervisor: {mass: 100}
  motor_current_loop: {inertia: 100, wheel_pulses: 1, max_current: 15}
  motor_driver:
    throttle_kind: voltage
    throttle_start_volts: 1.2
    throttle_full_volts: 3.6
