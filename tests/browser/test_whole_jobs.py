"""A threaded shaft and a marked tube, each stopped half way and finished from the page."""

from pathlib import Path

from conftest import Shop
from playwright.sync_api import expect
from pytest import approx

SHAFT = (Path(__file__).parents[1] / "virtual_time/whole_jobs/shaft.nc").read_text()
THREADING_TOOL = 31

MARKED = """[flying_saw]
line_speed = 1500
marks = { window = 40 }
cuts = [{ length = 3000, count = 10, cut_time = 0.3 }]
"""


def test_a_shaft_is_turned_and_its_thread_is_cut_again_after_an_abort(shop: Shop) -> None:
    lathe = shop.machine("lathe")
    you = shop.operator(lathe.url)
    you.make_ready()
    you.open("shaft.nc", SHAFT)
    you.press("Start", "T1 is in", "T2 is in", "T3 is in", "T4 is in")
    expect(you.page.locator(".line.current")).to_contain_text("G76 X21.4")
    you.press("Hold")
    # A pass is finished first, so the tool is back at the cycle's diameter or in front of the part.
    held = lathe.until(lambda status: status["state"] == "held")["axes"]
    assert held["x"]["work"] == approx(28, abs=0.1) or held["z"]["work"] > 0
    you.press("Abort")
    expect(you.strip).to_contain_text("aborted at line")

    you.page.get_by_label("Scroll").fill(str(THREADING_TOOL - 1))
    you.tap(you.page.get_by_role("option").filter(has_text="T0404"))
    you.press("Start at line…", f"Start at line {THREADING_TOOL}")
    expect(you.strip).to_contain_text("shaft.nc: done")
    assert lathe.at() == approx([0, 0])


def test_a_tube_is_cut_at_its_marks_through_a_hold(shop: Shop) -> None:
    saw = shop.machine("flying-saw", "marks = { spacing = 3020 }")
    saw.change("kerf = 3", 'kerf = 3\nmark_sensor = { input = "eye", distance = 4000 }')
    you = shop.operator(saw.url)
    you.make_ready()
    you.press("Process")
    you.open("marked.toml", MARKED)
    you.press("Start")
    saw.until(lambda status: status["flying_saw"]["counts"]["pieces"] > 0)
    you.press("Hold")
    expect(you.state).to_have_text("Held")
    you.press("Resume")
    expect(you.strip).to_contain_text("marked.toml: done")
    expect(you.group("Pieces").locator("strong")).to_have_text("10")
    told = [it["text"] for it in saw.call("messages.list")["messages"]]
    assert [text for text in told if "no mark was seen" in text] == []
