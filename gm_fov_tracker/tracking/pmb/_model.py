"""The scene as the filter uses it."""

import numpy as np
import shapely

from gm_fov_tracker.models import Scene
from gm_fov_tracker.sensing import Surfaces
from gm_fov_tracker.tracking.learning import StatedSettings
from gm_fov_tracker.tracking.pmb._classes import Classes
from gm_fov_tracker.tracking.pmb._habitat import Habitat
from gm_fov_tracker.tracking.pmb._parameters import MOST_SOUGHT, TRACK_COMPONENTS
from gm_fov_tracker.tracking.pmb._state import STATE, Bernoullis, Components, Links, State
from gm_fov_tracker.visibility import Occlusion, Solids


class Model:
    """It does not change once made, so a published belief can go on using it."""

    def __init__(self, scene: Scene, ground: shapely.Geometry | None, earlier: "Model | None" = None) -> None:
        """`earlier` is the model of the same scene with another map, whose work is used again."""
        self.scene = scene
        self.classes: Classes = earlier.classes if earlier else Classes(scene)
        same = earlier is not None and earlier.habitat.ground is ground
        self.habitat: Habitat = earlier.habitat if earlier and same else Habitat(scene, self.classes, ground)
        self.occlusion = Occlusion(scene)
        self.solids: Solids = earlier.solids if earlier else Solids(scene)
        self.surfaces: Surfaces = earlier.surfaces if earlier else Surfaces(scene.places.values())
        self.stated: StatedSettings = earlier.stated if earlier else StatedSettings(scene)
        self.slot_count = len(scene.classes) + len(scene.objects) + MOST_SOUGHT
        most = scene.tuning.max_components
        self.component_limit = max(most - TRACK_COMPONENTS, most // 2, 1)

    @property
    def signature(self) -> list[object]:
        return [*self.classes.signature, [[name, named.class_name] for name, named in self.scene.objects.items()]]

    def empty_state(self) -> State:
        """A state that holds no object, detected or not."""
        none, count = np.zeros(0, np.intp), len(self.classes)
        return State(
            signature=self.signature,
            bernoullis=Bernoullis.of(none, none, count, 0),
            components=Components.of(np.zeros(0), np.zeros((0, STATE)), np.zeros((0, STATE, STATE)), none, 0),
            links=Links.none(),
            unseen=np.zeros((count, 2)),
            finds=np.zeros((0, 4)),
            ground=self.habitat.ground,
        )
