from types import SimpleNamespace

import pytest

from gm_fov_tracker.language import located_report
from gm_fov_tracker.runtime import Screen
from gm_fov_tracker.sensing import IDENTITY


@pytest.mark.parametrize(
    ("relation", "places", "negated", "concealed"),
    [
        ("in", ["closet"], False, True),
        ("in", ["fridge", "wardrobe"], False, True),
        ("in", ["fridge", "sink"], False, False),
        ("in", ["fridge"], True, False),
        ("on", ["fridge"], False, False),
        ("", ["fridge"], False, False),
    ],
)
def test_a_report_by_name_is_concealed_in_closed_furniture(flat, relation, places, negated, concealed):
    nowhere = SimpleNamespace(shapes=[])
    where = {"relation": relation, "places": places, "region": nowhere, "view": nowhere, "viewpoint": []}
    message = SimpleNamespace(subject="mug", negated=negated, reliability=0.9, count=1, text="", **where)
    assert located_report(message, 0.0, Screen(flat), IDENTITY, flat).concealed == concealed
