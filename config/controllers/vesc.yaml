# A VESC on its serial port, told a motor current. Its app must be UART: see docs/wiring/vesc.md.
# Keep max_motor_current within the motor current that is set in the VESC.
/**/motor_driver:
  ros__parameters:
    protocol: vesc
    throttle_kind: torque
    max_motor_current: 40.0
/**/motor_current_loop:
  ros__parameters:
    model_throttle_kind: torque
    model_motor_current: 40.0
