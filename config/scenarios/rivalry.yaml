title: A rider who answers every watt of the motor with one of their own
duration: 240
profile: trainer
bike: {trainer: true, trainer_drag: 14, sample_rate: 1, start_speed_kmh: 10}
parameters:
  motor_current_loop: {back_emf_constant: 4.014, winding_resistance: 0.735, sensor_delay: 1}
timeline:
  - {at: 0, power: 60, target_ratio: 0.45}
  - {at: 40, rivalry: 1}
