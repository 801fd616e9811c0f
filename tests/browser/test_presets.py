"""Every screen of every preset fits the display, and leaves the stop buttons free."""

import subprocess

import pytest
from conftest import Shop
from playwright.sync_api import expect
from rig import BINARIES

LISTING = subprocess.check_output([BINARIES / "motiond", "init"], text=True)
PRESETS = [line.split()[0] for line in LISTING.splitlines()]
PROCESSES = {"flying-saw", "adaptive-mill", "swiss-lathe", "peening"}

# Visits each tab, and names what is out of sight or cut off there, and where everything is.
FAULTS = """async () => {
    const [faults, places] = [[], []];
    const look = async (tab) => {
        tab.click();
        for (const _ of [1, 2]) await new Promise(requestAnimationFrame);
        for (const it of document.querySelectorAll("button, output")) {
            const scrolls = it.closest(".table, .spaced, .history, .remarks");
            if (scrolls || !it.checkVisibility()) continue;
            const box = it.getBoundingClientRect();
            if (!it.closest(".strip")) places.push([box.x, box.y, box.width, box.height].join());
            const found = document.elementFromPoint(box.x + box.width / 2, box.bottom - 4);
            if (!it.contains(found) || it.scrollWidth > it.clientWidth + 1)
                faults.push(`${tab.textContent}: ${it.textContent}`);
        }
    };
    for (const screen of document.querySelectorAll("header .tabs button")) {
        await look(screen);
        for (const tab of document.querySelectorAll("main .tabs button")) await look(tab);
        for (const tab of document.querySelectorAll("main .tabs button:first-child")) tab.click();
    }
    return [faults, places];
}"""


@pytest.mark.parametrize("preset", PRESETS)
def test_every_screen_of_the_demo_fits_and_nothing_moves_in_a_fault(
    shop: Shop, preset: str
) -> None:
    you = shop.operator(shop.demo(preset))
    expect(you.page.locator(".heading")).to_contain_text("lines")
    assert you.button("Process").count() == (preset in PROCESSES)
    faults, places = you.page.evaluate(FAULTS)
    assert faults == []
    you.press("E-stop")
    expect(you.button("Reset")).to_be_visible()
    assert you.page.evaluate(FAULTS) == [[], places]
