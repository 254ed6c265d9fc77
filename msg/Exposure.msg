# Estimates from a model of breathing, not measurements. NaN means "not known".

std_msgs/Header header      # stamp: that of the bike_state it comes from
float64 ventilation         # m^3/s (times 60000 for L/min)
float64 pm25_dose           # ug, inhaled since the node started
float64 pm10_dose           # ug, inhaled since the node started
float64 no2_dose            # ug, inhaled since the node started
