title: The speed reads half, and the odometer moves in steps of 10 m
duration: 120
bike: {like: tourer, start_speed_kmh: 19, distance_step: 10}
timeline:
  - {at: 0, target_ratio: 0.5, power: 60}
  - {at: 20, speed_gain: 0.5}
  - {at: 21, power: 110, grade_percent: -1.5}
