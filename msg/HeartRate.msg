# A reading of a heart-rate strap. It is health data, and no medical monitor.

std_msgs/Header header      # stamp: when it arrived
float64 rate                # beats a minute; NaN while the strap is off the skin
float64[] intervals         # s between the beats since the last reading, where the strap gives them
