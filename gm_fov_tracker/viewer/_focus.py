"""What a person has chosen, and how the viewer colours things."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass

from gm_fov_tracker._arrays import Floats
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.regions import Region
from gm_fov_tracker.tracking import ObjectBelief
from gm_fov_tracker.viewer._sources import Moment

Colour = tuple[int, int, int]

ACCENT: Colour = (255, 196, 84)
_CLASS_COLOURS: tuple[Colour, ...] = (
    (96, 190, 255),
    (255, 133, 150),
    (120, 222, 160),
    (190, 160, 255),
    (255, 165, 110),
    (90, 220, 220),
    (240, 150, 225),
    (200, 220, 110),
    (145, 165, 255),
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Focus:
    """The `object` or the `place` that was chosen, by id, or the `subject` that was spoken of, by its name.

    `point` (2,) is where the floor was clicked, and `regions` are those of the latest sentence.
    """

    object: int | None = None
    place: str | None = None
    point: Floats | None = None
    subject: str = ""
    regions: Sequence[Region] = ()

    def holds(self, known: ObjectBelief) -> bool:
        return known.id == self.object or self.subject in (known.name, known.class_name)

    def whereabouts(self, moment: Moment) -> list[tuple[float, GaussianMixture]]:
        """Weighted mixtures whose sum is the density of what is chosen. A class has objects not yet seen, too."""
        objects, is_named = moment.belief.objects, self.subject in moment.scene.objects
        chosen = [known for known in objects if (known.name == self.subject if is_named else self.holds(known))]
        unseen = None if is_named else moment.belief.unseen.get(self.subject)
        return [(known.existence, known.mixture) for known in chosen] + ([] if unseen is None else [(1.0, unseen)])


def colour_of(class_name: str) -> Colour:
    """The same in every scene."""
    return _CLASS_COLOURS[zlib.crc32(class_name.encode(errors="replace")) % len(_CLASS_COLOURS)]
