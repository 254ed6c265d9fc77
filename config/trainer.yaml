# The paper's bike on a stationary trainer: the paper's law, and no speed limit. Not for the road.
# A profile sets limits; it certifies nothing. Lay your own file over it with --config or config:=.
/**/power_filter:
  ros__parameters:
    human_time_constant: 0.5
    stroke_average: false
    stroke_adaptive: false
    torque_zero_both_ways: true
    copper_loss: 0.0
    motor_drag: 0.0
/**/pitchfork_supervisor:
  ros__parameters:
    kappa: 8.0
    seed_power: 15.0
    climb_aware: false
    start_speed_kmh: 0.0
    ordinary_speed_kmh: 0.0
/**/motor_current_loop:
  ros__parameters:
    speed_limit_kmh: 200.0
    continuous_power: 500.0
    peak_power: 600.0
    max_current: 20.0
    inertia: 60.0
    model_copper_loss: 0.0
    model_motor_drag: 0.0
/**/motor_driver:
  ros__parameters:
    cut_speed_kmh: 220.0
    guard_continuous_power: 500.0
    guard_peak_power: 600.0
    guard_current: 20.0
    motor_speed_limit_kmh: 200.0
