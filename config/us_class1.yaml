# US class 1: 750 W, and no help from 20 mph.
# A profile sets limits; it certifies nothing. Lay your own file over it with --config or config:=.
/**/power_filter:
  ros__parameters:
    human_time_constant: 0.25
    stroke_average: true
    stroke_adaptive: true
    torque_zero_both_ways: true
    copper_loss: 0.03
    motor_drag: 1.8
/**/pitchfork_supervisor:
  ros__parameters:
    kappa: 16.0
    seed_power: 40.0
    climb_aware: true
    start_speed_kmh: 15.0
    ordinary_speed_kmh: 22.0
/**/motor_current_loop:
  ros__parameters:
    speed_limit_kmh: 32.2
    continuous_power: 750.0
    peak_power: 750.0
    max_current: 20.0
    inertia: 100.0
    model_copper_loss: 0.03
    model_motor_drag: 1.8
/**/motor_driver:
  ros__parameters:
    cut_speed_kmh: 34.5
    guard_continuous_power: 750.0
    guard_peak_power: 750.0
    guard_current: 20.0
    motor_speed_limit_kmh: 32.2
