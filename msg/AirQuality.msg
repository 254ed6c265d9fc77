# Concentrations in the air. NaN means "not measured".

std_msgs/Header header      # stamp: when it was measured
float64 pm25                # ug/m^3
float64 pm10                # ug/m^3
float64 no2                 # ug/m^3
