title: The torque sensor's zero has drifted down
duration: 90
bike: {like: commuter}
timeline:
  - {at: 0, target_ratio: 0.4, torque_zero: -4}
  - {at: 5, speed_kmh: 19}
