"""The Process screens' figures, against what the simulated machine's physics must give."""

import math
import re

from conftest import Shop
from playwright.sync_api import expect
from pytest import approx

SLOT = "G21 G90\nT1 M6\nS3000 M3\nG0 X10 Y25\nG0 Z-21\nG1 X80 F180\nM2\n"
TILT = "G21 G90 G18\nT3 M6\nG0 Z-18\nG0 B-30\nM0\nM2\n"
SLOPE = "[sim.surface.shape]\nlevel = -3\nslope = [0.1, 0]\n"
PATCH = """[surface_following]
boundary = [[0, 0], [20, 0], [20, 1], [0, 1]]
stepover = 1
speed = 10
force = 35
impact = 600
search_depth = 20
"""


def test_adaptive_feed_shows_the_load_of_a_slot_and_learns_it(shop: Shop) -> None:
    mill = shop.machine("adaptive-mill")
    mill.make_ready()
    you = shop.operator(mill.url)
    you.press("Process")
    you.open("slot.ngc", SLOT)
    you.press("Start", "T1 is in")
    # 250 W idle, and 2.5 J/mm³ for 12 mm by 2 mm at 3 mm/s.
    watts = 250 + 2.5 * 12 * 2 * 3
    you.sees("Power, W", watts, 4)
    expect(you.group("Cut")).to_contain_text("learning")
    expect(you.gauge("Feed, %")).to_have_text("100")
    you.press("End learning")
    held = you.group("Power, W").locator("small")
    expect(held).to_contain_text("holding")
    assert float(held.inner_text().split()[1]) == approx(watts, rel=0.03)
    you.press("Regulate")
    mill.until(lambda status: not status["adaptive_feed"]["enabled"])


def test_the_tool_wait_shows_how_far_a_tilted_drill_is_off_the_bar(shop: Shop) -> None:
    lathe = shop.machine("swiss-lathe")
    lathe.make_ready()
    you = shop.operator(lathe.url)
    you.press("Process")
    expect(you.gauge("Tool")).to_have_text("Not waiting")
    you.open("tilt.ngc", TILT)
    you.press("Start")
    expect(you.state).to_have_text("Held")
    expect(you.gauge("Tool")).to_have_text("Waits at the bar")
    # The corner of a drill of 4 mm dips by its radius times the sine of the tilt.
    dip = 2 * math.sin(math.radians(30))
    expect(you.gauge("Backed off by, mm")).to_have_text(f"{dip:.3f}")
    expect(you.gauge("Clearance set, mm")).to_have_text("0.500")
    you.sees("Simulated clearance, mm", 0.5, 0.003)
    you.press("mm")
    expect(you.gauge("Backed off by, in")).to_have_text(f"{dip / 25.4:.4f}")


def test_surface_following_shows_the_force_and_the_slope_that_it_learns(shop: Shop) -> None:
    machine = shop.machine("peening")
    text = (machine.folder / "machine.toml").read_text()
    machine.change(text[text.index("[sim.surface.shape]") :], SLOPE)
    machine.make_ready()
    you = shop.operator(machine.url)
    you.open("patch.toml", PATCH)
    you.press("Process", "Start")
    you.sees("Force, N", 35, 1)
    you.sees("Blow, N", 600, 30)
    expect(you.strip).to_contain_text("patch.toml: done")
    points = machine.status()["surface_following"]["points"]
    expect(you.page.locator(".view")).to_have_attribute("data-drawn", str(points))
    title = you.page.get_by_role("heading", name=f"Learned surface: {points} points").inner_text()
    depths = [float(it) for it in re.findall("−([0-9.]+)", title)]
    assert depths == approx([3, 3 - 0.1 * 20], abs=0.1)
    you.press("Save surface as…", "d", "i", "e", "Set")
    expect(you.notice).to_contain_text("Saved as")
    assert "die" in machine.call("surface.list")["names"]
