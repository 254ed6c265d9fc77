title: A 180 kg cargo bike with a direct hub on a voltage throttle
tuned_on: false
bike:
  drive: direct_hub
  throttle: voltage
  throttle_start: 1.1
  throttle_full: 3.6
  volts_per_kmh: 1.4
  motor_ohms: 0.45
  cells: 13
  mass: 180
  wheel_inches: 20
  wheel_pulses: 1
  torque_sensor: both
  torque_averaged: true
  gears: 8
  stroke_ripple: 0.6
  effort_wander: 0.08
  cadence_linger: 0.75
  idle_current: 0.2
  current_zero: -0.07
  speed_step_kmh: 0.1
  soft_start: 2.0
  battery_ohms: 0.14
  battery_wh: 1000
  current_limit: 25
  drag_area: 0.7
  regeneration: 25
  motor_drag: 2.0
  lowest_gear: 1.8
  highest_gear: 6.0
parameters:
  pitchfork_supervisor: {mass: 160}
  motor_current_loop: {inertia: 160, wheel_pulses: 1, battery_low: 42.9, battery_empty: 39.6}
  motor_driver:
    throttle_kind: voltage
    throttle_start_volts: 1.1
    throttle_full_volts: 3.6
