title: "Experiment 4: pollution lowers m* from 0.75 to 0.45, and the rider's breathing with it"
duration: 720
profile: trainer
bike: {trainer: true, sample_rate: 1, start_speed_kmh: 19}
parameters:
  motor_current_loop: {back_emf_constant: 4.014, winding_resistance: 0.735, sensor_delay: 1}
  pollution_planner: {policy: index, clean_ratio: 0.75, dirty_ratio: 0.45}
timeline:
  - {at: 0, speed_kmh: 19, pm25: 3}
  - {at: 215, pm25: 150}
  - {at: 525, over: 5, power: 250}
  - {at: 575, over: 5, power: 85}
  - {at: 580, speed_kmh: 19}
