classes:
  landmark: {motion: {lifetime: 1500}, expected_count: 15, spacing: 0.08}
  robot: {motion: {speed: 0.05, turn_time: 35}, expected_count: 5, spacing: 0.25}
sensors:
  default: {detection_probability: 0.5, half_range: 5, edge_width: 0.2, correlation_time: 2, clutter_rate: 0.01, clutter_time: 1, noise_scale: 1.0, bias: 0.012, bias_per_metre: 0.003}
  robot1: {detection_probability: 0.22, correlation_time: 6}
  robot2: {bias_per_metre: 0.007}
  robot4: {detection_probability: 0.2, correlation_time: 12}
