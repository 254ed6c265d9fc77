title: The first start after power-up
duration: 20
bike: {like: paper_hub, wheel_pulses: 1, seed: 3}
parameters:
  motor_current_loop: {wheel_pulses: 1}
timeline:
  - {at: 0, target_ratio: 0.35}
  - {at: 5, speed_kmh: 20, catch_up: 9}
