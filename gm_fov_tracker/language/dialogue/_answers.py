"""Answers to questions, in sentences fit to be spoken. Only what the robot has seen is stated as a fact."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from gm_fov_tracker.language import _wording as wording
from gm_fov_tracker.language._meaning import Entity, Kind, Location, NotUnderstoodError, Query
from gm_fov_tracker.language.dialogue._changes import Chronicle
from gm_fov_tracker.language.dialogue._counting import as_of, contents, how_many
from gm_fov_tracker.language.dialogue._fitting import Fitting
from gm_fov_tracker.language.dialogue._recall import FAVOURED, LIKELY, SURE, Candidate, Hearsay, Prior, Recall
from gm_fov_tracker.language.grounding import LEAST_CHANCE, Describer, Situation, Spot, Target
from gm_fov_tracker.language.parsing import Vocabulary, head_of
from gm_fov_tracker.mixture import GaussianMixture
from gm_fov_tracker.regions import Region
from gm_fov_tracker.tracking import Scene

_MOST_DESCRIBED = 12  # Objects of one class.
_MOST_GROUPS = 8
_CONCENTRATION = 2.0  # Times its due share of its room that a doubtful spot must hold, to be named.


class Answerer:
    """Answers at one moment. After an answer, `location` is the place that it named, if it named just one."""

    def __init__(
        self,
        scene: Scene,
        names: Vocabulary,
        describer: Describer,
        prior: Prior,
        situation: Situation,
        now: float,
        hearsay: Hearsay,
    ) -> None:
        self._scene, self._names, self._describer, self._prior = scene, names, describer, prior
        self._situation, self._now, self._hearsay = situation, now, hearsay
        self._room_first = False
        self.location: Location | None = None

    def answer(self, query: Query, region: Region | None) -> str:
        """`region` is that of the query's options."""
        belief, robot = self._situation.belief, self._situation.robot
        if query.here and robot and (room := self._describer.room_at(robot)):
            region = self._scene._raised(self._describer.rooms[room])
        fitting = Fitting(query, self._scene, self._names, belief)
        if query.form != "what" and not query.subjects[0].is_tracked:
            return wording.capitalised(self._about_places(query, fitting, region))
        if belief is None:
            return "I have no memory to answer from."
        if query.form in ("changes", "moved", "before"):
            return Chronicle(self._scene, belief, self._now).answer(query, region)
        recall = partial(
            Recall,
            belief=belief,
            scene=self._scene,
            prior=self._prior,
            now=self._now,
            hearsay=self._hearsay,
            admits=fitting.admits,
        )
        if query.form == "what":
            recalls = [recall(each) for each in query.subjects if each.is_tracked]
            return wording.capitalised(contents(recalls, fitting.furniture(query.subjects, region), region))
        answers = []
        for subject in query.subjects:
            if subject.name not in self._scene.objects and subject.name not in self._scene.classes:
                raise NotUnderstoodError(wording.unknown(subject.name, ()))
            answer = self._about(recall(subject, colour=query.colour), query, region)
            if query.colour:
                answer = self._with_colour(answer, recall(subject), query)
            answers.append(f"{wording.named(subject)}: {answer}" if len(query.subjects) > 1 else answer)
        if query.described and query.form in ("any", "count", "whether"):
            answers.append("I can't tell which of them fit that description.")
        return " ".join(map(wording.capitalised, answers))

    def _about(self, recall: Recall, query: Query, region: Region | None) -> str:
        form = query.form
        is_one = recall.subject.kind is Kind.OBJECT or (form == "whether" and len(recall.likely) == 1)
        if form == "colour":
            return _colours(recall)
        if form == "either":
            is_neither = recall.likely and all(each.fits(region) < LEAST_CHANCE for each in recall.likely)
            where = self._where(recall, in_full=True)
            return f"neither, as far as I know. {wording.capitalised(where)}" if is_neither else where
        if form in ("where", "room") or (is_one and region is None):
            self._room_first = form == "room"
            if query.nearest and recall.likely and (robot := self._situation.robot):
                nearest = min(recall.likely, key=lambda each: math.dist(each.known.position[:2], robot[:2]))
                recall.candidates = recall.likely = [nearest]
            return self._where(recall, in_full=False)
        if is_one and recall.candidates:
            return self._whether(recall, region)
        answer = how_many(recall, region, form)
        elsewhere = [each for each in recall.likely if each.fits(region) < LEAST_CHANCE]
        if elsewhere and (query.here or len(elsewhere) == len(recall.likely)) and not recall.subject.walks:
            where = self._describe(recall, elsewhere[0])[0] if len(recall.likely) == 1 else ""
            answer += f" I know of one {where}." if where else f" {self._where_are_all(recall)}"
        return answer

    def _with_colour(self, answer: str, recall: Recall, query: Query) -> str:
        """`answer`, which left out those of another colour, with what `recall` knows of all their colours."""
        colours = [each.known.colour for each in recall.likely]
        if None in colours:
            note = "its colour" if len(colours) == 1 else "the colour of each" if any(colours) else "their colours"
            return f"{answer} I don't know {note}."
        if colours and query.colour not in colours and query.form in ("where", "room"):
            wanted = replace(recall.subject, name=f"{query.colour} {recall.subject.name}")
            others = f"{wording.capitalised(_colours(recall))} {wording.capitalised(self._where(recall, in_full=True))}"
            return (
                others
                if recall.subject.kind is Kind.OBJECT
                else f"I don't know of {wording.indefinite(wanted)}. {others}"
            )
        return answer

    def _about_places(self, query: Query, fitting: Fitting, region: Region | None) -> str:
        note = " I don't know its colour." * bool(query.colour)
        if query.form == "colour":
            return "I don't know its colour."
        if query.form in ("where", "room", "either") or query.subjects[0].kind is Kind.ROOM:
            return self._where_is_place(query.subjects) + note
        found = fitting.furniture(query.subjects, region)
        if not found:
            place, where = wording.capitalised(wording.named(query.subjects[0])), self._where_is_place(query.subjects)
            return f"{'none' if query.form == 'count' else 'no'}. {place} is {where}"
        count = wording.counted(replace(found[0], name=head_of(found[0].name)), len(found))
        return f"{count}.{note}" if query.form == "count" else f"yes, {self._where_is_place(found)}{note}"

    def _where_is_place(self, entities: Sequence[Entity]) -> str:
        robot, kind = self._situation.robot, entities[0].kind
        if kind is Kind.ROBOT and robot is not None:
            room = self._describer.room_at(robot)
            return f"I am in {wording.named(room)}." if room else f"I am at x = {robot[0]:.1f}, y = {robot[1]:.1f}."
        if not entities[0].is_place:
            raise NotUnderstoodError(f"I don't know where {'I am' if kind is Kind.ROBOT else 'you are'}.")
        places = dict.fromkeys(self._describer.whereabouts(entity, self._situation) for entity in entities)
        return f"{wording.listed(list(places), 'or')}."

    def _where(self, recall: Recall, *, in_full: bool) -> str:
        """`in_full` begins with "it is"."""
        if len(recall.likely) > 1:
            return self._where_are_all(recall)
        best = next((each for each in recall.candidates if each.chance >= LEAST_CHANCE or each.known.name), None)
        if best is None:
            return self._where_unseen(recall)
        words, spots = self._describe(recall, best)
        self.location = spots[0].location if len(spots) == 1 else None
        is_settled = (
            bool(spots) and spots[0].chance >= LIKELY and (best.is_hearsay or best.was_seen_in(spots[0].region))
        )
        if words:
            words = f"{wording.it_is(recall.subject)} {words}" if in_full else words
        else:
            words = f"I don't know where {wording.it_is(recall.subject)}"
        since = self._since(recall.subject, best, spots[0].region if len(spots) == 1 else None, placed=bool(spots))
        return f"{words}{since}.{'' if is_settled else self._searched(recall, spots)}"

    def _describe(self, recall: Recall, candidate: Candidate) -> tuple[str, list[Spot]]:
        """Where one object is, with how sure that is, and the narrowest spots named. Nothing if it is lost."""
        subject, seen = recall.subject, candidate.age is not None and not candidate.is_hearsay
        told = candidate.told[0].options if candidate.told and candidate.is_hearsay else ()
        target = Target(subject=subject, mixture=candidate.mixture, known=candidate.known, seen=seen, told=told)
        rooms = [room for room in self._describer.in_rooms(candidate.mixture) if room.chance >= LEAST_CHANCE]
        spots = [spot for spot in self._describer.spots(target, self._situation) if _stands_out(spot, rooms, recall)]
        spots = spots[:1] if spots and spots[0].chance >= LIKELY else spots

        def sureness(spot: Spot) -> int:
            return 2 if spot.chance >= SURE and candidate.was_seen_in(spot.region) else int(spot.chance >= LIKELY)

        def hedged(choices: Sequence[Spot], *, in_rooms: bool = False) -> str:
            hedge = ("perhaps ", "probably ", "")[sureness(choices[0])]
            return hedge + wording.listed(
                [self._describer.in_its_room(spot) if in_rooms else spot.words for spot in choices], "or"
            )

        room = rooms[0] if rooms and sureness(rooms[0]) else None
        if room and spots and sureness(room) > sureness(spots[0]):
            return f"{hedged([room])}, {hedged(spots)}", spots
        # What hangs on a wall is less surely in the room than at its spot.
        if room and len(spots) == 1 and (subject.walks or self._room_first or not spots[0].location):
            return f"{hedged([room])}, {spots[0].words}", spots
        guesses = spots or ([room] if room else [r for r in rooms[:2] if r.chance > FAVOURED * recall.due(r.region)])
        return hedged(guesses, in_rooms=True) if guesses else "", guesses

    def _since(self, subject: Entity, candidate: Candidate, region: Region | None, *, placed: bool) -> str:
        """How the robot knows, as the end of a sentence. `region` is where that has `placed` it, if in one spot."""
        if candidate.is_hearsay and placed:
            return wording.HEARSAY
        if (
            (double := candidate.double)
            and double.last_seen is not None
            and region
            and region.contains(double.position)
        ):
            kind = wording.indefinite(Entity(double.class_name, Kind.CLASS))
            return f"; I saw {kind} there {wording.ago(self._now - double.last_seen)}"
        if candidate.age is None or candidate.double:
            return ""
        it, ago = wording.pronoun(subject, subject=False), wording.ago(candidate.age)
        if region and candidate.was_seen_in(region):
            return f"; I saw {it} {ago}"
        if not candidate.was_seen_in(None):
            return f"; I last saw {it} {ago}"
        sighting = candidate.sighting
        sighting = GaussianMixture(sighting.weights / sighting.weights.sum(), sighting.means, sighting.covariances)
        target = Target(subject=subject, mixture=sighting, known=candidate.known, seen=True)
        spots = [*self._describer.spots(target, self._situation), *self._describer.in_rooms(sighting)]
        spot = next((spot for spot in spots if spot.chance >= SURE and spot.location), None)
        where = "" if spot is None else "there " if spot.region is region else f"{spot.words} "
        return f"; I last saw {it} {where}{ago}"

    def _where_are_all(self, recall: Recall) -> str:
        described = (self._describe(recall, each)[0] for each in recall.likely[:_MOST_DESCRIBED])
        groups = Counter(filter(None, described)).most_common(_MOST_GROUPS)
        parts = [f"{wording.number(count)} {words}" for words, count in groups]
        if rest := len(recall.likely) - sum(count for _, count in groups):
            parts.append(f"{wording.number(rest)} {'elsewhere' if groups else 'that I have lost track of'}")
        total = wording.counted(recall.subject, len(recall.likely))
        return f"I know of {total}{as_of(recall.likely)}: {wording.listed(parts, 'and', _MOST_GROUPS + 1)}."

    def _where_unseen(self, recall: Recall) -> str:
        subject, rooms = recall.subject, []
        if recall.unseen and len(self._describer.rooms) > 1:
            least = LIKELY * recall.unseen.weights.sum()
            rooms = self._describer.in_rooms(recall.unseen)[:1]
            rooms = [room for room in rooms if room.chance > least and not recall.is_searched(room.region)]
        is_anyone = subject.human and subject.kind is Kind.CLASS
        words = "I don't know of anyone" if is_anyone else f"I don't know where {wording.it_is(subject)}"
        return (
            f"{words}{f'; probably {rooms[0].words}, if here at all' if rooms else ''}.{self._searched(recall, rooms)}"
        )

    def _searched(self, recall: Recall, named: Sequence[Spot]) -> str:
        """Where it has been looked for, apart from the spots just `named`: in rooms or, with few, at furniture."""
        middles = [spot.region.footprint.representative_point() for spot in named]
        by_rooms = len(self._describer.rooms) > 1 or recall.subject.walks
        searched = [
            wording.named(entity)
            for entity, region in (self._describer.rooms if by_rooms else self._describer.furniture).items()
            if not entity.nameless and not any(map(region.footprint.intersects, middles)) and recall.is_searched(region)
        ]
        verb = "ruled out" if recall.was_denied else "looked in" if by_rooms else "looked at"
        return f" I have {verb} {wording.listed(searched, 'and')}." if searched else ""

    def _whether(self, recall: Recall, region: Region | None) -> str:
        best = recall.candidates[0]
        chance = best.fits(region)
        if chance >= LIKELY:
            verdict = "yes" if chance >= SURE and best.was_seen_in(region) else "probably"
            return f"{verdict}{self._since(recall.subject, best, region, placed=True)}."
        _, spots = self._describe(recall, best)
        where = wording.capitalised(self._where(recall, in_full=True))
        if spots and spots[0].chance >= SURE and best.was_seen_in(spots[0].region) and chance <= 1 - SURE:
            return f"no. {where}"
        if chance < LEAST_CHANCE and ((spots and spots[0].chance >= LIKELY) or recall.is_searched(region)):
            return f"probably not. {where}"
        return f"I'm not sure. {where}" if spots else where


def _colours(recall: Recall) -> str:
    colours = Counter(each.known.colour for each in recall.likely)
    if not any(colours):
        return f"I don't know {'their colours' if len(recall.likely) > 1 else 'its colour'}."
    if len(colours) == 1:
        return f"{wording.it_is(recall.subject) if len(recall.likely) == 1 else 'they are'} {next(iter(colours))}."
    parts = [
        f"{wording.number(count)} {colour or 'whose colour I do not know'}" for colour, count in colours.most_common()
    ]
    total = wording.counted(recall.subject, len(recall.likely))
    return f"I know of {total}: {wording.listed(parts, 'and', _MOST_GROUPS)}."


def _stands_out(spot: Spot, rooms: Sequence[Spot], recall: Recall) -> bool:
    """Whether `spot` is likely for a better reason than that it is a large part of one of `rooms`."""
    middle = spot.region.footprint.representative_point()
    room = next((room for room in rooms if room.region.footprint.intersects(middle)), None)
    if room is None or spot.chance > 0.8 * room.chance:
        return True
    return spot.chance * recall.due(room.region) >= _CONCENTRATION * room.chance * recall.due(spot.region)
