"""The Set up screen: the tables, the machine by hand, and probing."""

from conftest import Shop
from playwright.sync_api import expect
from pytest import approx
from rig import eventually

# At machine X-40 the ball's centre is on the spindle's axis, and at Z-60 its tip is at Z0.
PROBE = "[tools.9]\ndiameter = 6\nx_offset = -40\nlength = -60\n"
# A tube of 50.8 by 30, whose face is at Z1.5. The simulated ball's centre is at machine Z.
TUBE = "[sim.probe]\ntip_radius = 3\nboxes = [{ min = [-25, -9, -99], max = [-14.6, 9, -61.5] }]\n"
CHANGER = """PROGRAM changer
    M6.done := M6.request AND in0;
END_PROGRAM
"""


def test_offsets_tools_the_spindle_and_the_outputs_are_set_by_hand(shop: Shop) -> None:
    mill = shop.machine()
    you = shop.operator(mill.url)
    you.press("Switch on", "Set up", "Home Z")
    expect(you.strip).to_contain_text("Not homed: x, y")
    you.press("Home all")
    expect(you.strip).to_contain_text("Ready")
    you.edit("spindle speed", "900")
    you.press("Reverse", "flood")
    mill.until(lambda it: it["spindle"]["commanded"] == -900 and it["io"]["outputs"]["flood"])

    you.press("Offsets", "mm")
    you.edit("G55 Y", "2")
    expect(you.page.get_by_title("G55 Y")).to_have_text("2.0000")
    you.edit("G55 Y", "-.5", "Add")
    you.press("inch", "G55")
    expect(you.reading("Y")).to_have_text("−38.100")
    expect(you.group("Y").locator(".machine")).to_have_text("0.000")

    you.press("Tools", "Add a tool…")
    you.enter("8", "Add")
    you.edit("T8 Length", "12")
    you.press("Wear")
    you.edit("T8 Length wear", "-.25", "Add")
    you.press("T8", "Change", "T8 is in", "Run")
    expect(you.page.get_by_label("Active codes")).to_contain_text("Tool offset Z11.750")
    you.press("Set up", "Geometry")
    you.press("Add a tool…")
    you.enter("9", "Add")
    expect(you.button("T9")).to_be_visible()
    you.tap(you.page.get_by_title("Remove").last)
    you.press("Remove")
    expect(you.button("T9")).to_have_count(0)
    assert [it["number"] for it in mill.call("tools.list")["tools"]] == [1, 2, 3, 8]


def test_a_lathe_probes_a_diameter_a_face_and_a_bore(shop: Shop) -> None:
    lathe = shop.machine("lathe", PROBE + TUBE)
    lathe.make_ready()
    you = shop.operator(lathe.url)
    you.press("Set up", "Tools")
    expect(you.page.get_by_title("T1 Tip")).to_have_text("3")
    you.edit("T2 Tip", "2")
    you.press("T9", "Change", "T9 is in")

    def probe_from(place: str, cycle: str) -> None:
        for line in ["Z3.", *place.split()]:
            lathe.until(lambda status: status["state"] == "ready")
            lathe.call("mdi", line=f"G0 {line}")
        lathe.until(lambda status: status["state"] == "ready")
        you.press(cycle, "Probe")

    you.press("Probe", "mm")
    probe_from("X60. Z-8.", "Diameter X −")
    you.sees("Diameter found", 2, 0.0004)
    you.press("inch")
    probe_from("X40.", "Face Z −")
    you.sees("Z found", 1.5, 0.005)
    you.edit("The diameter is to read", "30.2")
    probe_from("X20. Z-8.", "Bore X +")
    you.sees("Diameter found", 30, 0.01)
    origin = lathe.call("offsets.get")["systems"]["G54"]["axes"]
    assert [origin["x"], origin["z"]] == approx([-0.1, 1.5], abs=0.005)
    assert lathe.call("tools.list")["tools"][1]["orientation"] == 3


def test_probing_that_misses_or_is_aborted_leaves_the_modes(shop: Shop) -> None:
    lathe = shop.machine("lathe", PROBE + TUBE)
    lathe.change('dialect = "fanuc-lathe"', "")
    lathe.make_ready()
    lathe.call("mdi", line="M61 Q9")
    lathe.call("mdi", line="G7 G18 G90 G95 G43 H9 G0 X70")
    before = lathe.until(lambda status: status["state"] == "ready")["modes"]
    for words, outcome in [("X-1", "failed"), ("X-10 F1", "aborted")]:
        lathe.call("mdi", line=f"G65 <probe_diameter> {words}")
        if outcome == "aborted":
            lathe.until(lambda status: "G91" in status["modes"].split())
            lathe.call("job.abort")
        after = lathe.until(lambda status: status["state"] == "ready")
        assert (after["last_run"]["outcome"], after["modes"]) == (outcome, before)


def test_a_change_that_was_cut_short_is_settled_and_the_tool_measured(shop: Shop) -> None:
    setter = "[sim.probe]\nlength = 14\nboxes = [{ min = [-9, -9, -30], max = [9, 9, -16] }]\n"
    mill = shop.machine(more=f"{setter}[tool_change]\npockets = 4\n", logic=CHANGER)
    mill.make_ready()
    you = shop.operator(mill.url)
    you.press("Set up", "Tools", "T2", "Change")
    expect(you.strip).to_contain_text("Waiting for the PLC")
    you.press("Abort", "Run")
    expect(you.gauge("Tool")).to_have_text("T?")
    you.press("Name the tool…")
    you.enter("2", "Set")
    expect(you.gauge("Tool")).to_have_text("T2")
    you.press("Set up", "Pockets")
    you.edit("Pocket 4", "3")
    expect(you.page.get_by_title("Pocket 3")).to_have_text("–")

    you.press("Probe")
    you.edit("Tool setter's face, machine Z", "-16")
    you.press("Measure the tool", "Probe")
    you.sees("Length found", 14, 0.005)
    assert mill.call("tools.list")["tools"][1]["length"] == approx(14, abs=0.005)


def test_a_tap_that_a_stop_has_left_in_its_hole_is_the_next_step(shop: Shop) -> None:
    mill = shop.machine()
    mill.make_ready()
    you = shop.operator(mill.url)
    you.open("tap.ngc", "G21 G90 S60 M3\nG33.1 Z-90 K1\nM2\n")
    you.press("Start")
    mill.until(lambda status: status["axes"]["z"]["commanded"] < -0.5)
    you.press("E-stop", "Reset", "Switch on")
    expect(you.strip).to_contain_text("A tap is in its hole")
    you.press("The tap is free…", "It is free")
    mill.until(lambda status: not status["tap_is_in"])


def test_a_tilted_tool_stays_in_its_hole_until_the_operator_frees_it(shop: Shop) -> None:
    mill = shop.machine("five-axis")
    mill.make_ready()
    mill.call("job.load", name="hole.ngc", text="G0 A30\nZ250\nG1 Z245 F3000\nZ150 F60\nM2\n")
    mill.call("job.start")
    mill.until(lambda status: status["axes"]["z"]["commanded"] < 245)
    mill.call("job.abort")
    you = shop.operator(mill.url)

    def jogs_across() -> bool:
        return mill.spawn("motionctl", "jog", "x", "1").wait() == 0

    # The question alone frees nothing.
    you.press("Set up", "The tool is free…", "Close")
    assert not jogs_across() and mill.at()[0] == 0
    you.press("The tool is free…", "It is free")
    eventually(jogs_across)
    mill.until(lambda status: status["axes"]["x"]["commanded"] == approx(1))
