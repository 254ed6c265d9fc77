title: A motor that runs out of volts, and then a hill
duration: 80
bike: {like: current_hub, volts_per_kmh: 1.45, charge: 0.3}
timeline:
  - {at: 0, target_ratio: 0.3, speed_kmh: 23.5}
  - {at: 38, over: 3, grade_percent: 5, speed_kmh: 14}
