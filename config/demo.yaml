# The demo's flat: five rooms, and a mug that could be anywhere in them.
map: demo_map.yaml
robot_names: [Robbie]

classes:
  mug:
    # People in this flat move the mug every two minutes, so that the demo need not wait an hour.
    motion: {move_time: 120}
    aliases: [cup]
    expected_count: 0  # There is only the one named below.
    height: 0.9        # Lower furniture hides nothing.

objects:
  mug: {class: mug, existence: 0.99}

places:
  bedroom: {kind: room, polygon: [[0, 3.5], [3.8, 3.5], [3.8, 7], [0, 7]]}
  study: {kind: room, polygon: [[0, 0], [3.8, 0], [3.8, 3.5], [0, 3.5]], aliases: [office]}
  hall: {kind: room, polygon: [[3.8, 0], [5.4, 0], [5.4, 7], [3.8, 7]], aliases: [corridor]}
  kitchen: {kind: room, polygon: [[5.4, 3.8], [11, 3.8], [11, 7], [5.4, 7]]}
  living room: {kind: room, polygon: [[5.4, 0], [11, 0], [11, 3.8], [5.4, 3.8]], aliases: [lounge]}
  bed: {polygon: [[0.1, 5.4], [2.1, 5.4], [2.1, 6.9], [0.1, 6.9]], height: 0.5, facing: 0}
  wardrobe: {polygon: [[1.2, 3.6], [2.6, 3.6], [2.6, 4.1], [1.2, 4.1]], height: 2.0, facing: 90}
  desk: {polygon: [[0.1, 0.1], [1.7, 0.1], [1.7, 0.9], [0.1, 0.9]], height: 0.75, clearance: 0.7, facing: 90}
  bookcase: {polygon: [[0.1, 1.8], [1.5, 1.8], [1.5, 2.2], [0.1, 2.2]], height: 1.9, facing: 90}
  table: {polygon: [[8.6, 4.9], [10, 4.9], [10, 5.7], [8.6, 5.7]], height: 0.75, clearance: 0.7, aliases: [dining table]}
  counter: {polygon: [[7.6, 6.4], [10.9, 6.4], [10.9, 6.9], [7.6, 6.9]], height: 0.85, facing: -90}
  fridge: {polygon: [[6.3, 3.9], [7, 3.9], [7, 4.6], [6.3, 4.6]], height: 1.8, facing: 90}
  sofa: {polygon: [[7.6, 0.1], [9.8, 0.1], [9.8, 1], [7.6, 1]], height: 0.8, facing: 90, aliases: [couch]}
  armchair: {disc: {center: [6.6, 2.9], radius: 0.45}, height: 0.8, facing: -45}

sensors:
  # A user's guess at the detector, not the simulator's true model.
  default: {detection_probability: 0.85, half_range: 4.5, clutter_rate: 0.05, correlation_time: 0.7}
