"""What things of COCO's 80 classes are usually like. The figures are a language model's estimates."""

from typing import NamedTuple

from gm_fov_tracker._names import Spellings


class Usual(NamedTuple):
    """A class's `height` and its `width` averaged over all sides, in metres, and the preset for its `motion`."""

    height: float
    width: float
    motion: str = "movable"
    on_floor: bool = False  # Whether it nearly always stands on the floor.
    aliases: tuple[str, ...] = ()
    elongated: bool = False  # Whether it is much longer than it is wide, seen from above.
    varied: bool = False  # Whether it comes in very different sizes.
    outdoors: bool = False  # Whether it is seldom met indoors.

    @property
    def size(self) -> float:
        return max(self.height, self.width)


# In the order of the numbers that YOLO gives them.
COCO = {
    "person": Usual(1.7, 0.55, "walking", True, ("pedestrian",)),
    "bicycle": Usual(1.05, 1.3, "vehicle", True, ("bike",), outdoors=True),
    "car": Usual(1.5, 3.5, "vehicle", True, outdoors=True),
    "motorcycle": Usual(1.2, 1.6, "vehicle", True, ("motorbike",), outdoors=True),
    "airplane": Usual(8, 30, "vehicle", False, ("aeroplane",), outdoors=True, varied=True),
    "bus": Usual(3.2, 8, "vehicle", True, outdoors=True),
    "train": Usual(4, 20, "vehicle", True, outdoors=True),
    "truck": Usual(2.8, 5.5, "vehicle", True, ("lorry",), outdoors=True, varied=True),
    "boat": Usual(2, 5, "vehicle", outdoors=True, varied=True),
    "traffic light": Usual(0.9, 0.35, "fixed", outdoors=True),
    "fire hydrant": Usual(0.7, 0.35, "fixed", True, outdoors=True),
    "stop sign": Usual(0.75, 0.6, "fixed", outdoors=True, elongated=True),
    "parking meter": Usual(0.5, 0.25, "fixed", outdoors=True),
    "bench": Usual(0.8, 1.3, "fixed", True, outdoors=True, elongated=True),
    "bird": Usual(0.18, 0.22, "walking", outdoors=True, varied=True),
    "cat": Usual(0.3, 0.4, "walking"),
    "dog": Usual(0.55, 0.65, "walking", True, varied=True),
    "horse": Usual(1.9, 1.8, "walking", True, outdoors=True),
    "sheep": Usual(0.85, 0.95, "walking", True, outdoors=True),
    "cow": Usual(1.45, 1.8, "walking", True, outdoors=True),
    "elephant": Usual(2.9, 3.5, "walking", True, outdoors=True),
    "bear": Usual(1.1, 1.4, "walking", True, outdoors=True),
    "zebra": Usual(1.6, 1.7, "walking", True, outdoors=True),
    "giraffe": Usual(4.8, 2.5, "walking", True, outdoors=True),
    "backpack": Usual(0.45, 0.3, aliases=("rucksack",)),
    "umbrella": Usual(0.6, 0.7),
    "handbag": Usual(0.28, 0.28, elongated=True),
    "tie": Usual(0.45, 0.08, elongated=True),
    "suitcase": Usual(0.65, 0.42, on_floor=True, elongated=True),
    "frisbee": Usual(0.06, 0.25, outdoors=True),
    "skis": Usual(0.6, 1.1, outdoors=True, elongated=True),
    "snowboard": Usual(0.5, 1.0, outdoors=True, elongated=True),
    "sports ball": Usual(0.18, 0.18, aliases=("ball",), varied=True),
    "kite": Usual(0.8, 1.0, outdoors=True, varied=True),
    "baseball bat": Usual(0.45, 0.45, elongated=True),
    "baseball glove": Usual(0.22, 0.22),
    "skateboard": Usual(0.12, 0.6, elongated=True),
    "surfboard": Usual(0.8, 1.4, outdoors=True, elongated=True),
    "tennis racket": Usual(0.4, 0.4, elongated=True),
    "bottle": Usual(0.23, 0.075),
    "wine glass": Usual(0.19, 0.08),
    "cup": Usual(0.1, 0.095, aliases=("mug",)),
    "fork": Usual(0.03, 0.13, elongated=True),
    "knife": Usual(0.03, 0.16, elongated=True),
    "spoon": Usual(0.03, 0.12, elongated=True),
    "bowl": Usual(0.07, 0.16),
    "banana": Usual(0.06, 0.15, elongated=True),
    "apple": Usual(0.075, 0.08),
    "sandwich": Usual(0.06, 0.14),
    "orange": Usual(0.075, 0.075),
    "broccoli": Usual(0.09, 0.11),
    "carrot": Usual(0.04, 0.12, elongated=True),
    "hot dog": Usual(0.05, 0.13, elongated=True),
    "pizza": Usual(0.03, 0.3),
    "donut": Usual(0.04, 0.09, aliases=("doughnut",)),
    "cake": Usual(0.1, 0.22, varied=True),
    "chair": Usual(0.9, 0.55, on_floor=True),
    "couch": Usual(0.85, 1.7, "fixed", True, ("sofa",), elongated=True),
    "potted plant": Usual(0.5, 0.38, aliases=("pottedplant", "plant"), varied=True),
    "bed": Usual(0.7, 2.0, "fixed", True),
    "dining table": Usual(0.75, 1.4, "fixed", True, ("diningtable",), elongated=True),
    "toilet": Usual(0.75, 0.55, "fixed", True),
    "tv": Usual(0.45, 0.55, aliases=("tvmonitor", "monitor", "television"), varied=True, elongated=True),
    "laptop": Usual(0.22, 0.34),
    "mouse": Usual(0.04, 0.095, elongated=True),
    "remote": Usual(0.03, 0.12, elongated=True),
    "keyboard": Usual(0.04, 0.34, elongated=True),
    "cell phone": Usual(0.03, 0.12, aliases=("phone", "mobile phone"), elongated=True),
    "microwave": Usual(0.3, 0.52, "fixed", elongated=True),
    "oven": Usual(0.75, 0.7, "fixed"),
    "toaster": Usual(0.2, 0.27, elongated=True),
    "sink": Usual(0.2, 0.55, "fixed", elongated=True),
    "refrigerator": Usual(1.75, 0.8, "fixed", True, ("fridge",)),
    "book": Usual(0.08, 0.2, elongated=True),
    "clock": Usual(0.27, 0.23, varied=True, elongated=True),
    "vase": Usual(0.25, 0.13, varied=True),
    "scissors": Usual(0.03, 0.14, elongated=True),
    "teddy bear": Usual(0.35, 0.28, varied=True),
    "hair drier": Usual(0.15, 0.22, aliases=("hair dryer",)),
    "toothbrush": Usual(0.12, 0.08, elongated=True),
}

_SPELLINGS = Spellings({name: usual.aliases for name, usual in COCO.items()})


def coco_name(*labels: str) -> str | None:
    """COCO's name for the first of `labels` that is one of its classes."""
    return next(filter(None, (_SPELLINGS.find(label.replace("_", " ")) for label in labels)), None)
