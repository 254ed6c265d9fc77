title: The paper's direct hub on a voltage throttle
tuned_on: true
bike:
  drive: direct_hub
  throttle: voltage
  throttle_start: 0.9
  throttle_full: 3.6
  volts_per_kmh: 1.115
  motor_ohms: 0.735
  cells: 10
  mass: 100
  wheel_inches: 26
  wheel_pulses: 23
  torque_sensor: left
  torque_averaged: true
  gears: 8
  stroke_ripple: 0.6
  effort_wander: 0.08
  cadence_linger: 0.75
  idle_current: 0.04
  current_zero: -0.07
  speed_step_kmh: 0.1
  regeneration: 20
  motor_drag: 2.0
parameters:
  pitchfork_supervisor: {mass: 100}
  motor_current_loop: {inertia: 100, wheel_pulses: 23}
  motor_driver:
    throttle_kind: voltage
    throttle_start_volts: 0.9
    throttle_full_volts: 3.6
