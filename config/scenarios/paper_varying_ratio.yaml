title: "Experiment 3: m* falls from 0.75 to 0.45, then the rider competes"
duration: 300
profile: trainer
bike: {trainer: true, sample_rate: 1, start_speed_kmh: 15}
parameters:
  motor_current_loop: {back_emf_constant: 4.014, winding_resistance: 0.735, sensor_delay: 1}
timeline:
  - {at: 0, power: 100, target_ratio: 0.75}
  - {at: 70, over: 30, target_ratio: 0.45}
  - {at: 160, over: 10, power: 250}
  - {at: 222, over: 10, power: 100}
