"""The Run screen's picture and figures, and the keyboard."""

from conftest import Shop
from playwright.sync_api import expect
from pytest import approx
from rig import Operator, eventually

SQUARE = """G21 G90 G18 G61
T2
S2000 M3
G1 X40 F6000
G1 Y40
M0
G1 X0 F120
G1 Y0
M2
"""
# The place of the amber tool's tip, in pixels from the picture's middle.
TOOL = """(canvas) => {
    const { width, height } = canvas;
    const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
    for (let n = width * height - 1; n >= 0; n--)
        if (data[4 * n] > 200 && data[4 * n + 2] < 110 && data[4 * n + 3] > 128)
            return [(n % width) - width / 2, Math.floor(n / width) - height / 2];
}"""


def test_the_tool_moves_on_the_path_and_the_figures_follow_the_job(shop: Shop) -> None:
    mill = shop.machine()
    mill.make_ready()
    you = shop.operator(mill.url)
    you.open("square.ngc", SQUARE)
    picture = you.page.get_by_role("img", name="Path")
    expect(you.page.locator(".view")).to_have_attribute("data-drawn", "4")
    you.press("XY")
    box = picture.bounding_box()
    assert box
    # The square fills 0.8 of the picture's height.
    half = 0.4 * box["height"]
    eventually(lambda: picture.evaluate(TOOL) == approx([-half, half], abs=3))
    picture.tap(position={"x": box["width"] / 2 + half, "y": box["height"] / 2})
    expect(you.page.locator(".line.picked")).to_contain_text("G1 Y40")

    you.tap(you.button("+", within="Spindle override"))
    you.tap(you.button("−", within="Rapid override"))
    you.press("Start")
    expect(you.strip).to_contain_text("Held at line 6")
    eventually(lambda: picture.evaluate(TOOL) == approx([half, -half], abs=3))
    expect(you.gauge("Spindle, rev/min")).to_have_text("2200")
    expect(you.group("Tool")).to_contain_text("next T2")
    expect(you.page.get_by_label("Active codes")).to_contain_text("G18")
    assert mill.status()["rapid_override"] == 90
    # Two of its four moves are made, but 80 mm at 2 mm/s are left.
    expect(you.page.locator(".heading")).to_contain_text("0:40 left")


def tab_to(you: Operator, name: str) -> None:
    button = you.button(name)
    expect(button).to_be_enabled()
    for _ in range(60):
        if button.evaluate("(it) => it === document.activeElement"):
            return
        you.page.keyboard.press("Tab")
    raise AssertionError(f"Tab does not reach {name}")


def test_a_job_is_run_by_the_keyboard_alone(shop: Shop) -> None:
    mill = shop.machine()
    mill.call("job.load", name="cut.ngc", text="G21 G90 G1 X500 F300\nM2\n")
    you = shop.operator(mill.url)

    def press(name: str, key: str) -> None:
        """Again, if a busy PC has made the page turn it down."""
        for _ in range(10):
            tab_to(you, name)
            you.page.keyboard.press(key)
            if not you.notice.count():
                return

    press("Switch on", "Enter")
    press("Home all", "Space")
    press("Start", "Enter")
    expect(you.strip).to_contain_text("Running cut.ngc")
    you.page.keyboard.press("Escape")
    press("Resume", "Space")
    expect(you.state).to_have_text("Running")
    you.page.keyboard.press("F2")
    expect(you.strip).to_contain_text("aborted")
