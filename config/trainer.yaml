# The paper's bike on a stationary trainer: the paper's law, and no speed limit. Not for the road.
# A profile sets limits; it certifies nothing. Lay your own file over it with --config or config:=.
/**/pitchfork_supervisor:
  ros__parameters:
    climb_aware: false
/**/motor_current_loop:
  ros__parameters:
    speed_limit_kmh: 200.0
    continuous_power: 500.0
    peak_power: 600.0
    max_current: 20.0
    inertia: 60.0
/**/motor_driver:
  ros__parameters:
    cut_speed_kmh: 220.0
