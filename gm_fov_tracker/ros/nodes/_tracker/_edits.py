"""The services by which people and planners change the memory, and fetch a picture. Each is answered at once."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from rclpy.node import Node

from gm_fov_tracker._names import checked_name, quote
from gm_fov_tracker.files import read_edit_text
from gm_fov_tracker.language import object_of
from gm_fov_tracker.ros.conversions import check_frame, make_header, report_from_message
from gm_fov_tracker.ros.nodes._tracker._queries import refused
from gm_fov_tracker.runtime import LiveTracker, Screen
from gm_fov_tracker.srv import EditObject, GetPicture, Tell
from gm_fov_tracker.tracking import Edit, Report

MAX_TOLD = 64  # Edits and reports in one request.
MAX_EDIT_SIZE = 100_000  # Characters.


class Edits:
    """`wake` asks for the new belief to be published soon."""

    def __init__(self, node: Node, live: LiveTracker, wake: Callable[[], None]) -> None:
        self._live, self._wake = live, wake
        for kind, name, answer in (
            (EditObject, "edit_object", self._edit_object),
            (Tell, "tell", self._tell),
            (GetPicture, "get_picture", self._picture),
        ):
            node.create_service(kind, name, partial(self._serve, answer))

    def _serve(self, answer: Callable[[Any, Any], None], request: Any, response: Any) -> Any:
        try:
            answer(request, response)
            response.success = True
        except Exception as error:  # Whatever a request holds, it must not end the node.
            response = refused(response, error)
        self._wake()
        return response

    def _edit_object(self, request: Any, response: Any) -> None:
        if request.forget and request.name:
            raise ValueError("give a name or set forget, not both")
        known = object_of(self._live.belief, request.id)
        if request.forget:
            self._live.edit(Edit(time=0.0, action="forget", id=known.id))
            response.message = f"object {known.id} is forgotten"
        elif request.name:
            self._live.edit(Edit(time=0.0, action="name", id=known.id, name=request.name))
            name = self._live.screen.subject(checked_name(request.name))
            response.id = next((each.id for each in self._live.belief.objects if each.name == name), known.id)
            response.message = f"object {response.id} is called {quote(name)}"
        elif known.name:
            self._live.edit(Edit(time=0.0, action="name", id=known.id))
            response.id, response.message = known.id, f"object {known.id} is no longer called {quote(known.name)}"
        else:
            raise ValueError(f"object {known.id} has no name to take back: give a name, or set forget")

    def _tell(self, request: Any, response: Any) -> None:
        if (count := len(request.edits) + len(request.reports)) > MAX_TOLD:
            raise ValueError(f"a request holds at most {MAX_TOLD} edits and reports, not {count}")
        if (size := max(map(len, request.edits), default=0)) > MAX_EDIT_SIZE:
            raise ValueError(f"an edit has at most {MAX_EDIT_SIZE} characters, not {size}")
        edits, reports = list(map(read_edit_text, request.edits)), list(map(self._report, request.reports))
        for edit in edits:
            self._live.edit(edit)
        for report in reports:
            self._live.edit(self._about_known(report))
        response.header = make_header(self._live.belief.time, self._live.tracker.scene.frame)
        response.edits = self._live.edits

    def _report(self, message: Any) -> Report:
        check_frame(message.header, self._live.tracker.scene.frame)
        return replace(report_from_message(message, 0.0, Screen()), introduces=True)

    def _about_known(self, report: Report) -> Report:
        """`report` with the scene's name for its subject, if it has one."""
        try:
            return replace(report, subject=self._live.screen.subject(report.subject), introduces=False)
        except ValueError:
            return report

    def _picture(self, request: Any, response: Any) -> None:
        belief = self._live.belief
        response.jpeg.frombytes(belief.pictures.get(object_of(belief, request.id).id, b""))
