# Both powers at the wheel, filtered, and the rider's share. NaN means "not measured".

std_msgs/Header header      # stamp: that of the bike_state it comes from
float64 human_power         # W, after the crank's efficiency
float64 motor_power         # W, after the motor's efficiency
float64 ratio               # fraction, m; NaN at rest
float64 speed               # m/s, filtered like the rider's power
float64 motor_efficiency    # fraction, the E_m that motor_power was worked out with
