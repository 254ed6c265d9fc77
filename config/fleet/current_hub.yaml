title: A small geared hub on a battery-current throttle
tuned_on: true
bike:
  drive: geared_hub
  throttle: battery_current
  throttle_start: 1.2
  throttle_full: 3.6
  volts_per_kmh: 1.05
  motor_ohms: 0.55
  cells: 10
  mass: 85
  wheel_inches: 24
  wheel_pulses: 1
  torque_sensor: both
  torque_averaged: false
  gears: 7
  stroke_ripple: 0.5
  effort_wander: 0.08
  cadence_linger: 0.75
  idle_current: 0.04
  current_zero: -0.07
  speed_step_kmh: 0.1
  current_limit: 14
  phase_current: 35
  soft_start: 0.5
  battery_ohms: 0.3
  motor_drag: 1.2
  current_step: 0.1
parameters:
  pitchfork_supervisor: {mass: 90}
  motor_current_loop: {inertia: 90, wheel_pulses: 1, max_current: 15}
  motor_driver:
    throttle_kind: battery_current
    throttle_start_volts: 1.1
    throttle_full_volts: 3.6
    max_motor_current: 15
