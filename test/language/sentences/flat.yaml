# A made-up flat, 12 m by 9 m, for the sentences beside this file.
robot_names: [Robbie]
workspace: {polygon: [[0, 0], [12, 0], [12, 9], [0, 9]]}
classes:
  mug: {aliases: [cup]}
  keys: {}
  laptop: {aliases: [computer]}
  phone: {aliases: [mobile, cell phone]}
  remote: {aliases: [remote control]}
  book: {}
  glasses: {}
  wallet: {}
  bag: {aliases: [backpack]}
  knife: {}
  cat: {motion: walking}
  dog: {motion: walking}
  person: {motion: walking, aliases: [someone, nobody]}
objects:
  Felice: {class: person}
  Tom: {class: person, aliases: [Dad]}
  José: {class: person}
  Biscuit: {class: dog}
places:
  kitchen: {kind: room, polygon: [[0, 5], [5, 5], [5, 9], [0, 9]]}
  living room: {kind: room, polygon: [[5, 3], [12, 3], [12, 9], [5, 9]], aliases: [lounge]}
  hall: {kind: room, polygon: [[0, 3], [5, 3], [5, 5], [0, 5]], aliases: [hallway]}
  bedroom: {kind: room, polygon: [[0, 0], [5, 0], [5, 3], [0, 3]]}
  bathroom: {kind: room, polygon: [[5, 0], [8, 0], [8, 3], [5, 3]]}
  study: {kind: room, polygon: [[8, 0], [12, 0], [12, 3], [8, 3]], aliases: [office]}
  table: {disc: {center: [2.6, 6.6], radius: 0.6}, height: 0.75, clearance: 0.7, aliases: [dining table]}
  counter: {polygon: [[1, 8.4], [3.4, 8.4], [3.4, 9], [1, 9]], height: 0.9, facing: 270, aliases: [worktop]}
  sink: {polygon: [[3.4, 8.4], [4.2, 8.4], [4.2, 9], [3.4, 9]], height: 0.9, facing: 270}
  fridge: {polygon: [[0.2, 8.3], [1, 8.3], [1, 9], [0.2, 9]], height: 1.8, facing: 270, aliases: [refrigerator]}
  sofa: {polygon: [[7.5, 7], [9.5, 7], [9.5, 7.9], [7.5, 7.9]], height: 0.45, facing: 270, aliases: [couch]}
  coffee table: {polygon: [[8, 5.6], [9, 5.6], [9, 6.2], [8, 6.2]], height: 0.4}
  TV: {polygon: [[9, 3], [10.2, 3], [10.2, 3.3], [9, 3.3]], height: 1.2, facing: 90, aliases: [television]}
  bookshelf: {polygon: [[11.6, 5], [12, 5], [12, 7], [11.6, 7]], height: 1.8, facing: 180, aliases: [shelf]}
  plant: {disc: {center: [5.6, 8.4], radius: 0.25}}
  front door: {polygon: [[0, 3.5], [0.1, 3.5], [0.1, 4.5], [0, 4.5]], facing: 0}
  bed: {polygon: [[0, 0.5], [2, 0.5], [2, 2.1], [0, 2.1]], height: 0.5, clearance: 0.2, facing: 0}
  wardrobe: {polygon: [[3.4, 0], [5, 0], [5, 0.6], [3.4, 0.6]], height: 2, facing: 90, aliases: [closet]}
  desk: {polygon: [[10, 0], [11.6, 0], [11.6, 0.7], [10, 0.7]], height: 0.75, facing: 90}
  desk chair: {disc: {center: [10.8, 1.2], radius: 0.3}, height: 0.5, aliases: [chair]}
  armchair: {disc: {center: [6.3, 6], radius: 0.45}, height: 0.45, facing: 0, aliases: [chair]}
