title: A direct hub on a battery-current throttle
tuned_on: false
bike:
  drive: direct_hub
  throttle: battery_current
  throttle_start: 1.15
  throttle_full: 3.6
  volts_per_kmh: 1.2
  motor_ohms: 0.5
  cells: 13
  mass: 105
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
  current_limit: 23
  soft_start: 1.0
  battery_ohms: 0.2
  battery_wh: 600
  motor_drag: 1.8
  sensor_delay: 2
parameters:
  pitchfork_supervisor: {mass: 100}
  motor_current_loop: {inertia: 100, wheel_pulses: 23, battery_low: 42.9, battery_empty: 39.6}
  motor_driver:
    throttle_kind: battery_current
    throttle_start_volts: 1.2
    throttle_full_volts: 3.6
    max_motor_current: 22
