"""A day's work, from the page alone. The socket only checks what has happened."""

import re

from conftest import Shop
from playwright.sync_api import expect
from pytest import approx

PLATE = """(Maß 20)
G21 G90
T1 M6
G43 H1
G0 X0 Y0 Z2
G1 Z-1 F1200
G1 X20 F60
G1 Y10 F3000
G3 X10 Y20 I-10 J0
M2
"""

STUD = """O0007 (STUD)
G21 G98
T0101
G0 X30. Z1.
G1 X24. F1200.
G1 Z-5.
M30
"""

CUT_LIST = """[flying_saw]
line_speed = 1500
cuts = [{ length = 3000, count = 1, cut_time = 0.3 }, { length = 2500, count = 50, cut_time = 0.3 }]
"""


def test_a_mill_is_set_up_and_its_job_is_mended_held_aborted_and_finished(shop: Shop) -> None:
    mill = shop.machine()
    you = shop.operator(mill.url)
    you.make_ready()
    you.press("Set up")
    you.tap(you.button("10", within="Step"))
    you.tap(you.button("6000", within="Speed"))
    you.step(mill, "X +")
    expect(you.reading("X")).to_have_text("10.000")
    you.tap(you.button("Touch off", within="X"))
    you.enter("-3", "Set G54")
    expect(you.reading("X")).to_have_text("−3.000")
    you.press("Tools")
    you.edit("T1 Length", "7")

    you.press("Run")
    you.open("bad.ngc", PLATE.replace("Y10", "Y5000").replace("G0 X0", "G0 X0 X1"))
    expect(you.page.locator(".remarks")).to_contain_text(re.compile("Line 5.*Line 8.*travel"))
    expect(you.page.locator(".line.bad .number").first).to_have_text("5")
    expect(you.button("Start")).to_be_disabled()
    you.open("plate.ngc", PLATE, "utf-16")
    expect(you.page.get_by_role("option").first).to_contain_text("(Maß 20)")
    expect(you.page.locator(".view")).not_to_have_attribute("data-drawn", "0")

    you.press("Start", "T1 is in")
    expect(you.page.locator(".line.current")).to_contain_text("G1 X20 F60")
    you.tap(you.button("−", within="Feed override"))
    expect(you.group("Feed, mm/min").locator("strong")).to_have_text("54")
    you.press("Hold")
    expect(you.state).to_have_text("Held")
    late = shop.operator(mill.url)
    late.press("Diagnose", "Messages")
    expect(late.page.get_by_role("cell", name="put in tool 1")).to_be_visible()
    expect(late.strip).not_to_contain_text("put in")
    late.page.close()
    x = mill.at()[0]
    expect(you.group("X").locator(".to-go")).to_have_text(f"{13 + 20 - x:.3f}")
    you.press("Resume")
    mill.until(lambda status: status["axes"]["x"]["commanded"] > x)
    you.press("Abort")
    expect(you.strip).to_contain_text("aborted at line 7")
    expect(you.page.locator(".line.stopped")).to_contain_text("G1 X20 F60")

    you.press("Start at line…")
    expect(you.button("Start at line 7")).to_be_visible()
    you.press("Close")
    you.tap(you.page.get_by_role("option").filter(has_text="G1 Y10"))
    you.press("Start at line…", "Start at line 8")
    expect(you.strip).to_contain_text("plate.ngc: done")
    assert mill.at() == approx([13 + 10, 20, 7 - 1])
    you.press("mm")
    expect(you.reading("Y")).to_have_text("0.7874")


def test_a_job_of_many_pieces_arrives_and_is_drawn_whole(shop: Shop) -> None:
    mill = shop.machine()
    you = shop.operator(mill.url)
    moves = [f"X{n % 300 / 2:.4f} Y{n // 300 / 2:.4f}" for n in range(1, 90_001)]
    you.open("long.ngc", "\n".join(["G21 G90 F600", "G1 " + "\n".join(moves), "M2"]))
    expect(you.page.locator(".view")).to_have_attribute("data-drawn", str(len(moves)))
    for first in range(0, len(moves), 9000):
        assert mill.call("job.text", from_line=first + 3, count=1)["lines"] == [moves[first + 1]]
    expect(you.notice).to_have_count(0)


def test_a_lathe_is_worked_in_diameters_and_inches_from_its_library(shop: Shop) -> None:
    lathe = shop.machine("lathe")
    (lathe.folder / "programs/stud.nc").write_text(STUD)
    lathe.change("[gcode]", '[gcode]\nlibrary = "programs"')
    you = shop.operator(lathe.url)
    you.make_ready()

    you.press("Set up", "MDI")
    you.mdi("T0101")
    you.press("T1 is in")
    expect(you.state).to_have_text("Ready")
    you.tap(you.button("1", within="Step"))
    you.step(lathe, "X −")
    expect(you.reading("X")).to_have_text("299.000")
    assert lathe.at()[0] == approx(-0.5)
    you.press("mm")
    you.tap(you.button("Touch off", within="X"))
    you.enter("2", "Set tool 1")
    expect(you.reading("X")).to_have_text("2.0000")
    you.press("inch", "Tools", "Wear")
    you.edit("T1 X wear", "-.1", "Add")

    you.press("Run", "Open…", "stud.nc", "Start")
    expect(you.strip).to_contain_text("stud.nc: done")
    expect(you.reading("X")).to_have_text("24.000")
    # The slide read 2 in across at -0.5, and the wear takes 0.1 off the diameter.
    assert lathe.at() == approx([-0.5 + (24 - 50.8 - 0.1) / 2, -200 - 5])


def test_a_saws_list_is_changed_while_it_is_cut(shop: Shop) -> None:
    saw = shop.machine("flying-saw")
    you = shop.operator(saw.url)
    you.make_ready()
    you.press("Process")
    you.open("order.toml", CUT_LIST)
    you.press("Start")
    you.edit("Entry 2 count", "2")
    expect(you.strip).to_contain_text("order.toml: done")
    expect(you.group("Pieces")).to_contain_text("Pieces38.0 m")
    assert saw.status()["flying_saw"]["counts"]["length"] == approx(8000)
    you.press("Reset the counts…", "Reset")
    expect(you.group("Pieces").locator("strong")).to_have_text("0")


def test_a_bore_and_an_edge_are_probed_and_points_are_taught(shop: Shop) -> None:
    walls = [(-9, -9, -3.5, 9), (5, -9, 9, 9), (-9, -9, 9, -4.5), (-9, 4, 9, 9)]
    boxes = ", ".join(f"{{ min = [{a}, {b}, -5], max = [{c}, {d}, 5] }}" for a, b, c, d in walls)
    mill = shop.machine(more=f"[sim.probe]\ntip_radius = 3\nboxes = [{boxes}]\n")
    mill.make_ready()
    you = shop.operator(mill.url)
    you.press("Set up", "MDI")
    you.mdi("T1 M6")
    you.press("T1 is in")
    expect(you.state).to_have_text("Ready")
    you.page.get_by_label("MDI line").press("ArrowUp")
    expect(you.page.get_by_label("MDI line")).to_have_value("T1 M6")

    # The page is in inches, and the program's unit is mm.
    you.press("Probe", "mm", "Bore centre", "Probe")
    expect(you.strip).to_contain_text("the bore is at")
    expect(you.state).to_have_text("Ready")
    assert mill.at()[:2] == approx([0.75, -0.25], abs=0.005)
    you.sees("X found", 0.75 / 25.4, 0.0002)
    you.sees("Diameter found", 8.5 / 25.4, 0.0004)
    you.edit("The edge is to read", "1")
    you.press("Edge X +", "Probe")
    expect(you.strip).to_contain_text("the edge is at")
    expect(you.state).to_have_text("Ready")
    origin = mill.call("offsets.get")["systems"]["G54"]["axes"]
    assert [origin["x"], origin["y"]] == approx([5 - 25.4, -0.25], abs=0.005)

    you.press("inch", "Teach", "Mark here")
    you.edit("Point 1 Y", "1")
    expect(you.page.get_by_title("Point 1 Y")).to_have_text("1.000")
    you.press("Open as the job", "Run")
    expect(you.page.get_by_role("option").last).to_contain_text("y=1")
    you.press("Start")
    expect(you.strip).to_contain_text("done")
    assert mill.at()[1] == approx(origin["y"] + 1)


def test_a_fault_is_on_every_screen_and_is_caught_by_the_scope(shop: Shop) -> None:
    mill = shop.machine()
    mill.make_ready()
    you = shop.operator(mill.url)
    you.open("cut.ngc", "G21 G1 X500 F600\nM2\n")
    you.press("Diagnose", "Scope", "0.5", "Rising")
    you.tap(you.page.get_by_title("Channel 1"))
    you.press("x following error", "Level 1")
    you.enter(".2", "Set")
    you.press("Run", "Start", "Diagnose")
    expect(you.state).to_have_text("Running")
    scope = you.page.get_by_role("status", name="Scope")
    expect(scope).to_have_text("Armed")
    mill.call("sim.fault", kind="jam", device="x")
    expect(scope).to_have_text("Captured")

    remedy = mill.until(lambda status: status["fault"])["fault_detail"]["remedy"]
    for key in "123":
        you.page.keyboard.press(key)
        expect(you.state).to_have_text("Fault")
        expect(you.strip.locator("span")).to_have_text(remedy)
    you.press("Run")
    expect(you.page.locator(".line.stopped")).to_contain_text("G1 X500")
    # The jammed axis is behind its setpoint.
    x = mill.status()["axes"]["x"]
    assert x["commanded"] - x["actual"] > 0.4
    expect(you.reading("X")).to_have_text(f"{x['actual']:.3f}")
    you.press("Diagnose", "Devices")
    expect(you.page.locator("tr.bad")).to_contain_text("Following error")
    you.press("Messages")
    expect(you.page.get_by_role("cell", name="following_error")).to_be_visible()
    you.press("Faults", "Report")
    expect(you.page.frame_locator("iframe").locator(".verdict")).to_contain_text("following error")
    mill.call("sim.fault", kind="clear")
    you.press("Reset")
    expect(you.state).to_have_text("Off")
    you.page.keyboard.press("F1")
    expect(you.state).to_have_text("E-stop")


def test_an_axis_is_tuned_and_its_gains_are_tried_and_taken_back(shop: Shop) -> None:
    mill = shop.machine("retrofit-mill")
    mill.make_ready()
    before = mill.call("tune.get", axis="x")["tuning"]
    you = shop.operator(mill.url)
    you.press("Diagnose", "Tune", "Measure…", "Measure", "Use those found", "To keep them…")
    gains = mill.call("tune.get", axis="x")
    assert gains["tuning"] != before
    expect(you.page.get_by_role("dialog")).to_contain_text(gains["lines"])
    you.press("Close", "Use the file's")
    expect(you.button("To keep them…")).to_be_disabled()
    assert mill.call("tune.get", axis="x")["tuning"] == before
