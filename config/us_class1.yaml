# US class 1: 750 W, and no help from 20 mph.
# A profile sets limits; it certifies nothing. Lay your own file over it with --config or config:=.
/**/pitchfork_supervisor:
  ros__parameters:
    climb_aware: true
/**/motor_current_loop:
  ros__parameters:
    speed_limit_kmh: 32.2
    continuous_power: 750.0
    peak_power: 750.0
    max_current: 20.0
    inertia: 100.0
/**/motor_driver:
  ros__parameters:
    cut_speed_kmh: 34.5
