# A pedelec after EN 15194: 250 W continuous, and no help from 25 km/h.
# A profile sets limits; it certifies nothing. Lay your own file over it with --config or config:=.
/**/pitchfork_supervisor:
  ros__parameters:
    climb_aware: true
/**/motor_current_loop:
  ros__parameters:
    speed_limit_kmh: 25.0
    continuous_power: 250.0
    peak_power: 500.0
    max_current: 17.0
    inertia: 100.0
/**/motor_driver:
  ros__parameters:
    cut_speed_kmh: 27.5
