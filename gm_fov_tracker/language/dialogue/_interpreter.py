"""Text in, reports out."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

from gm_fov_tracker._limits import MAX_SENTENCE
from gm_fov_tracker._names import printable, unknown
from gm_fov_tracker.language import _wording as wording
from gm_fov_tracker.language._meaning import (
    RELATIONS,
    ROBOT,
    SPEAKER,
    SPOT,
    Claim,
    Entity,
    Kind,
    Location,
    NotUnderstoodError,
)
from gm_fov_tracker.language.grounding import MAX_LANDMARKS, Situation, SpatialTemplates, UnlocatedError
from gm_fov_tracker.language.parsing import (
    Speller,
    Vocabulary,
    as_landmarks,
    checked,
    sentences,
    understand,
    usual_relation,
)
from gm_fov_tracker.regions import Region
from gm_fov_tracker.tracking import Belief, Report, Scene

_HEDGE = 2 / 3  # Of the usual reliability, that a hedged statement has.


@dataclass(frozen=True, kw_only=True)
class Understanding:
    """What came of an utterance.

    `problem` says what was not understood. It is None only if there are `reports` and no statement
    was left out. `feedback` repeats what was understood and adds the problem, for the robot to speak.
    """

    reports: Sequence[Report]
    feedback: str
    problem: str | None
    # Each claim with its report, or with None if only a belief that locates its landmark is lacking.
    _claims: Sequence[tuple[Claim, Report | None]] = field(default=(), repr=False)


class Interpreter:
    """Understands English statements about `scene`. It keeps nothing from one utterance to the next.

    A plain statement is true with probability `reliability`, and a hedged one with two thirds of that.
    """

    def __init__(self, scene: Scene, *, reliability: float = 0.9) -> None:
        if not 0 <= reliability <= 1:
            raise ValueError(f"reliability must lie between 0 and 1, not {reliability}")
        self._scene, self._reliability = scene, reliability
        self._names = Vocabulary(scene)
        self._speller = Speller(self._names)
        self._templates = SpatialTemplates(scene)

    def interpret(
        self,
        text: str,
        *,
        time: float = 0.0,
        robot: Sequence[float] | None = None,
        belief: Belief | None = None,
        speaker: Sequence[float] | None = None,
        pointed: Sequence[float] | None = None,
        view: Region | None = None,
    ) -> Understanding:
        """Understand one or more sentences, said at `time`. No text makes this raise.

        `robot` (x, y, yaw in radians) is the pose of "you". `belief` locates tracked landmarks.
        `speaker` (x, y and perhaps yaw) is "me", and the viewpoint for places with no front; without
        it the viewpoint is the robot's. `pointed` (x, y and perhaps z) is "here" or "there". `view`
        is what the speaker can see, and goes into each report.
        """
        situation = Situation(robot=robot, speaker=speaker, pointed=pointed, belief=belief)
        # One character may stand for a whole phrase, so the limit also holds once those are spelt out.
        if len(text) > MAX_SENTENCE or len(unicodedata.normalize("NFKC", text)) > MAX_SENTENCE:
            problem = f"That is too long for me. Please keep it within {MAX_SENTENCE} characters."
            return Understanding(reports=(), feedback=problem, problem=problem)
        claims, problems = understand(map(self._speller.mend, sentences(text)), self._names)
        return self._understanding(claims, problems, situation, time=time, view=view, text=text)

    def _pointed_at(self, subject: str, point: Sequence[float]) -> Understanding:
        """What a gesture says by itself: that `subject`, an object or class of the scene, is at `point`."""
        kind = Kind.OBJECT if subject in self._scene.objects else Kind.CLASS
        claim = Claim(subject=Entity(subject, kind), options=((Location("near", (SPOT,)),),))
        return self._understanding([claim], [], Situation(pointed=point))

    def _understanding(
        self,
        claims: Sequence[Claim],
        problems: list[str],
        situation: Situation,
        *,
        time: float = 0.0,
        view: Region | None = None,
        text: str = "",
    ) -> Understanding:
        outcomes: list[tuple[Claim, Report | None]] = []
        for claim in claims:
            try:
                outcomes.append((claim, self._report(claim, situation, time, view, text)))
            except NotUnderstoodError as error:
                problems.append(str(error))
                if isinstance(error, UnlocatedError) and situation.belief is None:
                    outcomes.append((claim, None))
        reported = [claim for claim, report in outcomes if report]
        problems = list(dict.fromkeys(problems))
        return Understanding(
            reports=tuple(report for _, report in outcomes if report),
            feedback=printable(" ".join([wording.understood(reported)] * bool(reported) + problems)),
            problem=printable(" ".join(problems)) or None,
            _claims=outcomes,
        )

    def locate(
        self,
        relation: str,
        places: Sequence[str],
        *,
        robot: Sequence[float] | None = None,
        belief: Belief | None = None,
        speaker: Sequence[float] | None = None,
    ) -> tuple[Region, tuple[Region, ...]]:
        """The `region` and `fringes` of a Report that something is in `relation` to any of `places`.

        `relation` is one of RELATIONS, or "" for in a room and near anything else. A place is a name
        or alias of a place, object or class, or "you". "Between" takes two. The keywords are those of
        `interpret`. Raises ValueError if there is no such region.
        """
        if isinstance(places, str) or not 0 < len(places) <= MAX_LANDMARKS:
            raise ValueError(f"places must be a list of 1 to {MAX_LANDMARKS} names")
        wanted = "_".join(relation[:MAX_SENTENCE].lower().split())
        if wanted and wanted not in RELATIONS:
            raise ValueError(unknown("relation", relation, RELATIONS))
        groups = [self._entities(name) for name in places]
        if wanted != "between":
            options = [(checked(Location(wanted or usual_relation(group[0]), group)),) for group in groups]
        elif len(groups) <= 2:
            options = [(checked(Location(wanted, *groups)),)]
        else:
            raise ValueError(f"between takes two places, not {len(groups)}")
        regions = self._templates.regions(options, Situation(robot=robot, speaker=speaker, belief=belief))
        if not regions:
            raise ValueError(wording.nowhere(options))
        return regions[0], tuple(regions[1:])

    def _entities(self, name: str) -> tuple[Entity, ...]:
        entities = as_landmarks(self._names.lookup(name[:MAX_SENTENCE]))
        entities = entities or tuple(agent for agent in (ROBOT, SPEAKER) if agent.name == name.lower())
        if not entities:
            raise ValueError(unknown("place", name, [*self._scene.places, *self._scene.objects, *self._scene.classes]))
        return entities

    def _report(self, claim: Claim, situation: Situation, time: float, view: Region | None, text: str) -> Report:
        regions = self._templates.regions(claim.options, situation)
        if not regions:
            raise NotUnderstoodError(wording.nowhere(claim.options))
        return Report(
            time=time,
            subject=claim.subject.name,
            region=regions[0],
            fringes=tuple(regions[1:]),
            view=view,
            negated=claim.negated,
            reliability=self._reliability * (_HEDGE if claim.hedged else 1),
            count=claim.count,
            text=text,
        )
