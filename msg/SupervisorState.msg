# One step of the pitchfork law.

uint8 IDLE=0
uint8 COOPERATIVE=1
uint8 COMPETITIVE=2

std_msgs/Header header      # stamp: that of the bike_state it comes from
float64 target_ratio        # fraction, m* in force
float64 threshold           # W, P_T, climb_allowance included
float64 equilibrium_power   # W, the square root of f
float64 target_power        # W at the wheel, the law's state P
uint8 mode                  # one of the constants above
float64 climb_allowance     # W, what a climb adds to the threshold

# The inputs that arrive between samples, as this step saw them. They make a replay exact.
float64 requested_ratio     # fraction, the planner's m*; NaN before the first
bool motor_cut              # true while motor_status reports a cut
