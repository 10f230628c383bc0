# A made-up kitchen with a corner to sit in. Its cupboards and drawers are each listed once, as a run.
workspace: {polygon: [[4, 0], [12, 0], [12, 7], [4, 7]]}
classes:
  {knife: {}, spatula: {}, mug: {}, cup: {}, plate: {}, bowl: {}, pan: {}, pot: {}, bread: {aliases: [toast, loaf]},
   potato: {}, tomato: {}, lettuce: {}, apple: {}, egg: {}, soap: {}, cloth: {}, pillow: {}, remote: {}, keys: {},
   watch: {}, box: {}, tissue box: {}, salt shaker: {}, credit card: {}, newspaper: {}, pencil: {}, laptop: {},
   plant: {}, fork: {}}
places:
  kitchen: {kind: room, polygon: [[4, 0], [12, 0], [12, 7], [4, 7]]}
  counter: {polygon: [[4, 6.4], [11, 6.4], [11, 7], [4, 7]], aliases: [countertop]}
  cabinet: {polygon: [[4, 6.4], [11, 6.4], [11, 7], [4, 7]], aliases: [cupboard]}
  drawer: {polygon: [[4, 6.4], [11, 6.4], [11, 7], [4, 7]]}
  coffee maker: {disc: {center: [4.8, 6.7], radius: 0.15}, facing: 270, aliases: [coffee machine]}
  toaster: {disc: {center: [5.7, 6.7], radius: 0.15}, facing: 270}
  sink: {polygon: [[6.6, 6.4], [7.4, 6.4], [7.4, 7], [6.6, 7]], facing: 270, aliases: [basin]}
  stove: {polygon: [[8.3, 6.4], [8.9, 6.4], [8.9, 7], [8.3, 7]], facing: 270, aliases: [burner]}
  oven: {polygon: [[8.3, 6.4], [8.9, 6.4], [8.9, 7], [8.3, 7]], facing: 270}
  microwave: {polygon: [[9.8, 6.5], [10.3, 6.5], [10.3, 7], [9.8, 7]], facing: 270}
  fridge: {polygon: [[11, 6.3], [11.7, 6.3], [11.7, 7], [11, 7]], facing: 270}
  island: {polygon: [[8.8, 3.8], [10.4, 3.8], [10.4, 4.7], [8.8, 4.7]]}
  stool: {disc: {center: [9.5, 3.4], radius: 0.2}}
  bin: {disc: {center: [11.6, 5.6], radius: 0.2}, aliases: [trash, trash can]}
  table: {disc: {center: [6.2, 3.4], radius: 0.6}, aliases: [dining table]}
  chair: {disc: {center: [6.2, 2.4], radius: 0.25}}
  shelf: {polygon: [[4, 2], [4.4, 2], [4.4, 3.5], [4, 3.5]], aliases: [rack]}
  sofa: {polygon: [[7, 0], [9, 0], [9, 0.9], [7, 0.9]], facing: 90, aliases: [couch]}
  side table: {disc: {center: [9.4, 0.4], radius: 0.25}}
  coffee table: {disc: {center: [8, 1.6], radius: 0.4}}
  armchair: {disc: {center: [10.4, 1], radius: 0.45}}
  dresser: {polygon: [[11.5, 2], [12, 2], [12, 3.5], [11.5, 3.5]]}
  tv: {polygon: [[11.8, 2.3], [12, 2.3], [12, 3.1], [11.8, 3.1]]}
  desk: {polygon: [[4, 0], [5.5, 0], [5.5, 0.7], [4, 0.7]]}
