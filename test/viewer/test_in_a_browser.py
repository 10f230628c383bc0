import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from itertools import combinations

import shapely

from gm_fov_tracker.files import read_scene, read_snapshot

NAME = "<img src=x onerror=alert(1)> *Zoë's* {cup}"


def enter(page, label, text):
    page.field(label).fill(text)
    page.field(label).press("Enter")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def shows(page, selector, text):
    page.locator(selector, has_text=text).first.wait_for()


def test_a_person_finds_asks_renames_saves_and_reloads(page, view, home):
    requests, faults = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: faults.append(error))
    page.goto(first := view("home.jsonl", "--scene", "scene.yaml"))
    shows(page, ".gm-head", "3 objects after 8 s")
    assert page.locator(".gm-heading").all_text_contents() == ["kitchen", "Elsewhere"]

    page.wait_for_function("document.querySelectorAll('.gm-pin').length == 3")
    boxes = [each.bounding_box() for each in page.locator(".gm-pin, .gm-sign").all()]
    boxes = [shapely.box(box["x"], box["y"], box["x"] + box["width"], box["y"] + box["height"]) for box in boxes]
    assert not any(one.intersects(other) for one, other in combinations(boxes, 2))

    page.get_by_role("slider").press("Home")
    shows(page, ".gm-head", "0 objects after 0 s")
    enter(page, "Say", "where is the bottle?")
    shows(page, ".gm-reply", "on the table")
    shows(page, ".gm-chosen", "bottle")

    page.field("Search").fill("cups table")
    page.wait_for_function("document.querySelectorAll('.gm-row').length == 1")
    page.locator(".gm-row").click()
    shows(page, ".gm-card", "on table, in kitchen")
    enter(page, "Name", NAME)
    shows(page, ".gm-card .gm-title", NAME)
    press(page, "Save")
    shows(page, ".gm-reply", "home.snapshot.json")
    assert NAME in [known.name for known in read_snapshot(home / "home.snapshot.json").belief.objects]
    assert NAME in read_scene(home / "home.scene.yaml").objects

    page.reload()
    shows(page, ".gm-card .gm-title", NAME)
    page.goto(second := view("home.snapshot.json"))
    shows(page, ".gm-row", NAME)
    assert page.locator("img[src=x]").count() == 0
    assert all(url.startswith((first, second, "blob:", "data:")) for url in requests)
    assert faults == []


class _OtherSite(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.send_header("Content-Type", "text/html")
        self.end_headers()


_CONNECT = """([url, protocol]) => new Promise(done => {
    const socket = new WebSocket(url.replace('http', 'ws'), protocol);
    socket.onmessage = () => done('read');
    socket.onerror = () => done('refused');
})"""
_FRAME = """url => new Promise(done => {
    document.body.append(Object.assign(document.createElement('iframe'), {src: url, onload: () => done()}));
})"""


def test_another_site_can_neither_connect_nor_frame_it(page, view):
    import viser

    url = view("home.jsonl")
    with HTTPServer(("127.0.0.1", 0), _OtherSite) as site:
        threading.Thread(target=site.serve_forever, daemon=True).start()
        page.goto(f"http://127.0.0.1:{site.server_port}")
        assert page.evaluate(_CONNECT, [url, f"viser-v{viser.__version__}"]) == "refused"
        page.evaluate(_FRAME, url)
        assert page.frames[1].url.startswith("chrome-error:")
        site.shutdown()
    page.goto(url)
    assert page.evaluate(_CONNECT, [url, f"viser-v{viser.__version__}"]) == "read"
