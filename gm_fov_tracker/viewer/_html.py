"""What the viewer says, as HTML. Every word that is not ours goes through `text`, and none goes through Markdown."""

import base64
import html
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence

import numpy as np
import shapely

from gm_fov_tracker._names import fold, printable
from gm_fov_tracker.language import ago
from gm_fov_tracker.mapping import Placer
from gm_fov_tracker.tracking import Change, KnownPlace, ObjectBelief
from gm_fov_tracker.viewer._focus import colour_of
from gm_fov_tracker.viewer._shapes import is_placed
from gm_fov_tracker.viewer._sources import Moment

_MOST_ROWS, _MOST_CHANGES = 120, 40
_RIVAL = 0.1  # The probability from which another class is named too.
_NO_ROOM = "Elsewhere"

Link = Callable[[int | str], str]  # From the id of an object or a place, the id of the button that chooses it.
Picture = Callable[[int], bytes | None]


def text(words: object) -> str:
    return html.escape(printable(str(words)))


def block(style: str, *content: str) -> str:
    return f'<div class="gm-{style}">{"".join(content)}</div>'


def title_of(known: ObjectBelief) -> str:
    return known.name or _kind(known)


def place_title(place: KnownPlace) -> str:
    return place.name or place.id.replace("space", "unnamed room")


def pin(known: ObjectBelief, moment: Moment, picture: bytes | None, link: Link, *, stem: float, is_chosen: bool) -> str:
    """An object's label in the 3-D view, `stem` pixels above it."""
    style = f"{_tint(known.class_name)}; --stem: calc({stem} * var(--u))"
    image, sureness = _image(picture) if picture else "", f"<small>{_percent(known._presence)}</small>"
    name = block("name", f"<span>{text(known.name or known.class_name)}</span>", sureness)
    age = block("age", _seen(known, moment))
    kind = f"gm-pin{' gm-chosen' * is_chosen}{' gm-faint' * (known._presence < 0.5)}"
    return f'<label class="{kind}" for="{link(known.id)}" style="{style}">{age}{image}{name}</label>'


def sign(place: KnownPlace, link: Link, *, stem: float) -> str:
    """The same for a place."""
    attributes = f'class="gm-sign gm-{place.kind}" for="{link(place.id)}" style="--stem: calc({stem} * var(--u))"'
    return f"<label {attributes}>{text(place_title(place))}</label>"


def matching(objects: Sequence[ObjectBelief], moment: Moment, query: str) -> list[ObjectBelief]:
    """Those whose name, class, colour, surface and room hold every word of `query`."""
    words = fold(query).split()

    def matches(known: ObjectBelief) -> bool:
        kind = moment.scene.classes.get(known.class_name)
        terms = (known.name, _kind(known), _support(known, moment), known.room, *(kind.aliases if kind else ()))
        description = fold(" ".join(filter(None, terms)))
        return all(word in description or word.removesuffix("s") in description.split() for word in words)

    return list(filter(matches, objects) if words else objects)


def inventory(objects: Sequence[ObjectBelief], moment: Moment, picture: Picture, link: Link) -> str:
    """The objects by room. Of too many, it keeps those with names and then the surest."""
    listed = sorted(objects, key=lambda known: (not known.name, -round(known._presence, 1), known.id))[:_MOST_ROWS]
    groups: dict[KnownPlace | None, list[ObjectBelief]] = defaultdict(list)
    for known, room in zip(listed, _rooms_of(listed, moment), strict=True):
        groups[room].append(known)
    parts = []
    for room in sorted(groups, key=lambda room: (room is None, not (room and room.name), room and place_title(room))):
        if room:
            parts.append(f'<label class="gm-heading" for="{link(room.id)}">{text(place_title(room))}</label>')
        elif len(groups) > 1:
            parts.append(block("heading", _NO_ROOM))
        for known in sorted(groups[room], key=lambda known: (not known.name, known.class_name, known.id)):
            about = " · ".join(filter(None, (_support(known, moment), _seen(known, moment))))
            parts.append(_row(known.id, known.class_name, title_of(known), about, picture, link, known._presence))
    if len(objects) > len(listed):
        parts.append(block("note", f"And {len(objects) - len(listed):,} more: search to find them."))
    return "".join(parts) or block("note", "No objects to show.")


def changes(moment: Moment, picture: Picture, link: Link) -> str:
    """The latest first."""
    placer = Placer(moment.scene)

    def spot(word: str, point: tuple[float, float] | None, height: float | None) -> str:
        if point is None:
            return ""
        surface, room = placer.at(point, height)
        return f" {word} {(surface and place_title(surface)) or room or f'({point[0]:.1f}, {point[1]:.1f})'}"

    def row(change: Change) -> str:
        known = moment.objects.get(change.id)
        route = spot("from", change.origin, change.height) + spot(
            "to" if change.origin else "at", change.destination, None
        )
        title = f"{title_of(known) if known else change.class_name} {change.kind}"
        about = f"{ago(moment.now - change.time)},{route}"
        return _row(change.id if known else None, change.class_name, title, about, picture, link)

    return "".join(map(row, moment.belief.changes[-_MOST_CHANGES:][::-1])) or block("note", "Nothing has changed.")


def object_card(known: ObjectBelief, moment: Moment, picture: bytes | None) -> str:
    about = " · ".join(filter(None, (known.name and _kind(known), f"id {known.id}")))
    heading = block("words", block("title", text(title_of(known))), block("about", text(about)))
    top = f'<div class="gm-top" style="{_tint(known.class_name)}">{_image(picture) if picture else ""}{heading}</div>'
    return block("card", top, _facts(_object_facts(known, moment)))


def place_card(place: KnownPlace | None, moment: Moment) -> str:
    """Without a place, it is for a spot of the floor that is in no room."""
    if place is None:
        return block("card", block("title", "This part of the floor"), block("about", "It is in no room yet."))
    likely = (known for known in moment.belief.objects if known.existence >= 0.5)
    facts = [("Area", f"{place.region.measure:.1f} m²")]
    if place.kind == "surface":
        counts = Counter(title_of(known) for known in likely if known.on == place.id)
        held = ", ".join(f"{title} × {count}" if count > 1 else title for title, count in counts.most_common())
        facts += [
            ("Height", f"{place.height:.2f} m" if place.height else "not known"),
            ("On it", held or "nothing known"),
        ]
    return block("card", block("title", text(place_title(place))), block("about", place.kind), _facts(facts))


def _object_facts(known: ObjectBelief, moment: Moment) -> Iterator[tuple[str, str]]:
    where = ", ".join(filter(None, (_support(known, moment), known.room and f"in {known.room}")))
    spread = np.sqrt(max(known.covariance[0, 0], known.covariance[1, 1]))
    if where:
        yield "Where", where
    yield "Position", f"({known.position[0]:.2f}, {known.position[1]:.2f}) ± {spread:.2f} m"
    if known._extent:
        yield "Size", "{:.2f} m wide, {:.2f} m high".format(*known._extent)
    yield "Last seen", "never" if known.last_seen is None else ago(moment.now - known.last_seen)
    yield "Exists", _percent(known.existence)
    if known.in_place is not None:
        yield "Still there", _percent(known.in_place)
    rivals = {name: p for name, p in known.class_probabilities.items() if p >= _RIVAL and name != known.class_name}
    if rivals:
        yield "Or else", ", ".join(f"{name} ({_percent(chance)})" for name, chance in rivals.items())


def _facts(facts: Iterable[tuple[str, str]]) -> str:
    return f"<dl>{''.join(f'<dt>{term}</dt><dd>{text(value)}</dd>' for term, value in facts)}</dl>"


def _row(
    identifier: int | None,
    class_name: str,
    title: str,
    about: str,
    picture: Picture,
    link: Link,
    chance: float | None = None,
) -> str:
    jpeg, target = (None, "") if identifier is None else (picture(identifier), f' for="{link(identifier)}"')
    image = _image(jpeg) if jpeg else block("initial", text(class_name[:1]))
    words = block("words", block("title", text(title)), block("about", text(about)))
    sureness = "" if chance is None else block("chance", _percent(chance))
    kind = f"gm-row{' gm-faint' * (chance is not None and chance < 0.5)}"
    return f'<label class="{kind}"{target} style="{_tint(class_name)}">{image}{words}{sureness}</label>'


def _rooms_of(objects: Sequence[ObjectBelief], moment: Moment) -> list[KnownPlace | None]:
    """Each object's room. The tracker tells only those that have names."""
    rooms = [place for place in moment.places.values() if place.kind == "room"]
    named, unnamed = {room.name: room for room in rooms if room.name}, [room for room in rooms if not room.name]
    floors = shapely.STRtree([room.region.footprint for room in unnamed])

    def room_of(known: ObjectBelief) -> KnownPlace | None:
        if known.room or not (unnamed and is_placed(known)):
            return named.get(known.room or "")
        return next((unnamed[row] for row in floors.query_nearest(shapely.Point(known.position[:2]), 1.0)), None)

    return list(map(room_of, objects))


def _kind(known: ObjectBelief) -> str:
    return " ".join(filter(None, (known.colour, known.class_name)))


def _support(known: ObjectBelief, moment: Moment) -> str:
    return f"on {place_title(top)}" if (top := moment.places.get(known.on or "")) else ""


def _seen(known: ObjectBelief, moment: Moment) -> str:
    return "never seen" if known.last_seen is None else ago(moment.now - known.last_seen)


def _percent(chance: float) -> str:
    return f"{min(chance, 0.99):.0%}"  # Nothing is certain.


def _tint(class_name: str) -> str:
    return f"--tint: rgb{colour_of(class_name)}"


def _image(jpeg: bytes) -> str:
    return f'<img alt="" src="data:image/jpeg;base64,{base64.b64encode(jpeg).decode()}">'
