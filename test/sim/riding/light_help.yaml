title: Light help at an easy pace
duration: 90
bike: {like: commuter}
timeline:
  - {at: 0, target_ratio: 0.8, speed_kmh: 18}
