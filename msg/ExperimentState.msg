# Where a rider is in an experiment, and what to do. NaN means "not asked for" or "not known".

std_msgs/Header header      # stamp: when it was worked out
string title
float64 elapsed             # s since the first push on the pedals
float64 remaining           # s to its end; NaN on a route
float64 distance_left       # m to the end of its route
float64 power               # W that the rider is asked for
float64 speed               # m/s that the rider is asked to hold
float64 grade               # fraction, of the virtual road; NaN leaves it to trainer_grade_percent
string instruction          # what to do now
string next_instruction     # what comes next; empty where nothing does
float64 next_in             # s until then
bool finished
