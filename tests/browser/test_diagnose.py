"""The Diagnose screen's live values."""

from conftest import Shop
from playwright.sync_api import expect
from rig import DELAY, eventually

LOGIC = """PROGRAM cell
VAR
    parts : CTU_DINT;
    gain : LREAL := 2.5;
    bar : LREAL;
    is_open : BOOL;
    note : STRING := '<b id=made>&amp;';
END_VAR
    parts(CU := in1, PV := 2);
    out2 := parts.Q;
    bar := gain * analog_in0;
    machine.start_inhibit := is_open;
    IF is_open THEN machine.warning := '<u>the guard is open'; END_IF;
END_PROGRAM
"""


def test_inputs_outputs_and_plc_variables_are_live_and_look_stale_when_they_lag(shop: Shop) -> None:
    mill = shop.machine(logic=LOGIC)
    mill.make_ready()
    you = shop.operator(mill.url)
    you.press("Diagnose", "PLC")
    count, bar = (you.page.get_by_title(it, exact=True) for it in ["parts.CV", "bar"])
    expect(count).to_have_text("0")
    expect(you.page.get_by_title("note")).to_have_text("<b id=made>&amp;")
    mill.call("sim.input", name="in1", value=True)
    mill.call("sim.input", name="analog_in0", value=4)
    expect(count).to_have_text("1")
    eventually(lambda: abs(float(bar.inner_text()) - 2.5 * 4) < 0.01)
    you.edit("gain", "-.5")
    eventually(lambda: abs(float(bar.inner_text()) + 0.5 * 4) < 0.01)

    you.tap(you.page.get_by_title("is_open"))
    you.press("Set to TRUE")
    expect(you.strip).to_contain_text("The PLC blocks starting<u>the guard is open")
    assert you.page.locator("u, #made").count() == 0

    you.press("I/O")
    expect(you.page.get_by_role("button", name="analog_in0")).to_contain_text("4.000 V")
    expect(you.page.locator(".lamp.on")).to_have_text(["in1"])
    you.press("in1", "Switch off")
    expect(you.page.locator(".lamp.on")).to_have_count(0)
    you.press("in1", "Switch on")
    expect(you.page.locator(".lamp.on")).to_have_text(["in1", "out2"])

    you.press("PLC")
    you.page.get_by_label("Find").fill("CV")
    expect(you.page.locator("tbody .field")).to_have_text(["2"])
    expect(count).to_have_css("text-decoration-line", "none")
    you.page.evaluate(DELAY, ["plc.read", 1e6])
    expect(count).to_have_css("text-decoration-line", "line-through")
    expect(you.state).to_have_text("Ready")


def test_the_devices_and_the_scope_show_a_move(shop: Shop) -> None:
    mill = shop.machine()
    mill.make_ready()
    you = shop.operator(mill.url)
    mill.call("mdi", line="G0 Y-12.5")
    mill.until(lambda status: status["last_run"])
    mill.call("mdi", line="G1 X400 F420")
    you.press("Diagnose")
    expect(you.page.get_by_role("row").filter(has_text="−12.500 mm")).to_contain_text("ydrive")
    expect(you.page.get_by_text("Operational")).to_have_count(
        len(mill.call("machine.describe")["devices"])
    )
    you.press("Scope", "0.1")
    expect(you.page.get_by_role("img", name="x velocity, 7 to 7")).to_be_visible()
