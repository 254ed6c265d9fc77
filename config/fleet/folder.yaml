title: A folding bike with a 1 Ω geared hub and a wide dead band
tuned_on: false
bike:
  drive: geared_hub
  throttle: voltage
  throttle_start: 1.5
  throttle_full: 3.6
  volts_per_kmh: 0.95
  motor_ohms: 1.0
  cells: 10
  mass: 80
  wheel_inches: 20
  wheel_pulses: 1
  torque_sensor: left
  torque_averaged: false
  gears: 6
  stroke_ripple: 0.6
  effort_wander: 0.08
  cadence_linger: 0.75
  idle_current: 0.04
  current_zero: -0.07
  speed_step_kmh: 0.1
  current_limit: 14
  phase_current: 30
  soft_start: 0.5
  battery_ohms: 0.35
  battery_wh: 300
  motor_drag: 1.2
  lowest_gear: 2.6
  highest_gear: 6.0
  sensor_delay: 0
parameters:
  pitchfork_supervisor: {mass: 90}
  motor_current_loop: {inertia: 90, wheel_pulses: 1, max_current: 14}
  motor_driver:
    throttle_kind: voltage
    throttle_start_volts: 1.4
    throttle_full_volts: 3.6
