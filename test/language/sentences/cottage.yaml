# A third made-up home.
robot_names: [Rosie, Mr Butler]
workspace: {polygon: [[0, 0], [14, 0], [14, 8], [0, 8]]}
classes:
  cup: {aliases: [mug, teacup]}
  pills: {aliases: [medicine, medication, pill bottle]}
  spectacles: {aliases: [glasses, reading glasses]}
  cane: {aliases: [walking stick]}
  newspaper: {aliases: [paper]}
  slipper: {}
  apple: {}
  scissors: {}
  phone: {}
  teddy bear: {aliases: [teddy]}
  dog: {motion: walking, aliases: [puppy]}
  person: {motion: walking, aliases: [someone, somebody, anyone, anybody, nobody, no one, people]}
objects:
  Renée: {class: person, aliases: [Mum]}
  Will: {class: person}
  Mrs Patel: {class: person, aliases: [the nurse]}
  Rex: {class: dog}
  my phone: {class: phone}
places:
  kitchen: {kind: room, polygon: [[0, 4], [5, 4], [5, 8], [0, 8]]}
  living room: {kind: room, polygon: [[5, 2], [14, 2], [14, 8], [5, 8]], aliases: [front room]}
  bedroom: {kind: room, polygon: [[0, 0], [5, 0], [5, 4], [0, 4]]}
  corridor: {kind: room, polygon: [[5, 0], [11, 0], [11, 2], [5, 2]]}
  laundry room: {kind: room, polygon: [[11, 0], [14, 0], [14, 2], [11, 2]], aliases: [utility]}
  kitchen counter: {polygon: [[0, 7.4], [3, 7.4], [3, 8], [0, 8]], height: 0.9, facing: 270}
  microwave: {polygon: [[3, 7.5], [3.6, 7.5], [3.6, 8], [3, 8]], height: 1.2, facing: 270}
  trash can: {disc: {center: [4.5, 7.5], radius: 0.2}, height: 0.6, aliases: [bin]}
  café table: {disc: {center: [2, 5.5], radius: 0.5}, height: 0.75}
  side table: {disc: {center: [11.5, 7], radius: 0.3}, height: 0.5}
  settee: {polygon: [[9, 6.5], [11, 6.5], [11, 7.4], [9, 7.4]], height: 0.45, facing: 270, aliases: [sofa]}
  rocking chair: {disc: {center: [7, 6], radius: 0.4}, height: 0.45, facing: 0}
  fireplace: {polygon: [[13.6, 4], [14, 4], [14, 5.5], [13.6, 5.5]], height: 1.2, facing: 180}
  rug: {polygon: [[9, 4], [12, 4], [12, 6], [9, 6]]}
  bed: {polygon: [[0, 1], [2, 1], [2, 2.5], [0, 2.5]], height: 0.5, facing: 0}
  chest of drawers: {polygon: [[3, 0], [4, 0], [4, 0.5], [3, 0.5]], height: 1, facing: 90, aliases: [dresser]}
  stairs: {polygon: [[5, 0], [7, 0], [7, 1], [5, 1]]}
  charging dock: {disc: {center: [10, 0.3], radius: 0.2}, facing: 90}
