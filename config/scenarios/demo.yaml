title: Clean air, dirty air, and a rider who competes and relents
duration: 62
bike:
  start_speed_kmh: 13
timeline:
  - {at: 0, power: 85, pm25: 3, grade_percent: 1.7}
  - {at: 11, over: 2, pm25: 110}
  - {at: 22, over: 6, power: 60}
  - {at: 36, over: 5, power: 270}
  - {at: 46, over: 5, power: 55}
