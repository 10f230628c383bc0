"""The experiments of the paper. Each module has a `run` that returns an `Outcome`."""

from collections.abc import Callable, Iterable

from gm_fov_tracker.simulation._examples import _airport, _crossing, _mug, _placement, _split
from gm_fov_tracker.simulation._examples._outcome import Outcome


def run_example(name: str, seed: int, seeds: Iterable[int]) -> Outcome:
    """Run one by its name. The airport is run once for each of `seeds`."""
    examples: dict[str, Callable[[], Outcome]] = {
        "split": _split.run,
        "mug": _mug.run,
        "crossing": lambda: _crossing.run(seed),
        "airport": lambda: _airport.run(seeds),
        "placement": lambda: _placement.run(seed),
    }
    return examples[name]()
