"""The studio's page, under a real mouse."""

import time
from contextlib import contextmanager
from urllib.parse import urlsplit

import cv2
import numpy as np
import pytest
from playwright.sync_api import expect

from motion.formats.gltf.reader import read_gltf
from motion.maths.arrays import Y, Z, normalise
from pentacap.studio.document import Document
from pentacap.studio.page import serve_studio
from pentacap.studio.viewport import CAMERA_DISTANCE, FIELD_OF_VIEW
from rigging.rig_file import read_rig
from tests.support.helpers import distance
from tests.support.shapes import at_rest


class User:
    """A user at the page."""

    def __init__(self, page, document):
        self.page = page
        self.document = document

    def until(self, condition):
        deadline = time.monotonic() + 60
        while not condition(self.document.editor.rig):
            assert time.monotonic() < deadline, self.document.editor.rig
            self.page.wait_for_timeout(50)

    def sees(self, text):
        expect(self.page.get_by_role("status").filter(has_text="joints")).to_contain_text(text, timeout=60_000)
        self.page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")

    def pixel(self, point):
        """Return where a point of the world is on the page, in the Front view."""
        box, canvas = self.document.editor.bounds, self.page.locator("canvas").first.bounding_box()
        back = normalise(Z + 0.05 * Y)
        x, y, z = np.array([[1, 0, 0], np.cross(back, [1, 0, 0]), back]) @ (point - box.mean(0))
        scale = canvas["height"] / 2 / np.tan(FIELD_OF_VIEW / 2) / (CAMERA_DISTANCE * np.ptp(box, axis=0).max() - z)
        return canvas["x"] + canvas["width"] / 2 + x * scale, canvas["y"] + canvas["height"] / 2 - y * scale

    def grey_at(self, point):
        x, y = self.pixel(point)
        png = self.page.screenshot(clip={"x": x - 2, "y": y - 2, "width": 4, "height": 4})
        return cv2.imdecode(np.frombuffer(png, np.uint8), cv2.IMREAD_GRAYSCALE).mean()

    def click(self, point):
        self.page.mouse.click(*self.pixel(point))

    def drag(self, start, end):
        self.page.mouse.move(*start)
        self.page.mouse.down()
        self.page.mouse.move(*end, steps=6)
        self.page.mouse.up()

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def row(self, label):
        return self.page.locator(f'label:text-is("{label}"):visible').locator("xpath=ancestor::div[.//input][1]")

    def field(self, label, index=0):
        return self.row(label).locator("input:visible").nth(index)

    def choose(self, label, option):
        self.field(label).click()
        self.page.get_by_role("option", name=option, exact=True).click()


@pytest.fixture
def studio(browser):
    """Opens a file in a page that must raise no error and ask for nothing from the network."""

    @contextmanager
    def open_file(file):
        document, faults = Document(file), []
        # WebGL is drawn in software, so fewer pixels are cheaper.
        page = browser.new_page(viewport={"width": 1000, "height": 800}, device_scale_factor=0.5)
        page.set_default_timeout(60_000)
        page.on("pageerror", faults.append)
        page.on(
            "request", lambda asked: urlsplit(asked.url).hostname in (None, "127.0.0.1") or faults.append(asked.url)
        )
        with serve_studio(document, 0) as address:
            page.goto(address)
            page.add_style_tag(content=".mantine-Notification-root { display: none }")  # of software WebGL
            yield User(page, document)
            page.close()
        assert faults == []

    return open_file


def test_a_rig_is_built_bound_keyed_undone_saved_and_reopened_with_the_mouse(studio, mesh):
    with studio(mesh) as user:
        user.sees("0 joints")
        expect(user.page.get_by_role("heading", name="Build mode")).to_be_visible()
        user.until(lambda _: user.grey_at([0.03, 0.7, 0.3]) < 0.8 * user.grey_at([0.3, 0.7, 0.3]))
        for count, height in enumerate((0.1, 0.5, 0.9), 1):
            user.click([0.03, height, 0.3])  # off the middle line
            user.sees(f"{count} joints")
        assert user.document.editor.rig.positions == pytest.approx(
            np.array([[0, h, 0.3] for h in (0.1, 0.5, 0.9)]), abs=0.015
        )

        user.drag(user.pixel([0, 0.5, 0.3]), user.pixel([0, 0.6, 0.3]))
        user.until(lambda rig: abs(rig.positions[1, 1] - 0.6) < 0.01)
        expect(user.field("Name")).to_have_value("joint 2")
        user.field("Name").fill("</script><b>knee")
        user.choose("Kind", "revolute")
        user.page.get_by_text("Axes and limits").click()
        user.field("Axis 1", 2).fill("1")
        user.until(lambda rig: rig[2].axes[0][2] > 0)
        user.field("Axis 1", 0).fill("0")
        user.until(lambda rig: rig[2].axes[0] == (0, 0, 1))
        user.field("Rotation 1, °", 0).fill("0")
        user.until(lambda rig: rig[2].low == (0,) and rig[2].name == "</script><b>knee")

        user.press("Smooth")
        user.sees("keys, bound")
        user.press("Animate")
        expect(user.page.get_by_role("heading", name="Animate mode")).to_be_visible(timeout=60_000)
        user.press("Set key")
        user.sees("1 keys")
        user.field("Frame").fill("30")
        user.until(lambda rig: user.document.editor.time == 1)
        user.drag(user.pixel([0, 0.9, 0.3]), user.pixel([0.3, 0.7, 0.3]))
        user.until(lambda rig: distance(rig.world_matrices[2, :3, 3], [0.3, 0.7, 0.3]) < 0.025)
        user.press("Set key")
        user.sees("2 keys")
        assert user.document.editor.rig[2].value[0] > 0.3
        user.press("Undo")
        user.sees("1 keys")
        user.page.keyboard.press("Control+Shift+Z")
        user.sees("2 keys")

        user.page.locator('label:text-is("Keys")').wait_for()
        thumb = user.page.locator(".multi-slider-thumb").last
        thumb.scroll_into_view_if_needed()
        x, y = (thumb.bounding_box()[axis] + 3 for axis in "xy")
        user.drag((x, y), (x + 30, y))
        user.until(lambda rig: rig.keyframes[1].time > 1.1)
        user.press("Play")
        user.until(lambda rig: 0.05 < user.document.editor.time < 0.9)
        user.press("Pause")
        user.press("Build")
        user.press("Parts")
        user.press("Animate")
        user.press("Save")
        user.sees("Saved")
        built = user.document.editor.history.rig

    saved = read_rig(mesh.with_name("worm.rig.toml"))[0]
    assert saved.ids == built.ids and saved.positions == pytest.approx(built.positions)
    with studio(mesh.with_name("worm.rig.toml")) as user:
        user.sees("3 joints, 2 keys, bound, saved")
        user.click(built.positions[1])
        expect(user.field("Name")).to_have_value("</script><b>knee", timeout=60_000)
        user.page.get_by_text("Save and export").click()
        user.press("GLB")
        user.sees("Exported")
    character = read_gltf(mesh.with_name("worm_rigged.glb"))
    top = at_rest(character)[:, 1].argmax()
    assert character.vertices(character.clips[0].world_matrices()[-1])[top, 0] > 0.25
