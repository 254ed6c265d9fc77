title: A TSDZ2 kit, calibrated 4 % off
tuned_on: false
bike:
  drive: mid
  throttle: battery_current
  volts_per_kmh: 1.15
  motor_ohms: 0.25
  cells: 10
  mass: 105
  wheel_inches: 27
  wheel_pulses: 1
  gears: 8
  stroke_ripple: 0.6
  effort_wander: 0.08
  kit_torque_step: 0.6
  phase_current: 30
  current_limit: 18
  motor_lag: 0.04
  battery_ohms: 0.2
parameters:
  power_filter: {stroke_average: true, copper_loss: 0.005}
  pitchfork_supervisor: {mass: 100}
  motor_current_loop: {inertia: 100, wheel_pulses: 1}
  motor_driver:
    protocol: tsdz2
    wheel_circumference: 2.17
    torque_per_step: 0.625
