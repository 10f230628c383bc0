import re
import socket

from tracker_rig import SCENE, Bench, positions


def test_a_browser_sees_and_corrects_a_running_tracker_which_does_not_wait_for_it(ros, tmp_path, page):
    (scene := tmp_path / "scene.yaml").write_text(SCENE)
    bench, viewer = Bench(ros, scene), ros.start("viewer", scene=scene, port=0)
    url = ros.wait_for(lambda: re.search(r"http://127.0.0.1:(\d+)", viewer.output), "the viewer's address")
    bench.look(1.0, 5, (2.0, 2.0))
    page.goto(url[0])
    page.locator(".gm-row", has_text="mug").first.click()
    page.field("Name").fill("Ada's mug")
    page.field("Name").press("Enter")
    page.locator(".gm-card .gm-title", has_text="Ada's mug").wait_for()
    ros.wait_for(lambda: "Ada's mug" in [each.name for each in bench.beliefs[-1].objects], "the name at the tracker")

    with socket.create_connection(("127.0.0.1", int(url[1]))):  # One that stalls.
        page.close()
        bench.look(10.0, 5, (2.0, 2.0), (3.0, 1.0))
        ros.wait_for(lambda: (3.0, 1.0) in positions(bench.beliefs[-1]), "the next mug")
    assert viewer.stop() == 0
    assert "Traceback" not in viewer.output
