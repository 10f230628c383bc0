"""What several commands share: the progress bar, and care for the user's files."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeVar

from gm_fov_tracker._names import quote
from gm_fov_tracker.files import FileError, is_bag, read_snapshot
from gm_fov_tracker.tracking import Belief, Scene

_MOST_LISTED = 12

_Item = TypeVar("_Item")


def with_progress(items: Iterable[_Item], label: str, share_done: Callable[[], float] | None = None) -> Iterator[_Item]:
    """The same items, with a bar on standard error if that is a terminal.

    The bar follows `share_done`, from 0 to 1, or else counts the items.
    """
    if not sys.stderr.isatty():
        yield from items
        return
    from tqdm import tqdm

    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    if share_done is None:
        yield from tqdm(items, desc=label, bar_format=layout, leave=False)
        return
    with tqdm(total=1.0, desc=label, bar_format=layout, leave=False) as bar:
        for item in items:
            bar.update(max(0.0, share_done() - bar.n))
            yield item


def counted(names: Sequence[str], one: str, several: str) -> str:
    """How many there are, and the first few, as in `2 classes (cup, chair)`."""
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return f"{len(names)} {one if len(names) == 1 else several} ({', '.join(names[:_MOST_LISTED])}{more})"


def refuse_to_overwrite(output: str, *others: str | None) -> None:
    """Raise FileError if `output` is one of the command's other files, or part of a bag among them."""
    for other in filter(None, others):
        if is_bag(output) and os.path.dirname(os.path.realpath(output)) == os.path.realpath(other):
            raise FileError(output, "would take the place of a file of the bag")
        if os.path.realpath(output) == os.path.realpath(other) and (os.path.isfile(other) or not os.path.exists(other)):
            raise FileError(output, "is given as an output and also as another file of this command")


def picture_kind(path: str, *other_kinds: str) -> str:
    """The format that a picture's name asks for."""
    kinds, kind = ("png", "svg", "pdf", *other_kinds), os.path.splitext(path)[1][1:].lower()
    if kind not in kinds:
        raise FileError(path, f"the name of a picture must end in one of .{', .'.join(kinds)}")
    return kind


def saved_belief(path: str, scene: Scene) -> Belief:
    """The belief in a snapshot, which must be in the scene's frame."""
    snapshot = read_snapshot(path)
    if snapshot.frame not in (None, scene.frame):
        raise FileError(path, f"is in the frame {quote(snapshot.frame)}, but the scene is in {quote(scene.frame)}")
    return snapshot.belief
