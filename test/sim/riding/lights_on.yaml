title: The lights are switched on while pedalling
duration: 120
bike: {like: paper_hub}
timeline:
  - {at: 0, target_ratio: 0.7, speed_kmh: 19}
  - {at: 40, lights_current: 0.4}
