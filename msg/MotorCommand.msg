# What the motor is asked for, and what holds it back.

uint8 LIMIT_NONE=0
uint8 LIMIT_MOTOR_CUT=1
uint8 LIMIT_NO_DATA=2
uint8 LIMIT_IDLE=3
uint8 LIMIT_COMPETITION=4
uint8 LIMIT_SPEED=5
uint8 LIMIT_PEAK_POWER=6
uint8 LIMIT_CONTINUOUS_POWER=7
uint8 LIMIT_CURRENT=8
uint8 LIMIT_HEAT=9
uint8 LIMIT_LOW_BATTERY=10
uint8 LIMIT_RAMP=11
uint8 LIMIT_FULL_THROTTLE=12
uint8 LIMIT_SEARCHING=13
uint8 LIMIT_NOT_A_VOLTAGE_THROTTLE=14
uint8 LIMIT_VOLTAGE_THROTTLE=15
uint8 LIMIT_RATED_EFFICIENCY=16
uint8 LIMIT_SLOW_MOTOR=17
uint8 LIMIT_CURRENT_UNREAD=18
uint8 LIMIT_TRAINER_FLOOR=19

std_msgs/Header header      # stamp: that of the bike_state it comes from
float64 target_power        # W at the wheel, after the limits
float64 throttle            # fraction, Y, 0 to 1
uint8 limit                 # LIMIT_ constant
