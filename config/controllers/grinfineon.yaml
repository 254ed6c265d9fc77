# Grin's Grinfineon, as on the paper's bike. Its throttle sets the motor's voltage.
# The range is from its manual, Rev 2.1. These are also the defaults.
# Wiring: docs/wiring/grinfineon.md.
/**/motor_driver:
  ros__parameters:
    throttle_kind: voltage
    throttle_start_volts: 0.9
    throttle_full_volts: 3.6
/**/motor_current_loop:
  ros__parameters:
    model_throttle_kind: voltage
