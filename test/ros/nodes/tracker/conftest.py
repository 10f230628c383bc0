import pytest


@pytest.fixture
def scene(tmp_path):
    from tracker_rig import SCENE

    (tmp_path / "scene.yaml").write_text(SCENE)
    return tmp_path / "scene.yaml"


@pytest.fixture
def start(ros, scene):
    """Starts a tracker that sheds nothing, however busy the machine, unless it is told to."""
    from tracker_rig import Bench

    return lambda **parameters: Bench(ros, scene, **{"max_lag": 1000, **parameters})
