title: A start, dirty air, a red light, and a rider who competes and relents
duration: 62
bike: {like: paper_hub}
timeline:
  - {at: 0, speed_kmh: 18, pm25: 3, grade_percent: 1.5}
  - {at: 11, over: 2, pm25: 110}
  - {at: 22, power: 0}
  - {at: 23, brake: true}
  - {at: 28, brake: false, speed_kmh: 19}
  - {at: 42, over: 3, power: 290}
  - {at: 49, over: 3, power: 50}
