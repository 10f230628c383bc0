"""A state as text, and back without loss."""

import base64
import dataclasses
import json
import zlib
from typing import Any

import numpy as np
import shapely

from gm_fov_tracker.tracking.learning import Statistics
from gm_fov_tracker.tracking.pmb._repeats import Heard
from gm_fov_tracker.tracking.pmb._state import Bernoullis, Components, Links, SensorRecord, State, Undetected

_RECORDS = {
    kind.__name__: kind for kind in (State, Bernoullis, Components, Links, Undetected, SensorRecord, Statistics)
}
_TYPES = {"f": "<f8", "i": "<i8", "b": "|b1"}
_MOST_BYTES = 2**30


def encoded_state(state: State) -> str:
    """JSON, in which arrays are compressed bytes."""
    return json.dumps(_encoded(state), separators=(",", ":"))


def _encoded(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return {type(value).__name__: {name: _encoded(part) for name, part in vars(value).items()}}
    if isinstance(value, Heard):
        return {"Heard": list(value)}
    if isinstance(value, shapely.Geometry):
        return {"wkb": shapely.to_wkb(value, hex=True)}
    if isinstance(value, np.ndarray):
        packed = zlib.compress(value.astype(_TYPES[value.dtype.kind]).tobytes(), 1)
        return {"array": [value.dtype.kind, list(value.shape), base64.b64encode(packed).decode()]}
    if isinstance(value, list):
        return [_encoded(item) for item in value]
    return int(value) if isinstance(value, np.integer) else value


def decoded_state(text: str) -> State:
    """The inverse of `encoded_state`. Raises ValueError if `text` is not a sound state."""
    try:
        state = _decoded(json.loads(text))
        _check(state)
    except (
        TypeError,
        KeyError,
        IndexError,
        AttributeError,
        RecursionError,
        zlib.error,
        shapely.errors.ShapelyError,
    ) as error:
        raise ValueError(f"the filter's state is malformed ({type(error).__name__}: {error})") from error
    result: State = state
    return result


def _decoded(data: Any) -> Any:
    if isinstance(data, list):
        return [_decoded(item) for item in data]
    if not isinstance(data, dict):
        return data
    ((kind, content),) = data.items()
    if kind == "array":
        letter, shape, text = content
        raw = zlib.decompressobj().decompress(base64.b64decode(text), _MOST_BYTES)
        return np.frombuffer(raw, _TYPES[letter]).reshape(shape).astype({"f": float, "i": np.intp, "b": bool}[letter])
    if kind in _RECORDS:
        return _RECORDS[kind](**{name: _decoded(part) for name, part in content.items()})
    return {"Heard": lambda items: Heard(*items), "wkb": shapely.from_wkb}[kind](content)


def _check(state: State) -> None:
    table, components, links = state.bernoullis, state.components, state.links
    like = Bernoullis.of(table.ids, table.classes, len(state.unseen), len(state.sensors))
    sound = all(column.shape == vars(like)[name].shape for name, column in vars(table).items())
    sound &= all(len(set(map(len, vars(part).values()))) == 1 for part in (components, links))
    indices = (
        (components.owners, len(table)),
        (links.children, len(table)),
        (links.parents, len(table)),
        (table.classes, len(state.unseen)),
    )
    sound &= all(((rows >= 0) & (rows < count)).all() for rows, count in indices)
    numbers = [table.others, state.unseen, links.weights, components.weights, components.means, components.covariances]
    numbers += [array for each in state.undetected for array in (each.weights, each.means, each.covariances)]
    if not (sound and all(np.isfinite(array).all() for array in numbers)):
        raise ValueError("the filter's state is malformed: its arrays do not fit each other")
