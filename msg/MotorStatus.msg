# What went down the motor link and what came back. NaN means "not measured".

uint8 CUT_NONE=0
uint8 CUT_STARTING=1
uint8 CUT_LINK_DOWN=2
uint8 CUT_BRAKE=3
uint8 CUT_NOT_PEDALLING=4
uint8 CUT_SENSOR_STALE=5
uint8 CUT_COMMAND_STALE=6
uint8 CUT_INVALID_INPUT=7
uint8 CUT_OVERSPEED=8
uint8 CUT_SHUTDOWN=9
uint8 CUT_SECOND_SOURCE=10
uint8 CUT_NOT_LIVE=11
uint8 CUT_LOW_VOLTAGE=12
uint8 CUT_NO_TIMEOUT=13
uint8 CUT_UNKNOWN_FIRMWARE=14
uint8 CUT_MOTOR_LOCKED=15
uint8 CUT_MOTOR_ERROR=16
uint8 CUT_TORQUE_ZERO=17
uint8 CUT_NO_CONTROL=18
uint8 CUT_TRAINER_STOPPED=19
uint8 CUT_POWER_GUARD=20
uint8 CUT_SPEED_UNKNOWN=21
uint8 CUT_RATING_SPENT=22
uint8 CUT_NO_SIMULATION=23
# These hold until the reset_fault service is called.
uint8 CUT_FAULT_CURRENT=100
uint8 CUT_FAULT_FROZEN_SENSOR=101
uint8 CUT_FAULT_CONTROLLER=102
uint8 CUT_FAULT_UNKNOWN=103
uint8 CUT_FAULT_TOO_STRONG=104
uint8 CUT_FAULT_POWER=110

std_msgs/Header header          # stamp: when it was sent
float64 throttle                # fraction, 0 to 1, as sent
uint8 cut                       # CUT_ constant
bool brake                      # true while either link reports a pulled lever
float64 hand_throttle           # fraction, 0 to 1, from the bridge
float64 motor_temperature       # degrees Celsius, from a VESC
float64 controller_temperature  # degrees Celsius, from a VESC
uint8 controller_fault          # a VESC's fault code, or a TSDZ2's error bits; 0 is none
bool commands_current           # true where the throttle sets motor current, not voltage
