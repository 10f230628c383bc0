# The robots' cameras in the UTIAS MRCLAM data set. docs/benchmarks/tracking.md has the results.
classes:
  landmark:
    motion: {lifetime: 1200}  # It never moves, but may be taken away.
    expected_count: 15
    spacing: 0.1
  robot:
    motion: {speed: 0.052, turn_time: 40}
    expected_count: 5
    spacing: 0.25
sensors:
  default:
    detection_probability: 0.5
    half_range: 5
    edge_width: 0.3
    correlation_time: 2.25
    clutter_rate: 0.005
    clutter_time: 0.3
    blind_probability: 0.1
    bias: 0.01
    bias_per_metre: 0.0035
    # Errors come in streaks. A robot's track can move with them, but a landmark's must outlast them.
    classes: {robot: {noise_scale: 0.7}, landmark: {noise_scale: 1.3}}
  robot1:  # Goes dark for long spells, and its bearings jump.
    detection_probability: 0.22
    correlation_time: 10
    classes: {landmark: {noise_scale: 2}}
  robot2:  # Overestimates depth.
    correlation_time: 3
    bias_per_metre: 0.009
    classes: {landmark: {noise_scale: 1.05}}
  robot3:  # The most precise.
    bias_per_metre: 0.0033
    classes: {landmark: {noise_scale: 1}}
  robot4:  # Is nearly blind on its right.
    detection_probability: 0.2
    correlation_time: 15
  robot5:
    correlation_time: 3
