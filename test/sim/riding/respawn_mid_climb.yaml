title: The loop is respawned on a long climb
duration: 480
bike: {like: paper_hub}
timeline:
  - {at: 0, target_ratio: 0.25, grade_percent: 8, speed_kmh: 17}
  - {at: 300, respawn: motor_current_loop}
