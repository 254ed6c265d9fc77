# One sample of the bike's sensors, unfiltered. NaN means "not measured".

# Bits of flags: what the Cycle Analyst says of itself.
uint16 FLAG_THROTTLE_FAULT=1
uint16 FLAG_CURRENT_LIMIT=2
uint16 FLAG_POWER_LIMIT=4
uint16 FLAG_HEAT_LIMIT=8
uint16 FLAG_LOW_VOLTAGE_LIMIT=16
uint16 FLAG_SPEED_LIMIT=32
uint16 FLAG_LOW_SPEED_LIMIT=64

std_msgs/Header header      # stamp: when the sample arrived
float64 battery_voltage     # V
float64 battery_current     # A, positive when driving
float64 speed               # m/s
float64 cadence             # rad/s
float64 pedal_torque        # N m
float64 human_power         # W, at the crank
float64 motor_temperature   # degrees Celsius
float64 hand_throttle       # fraction, 0 to 1
bool brake                  # true while a lever is pulled
float64 distance            # m, since the trip was reset
float64 charge_used         # A s, since the trip was reset
float64 throttle_voltage    # V, at the Cycle Analyst's throttle output
uint16 flags                # FLAG_ bits
