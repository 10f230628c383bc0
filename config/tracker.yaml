# Parameters of the tracker node, at their defaults. docs/ros.md explains each.
# `scene` has no default: give it to the launch file, or with `-p scene:=FILE`.
/**/tracker:
  ros__parameters:
    # Memory
    snapshot: ""           # A file that keeps the belief across restarts.
    save_period: 30.0      # Seconds. 0: only on the save service and at shutdown.
    record: ""             # An event log of all that is applied, for `gm-fov-tracker replay`.

    # Timing, in seconds
    reorder_window: 0.25   # It grows to the difference between your sensors' delays, up to 2 s.
    view_tolerance: 0.05
    pairing_wait: 0.25     # At least the delay of a silent_when_empty detector.
    tf_timeout: 1.0
    early_tf: true         # False saves the cost of /tf while all evidence is in the scene's frame.
    max_lag: 1.0
    sensor_timeout: 3.0

    # Outputs
    summary_rate: 5.0      # Hz, of markers, belief_grid, objects and the counts of places.
    counted_places: [""]   # Such as [kitchen, door].
    object_frames: false   # A tf frame for each named object.
    density_subject: ""    # The object or class in the heat map and the grid. Empty: all.
    grid_resolution: 0.1   # Metres.
    min_existence: 0.8     # Of an object on the objects topic,
    max_sigma: 0.0         # and the largest standard deviation of its position, in metres. 0: any, unless it is lost.
