title: "Experiment 1: the rider goes from 100 to 150 W at m* = 0.7"
duration: 240
profile: trainer
bike: {trainer: true, sample_rate: 1, start_speed_kmh: 15}
parameters:
  motor_current_loop: {back_emf_constant: 4.014, winding_resistance: 0.735, sensor_delay: 1}
timeline:
  - {at: 0, power: 100, target_ratio: 0.7}
  - {at: 80, power: 150}
  - {at: 160, power: 100}
