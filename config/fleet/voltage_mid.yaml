title: A mid-drive on a voltage throttle
tuned_on: false
bike:
  drive: mid
  throttle: voltage
  throttle_start: 1.2
  throttle_full: 3.6
  volts_per_kmh: 1.1
  motor_ohms: 0.4
  cells: 10
  mass: 100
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
  current_limit: 18
  soft_start: 1.0
  battery_ohms: 0.25
parameters:
  pitchfork_supervisor: {mass: 100}
  motor_current_loop: {inertia: 100, wheel_pulses: 1}
  motor_driver:
    throttle_kind: voltage
    throttle_start_volts: 1.2
    throttle_full_volts: 3.6
