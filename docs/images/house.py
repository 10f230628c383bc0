"""Films house.webp: `python docs/images/house.py BAG`, with the bag of the house benchmark.

It drives the real viewer in Chromium, so it needs the extras `viewer` and `test`. The tracker is given no scene.
"""

import io
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
from matplotlib.font_manager import findfont
from PIL import Image, ImageDraw, ImageFont
from playwright.sync_api import sync_playwright

WIDTH, HEIGHT, FOOT = 1200, 620, 62  # Pixels.
CREDIT = "Rendered from AWS RoboMaker's small house and the YCB scans (Calli et al., 2015). Boxes: Ultralytics YOLOv8n."
FLAGS = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-background-networking"]
# For a machine without a graphics card: few frames, each at full resolution, and no notice that says so.
SET_UP = """
history.replaceState(null, '', '?fixedDpr=1');
requestAnimationFrame = draw => setTimeout(() => draw(performance.now()), 400);
cancelAnimationFrame = clearTimeout;
"""
NO_NOTICE = ".mantine-Notifications-root { display: none }"
DRAWN = "async () => { for (let i = 0; i < 3; i++) await new Promise(requestAnimationFrame) }"


class Film:
    def __init__(self, page):
        self.page, self.caption, self.frames, self.milliseconds = page, "", [], []

    def shoot(self, seconds):
        self.page.wait_for_timeout(300 if seconds < 1 else 2000)
        self.page.evaluate(DRAWN)
        frame = Image.new("RGB", (WIDTH, HEIGHT + FOOT), "#070a0f")
        frame.paste(Image.open(io.BytesIO(self.page.screenshot())))
        for text, size, top, colour in ((self.caption, 20, 10, "#eef2f8"), (CREDIT, 11, 42, "#8591a4")):
            font = ImageFont.truetype(findfont("DejaVu Sans"), size)
            ImageDraw.Draw(frame).text((WIDTH / 2, HEIGHT + top), text, colour, font, anchor="ma")
        self.frames.append(frame)
        self.milliseconds.append(round(1000 * seconds))

    def enter(self, label, text):
        field = self.page.locator(f"xpath=//label[.='{label}']/../../..//input").first
        field.fill(text)
        field.press("Enter")
        self.page.wait_for_timeout(1000)

    def seek(self, share):
        track, thumb = self.page.locator(".mantine-Slider-track").bounding_box(), self.page.get_by_role("slider")
        thumb.hover()
        self.page.mouse.down()
        self.page.mouse.move(track["x"] + share * (track["width"] + 1), track["y"], steps=2)
        self.page.wait_for_timeout(500)
        self.page.mouse.up()

    def close_in(self):
        """On the half of the house that the robot visits."""
        mouse = self.page.mouse
        self.page.wait_for_timeout(2000)
        mouse.move(700, 60)
        mouse.down(button="right")
        mouse.move(525, 50, steps=2)
        mouse.up(button="right")
        self.page.wait_for_timeout(3000)
        mouse.move(775, 310)
        mouse.wheel(0, -350)
        self.page.wait_for_timeout(3000)

    def press(self, name, role="button"):
        self.page.get_by_role(role, name=name, exact=True).click()
        self.page.wait_for_timeout(1000)


def tell_story(film):
    page = film.page
    film.close_in()
    film.enter("Say", "how many cups are there?")
    film.caption = "A robot drives round a house. The glow is where a cup may be, and each look empties it."
    for share in np.linspace(0, 1 / 3, 36):  # The first of three laps.
        film.seek(share)
        film.shoot(0.22)
    film.seek(1)
    film.caption = "Two laps later, it knows what has moved."
    film.press("Changes", "tab")
    film.shoot(2.5)
    film.press("Objects", "tab")
    film.caption = "Click a thing to name it, correct it or forget it."
    page.locator(".gm-row:visible", has_text="blue cup").first.click()
    film.shoot(1.5)
    film.enter("Name", "Ada's mug")
    film.shoot(2)
    film.press("Back")
    film.caption = "Tell it what it cannot see, and ask."
    film.enter("Say", "my keys are near Ada's mug")
    film.shoot(2.5)
    film.enter("Say", "where are my keys?")
    film.shoot(3)


def main(bag):
    command = [sys.executable, "-m", "gm_fov_tracker", "view", bag, "--port", "0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as viewer, sync_playwright() as driver:
        try:
            browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
            film = Film(page := browser.new_page(viewport={"width": WIDTH, "height": HEIGHT}))
            page.set_default_timeout(600_000)
            page.add_init_script(SET_UP)
            page.goto(next(word for word in viewer.stdout.readline().split() if word.startswith("http")))
            page.add_style_tag(content=NO_NOTICE)
            page.locator(".gm-head", has_not_text="loading").wait_for()
            tell_story(film)
        finally:
            viewer.terminate()
    first, *rest = film.frames
    first.save(Path(__file__).with_suffix(".webp"), save_all=True, append_images=rest, duration=film.milliseconds)


if __name__ == "__main__":
    main(*sys.argv[1:])
