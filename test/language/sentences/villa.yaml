# A second made-up home, with other names, shared aliases and named things.
robot_names: [Jeeves]
workspace: {polygon: [[0, 0], [16, 0], [16, 10], [0, 10]]}
classes:
  bottle: {aliases: [water bottle]}
  key: {aliases: [car keys]}
  umbrella: {}
  ball: {}
  shoe: {aliases: [trainers]}
  tablet: {aliases: [iPad]}
  charger: {}
  plate: {aliases: [dish]}
  watch: {}
  toy: {}
  box: {}
  cat: {motion: walking, aliases: [kitty]}
  person: {motion: walking}
objects:
  Zoë: {class: person}
  Grandma: {class: person, aliases: [Nana]}
  Mark: {class: person}
  Whiskers: {class: cat}
  blue bottle: {class: bottle}
  Mark's tablet: {class: tablet}
places:
  kitchen: {kind: room, polygon: [[0, 5], [6, 5], [6, 10], [0, 10]]}
  dining_room: {kind: room, polygon: [[6, 6], [11, 6], [11, 10], [6, 10]]}
  living_room: {kind: room, polygon: [[6, 0], [11, 0], [11, 6], [6, 6]], aliases: [sitting room]}
  garage: {kind: room, polygon: [[0, 0], [6, 0], [6, 5], [0, 5]]}
  master bedroom: {kind: room, polygon: [[11, 0], [16, 0], [16, 4], [11, 4]], aliases: [bedroom]}
  guest room: {kind: room, polygon: [[11, 4], [16, 4], [16, 7], [11, 7]], aliases: [bedroom]}
  balcony: {kind: room, polygon: [[11, 7], [16, 7], [16, 10], [11, 10]]}
  kitchen table: {polygon: [[2, 6], [3.4, 6], [3.4, 7], [2, 7]], height: 0.75, aliases: [table]}
  dining table: {polygon: [[7.5, 7.5], [9.5, 7.5], [9.5, 8.5], [7.5, 8.5]], height: 0.75, aliases: [table]}
  stove: {polygon: [[1, 9.4], [1.6, 9.4], [1.6, 10], [1, 10]], height: 0.9, facing: 270, aliases: [cooker]}
  dishwasher: {polygon: [[3, 9.4], [3.6, 9.4], [3.6, 10], [3, 10]], height: 0.9, facing: 270}
  drawer: {polygon: [[4, 9.4], [4.6, 9.4], [4.6, 10], [4, 10]], height: 0.9, facing: 270}
  couch: {polygon: [[7, 1], [9, 1], [9, 1.9], [7, 1.9]], height: 0.45, facing: 90, aliases: [sofa]}
  piano: {polygon: [[10.3, 3], [11, 3], [11, 4.5], [10.3, 4.5]], height: 1.2, facing: 180}
  lamp: {disc: {center: [9.8, 1.2], radius: 0.2}, height: 1.6}
  window: {polygon: [[7, 0], [9, 0], [9, 0.1], [7, 0.1]], facing: 90}
  washing machine: {polygon: [[0, 1], [0.6, 1], [0.6, 1.6], [0, 1.6]], height: 0.85, facing: 0}
  workbench: {polygon: [[2, 0], [4, 0], [4, 0.7], [2, 0.7]], height: 0.9, facing: 90}
  bed: {polygon: [[13, 0], [15, 0], [15, 2], [13, 2]], height: 0.5, facing: 90}
  nightstand: {polygon: [[12.4, 0], [12.9, 0], [12.9, 0.5], [12.4, 0.5]], height: 0.5, aliases: [bedside table]}
