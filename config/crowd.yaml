classes:
  person: {motion: {speed: 0.6, turn_time: 12, lifetime: 20}, expected_count: 1, radius: 0}
sensors:
  default: {detection_probability: 0.85, clutter_rate: 0.5, correlation_time: 0, bias: 0.01, bias_per_metre: 0, noise_scale: 1}
