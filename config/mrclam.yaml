classes:
  landmark: {motion: {lifetime: 3000}, expected_count: 15, spacing: 0.08}
  robot: {motion: {speed: 0.06, turn_time: 35}, expected_count: 5, spacing: 0.25}
sensors:
  default: {detection_probability: 0.45, half_range: 5, edge_width: 0.2, correlation_time: 6, clutter_rate: 0.1, clutter_time: 0.25}
  robot1: {detection_probability: 0.2}
  robot4: {detection_probability: 0.1}
