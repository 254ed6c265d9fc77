# Grin's Baserunner. Its throttle sets the motor's phase current, from 1.2 to 3.5 V.
# It starts 0.1 V early here, so that the least help is none. A Baserunner gives up to 55 or 80 A
# by model, and too high a figure is the safe mistake, so this is the higher. Set
# max_motor_current to the phase current that you programmed. Wiring: docs/wiring/baserunner.md.
/**/motor_driver:
  ros__parameters:
    throttle_kind: torque
    throttle_start_volts: 1.1
    throttle_full_volts: 3.5
    max_motor_current: 80.0
/**/motor_current_loop:
  ros__parameters:
    model_throttle_kind: torque
    model_motor_current: 80.0
