title: "Experiment 2: into competition and back at m* = 0.45"
duration: 260
profile: trainer
bike: {trainer: true, sample_rate: 1, start_speed_kmh: 15}
parameters:
  motor_current_loop: {back_emf_constant: 4.014, winding_resistance: 0.735, sensor_delay: 1}
timeline:
  - {at: 0, power: 80, target_ratio: 0.45}
  - {at: 60, over: 60, power: 290}
  - {at: 140, over: 60, power: 80}
