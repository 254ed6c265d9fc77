# How the planner arrived at m*. NaN means "not known".

uint8 POLICY_FIXED=0
uint8 POLICY_INDEX=1
uint8 POLICY_ROUTE=2

uint8 SOURCE_DEFAULT=0
uint8 SOURCE_SENSOR=1
uint8 SOURCE_MAP=2
uint8 SOURCE_ROUTE=3

std_msgs/Header header      # stamp: when it was decided
float64 target_ratio        # fraction, m*
uint8 policy                # POLICY_ constant: the one in force, after any fallback
uint8 source                # SOURCE_ constant: where the concentrations come from
float64 pm25                # ug/m^3
float64 pm10                # ug/m^3
float64 no2                 # ug/m^3
float64 air_level           # bands of the index: 0 is clean, 1 the top of the first band
float64 route_distance      # m, along the route
float64 energy_left         # J, of the route's battery budget
string reason               # text, for people
