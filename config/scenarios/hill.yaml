title: A rider holds 15 km/h up 6 %, then sprints on the flat
duration: 200
bike: {start_speed_kmh: 15}
timeline:
  - {at: 0, speed_kmh: 15, target_ratio: 0.45}
  - {at: 30, over: 8, grade_percent: 6}
  - {at: 110, over: 8, grade_percent: 0}
  - {at: 150, power: 300}
  - {at: 170, speed_kmh: 15}
