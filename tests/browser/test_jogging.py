"""A jog ends within 0.3 s of whatever takes the operator's finger or eyes from it."""

import signal
import time
from collections.abc import Callable

import pytest
from conftest import Shop
from playwright.sync_api import expect
from rig import Machine, Operator

FREEZE = "() => { const at = Date.now(); while (Date.now() < at + 1000); return at / 1000; }"
TIME_OF = "type => addEventListener(type, () => (window.at = Date.now() / 1000), true)"


def when(you: Operator, event: str, act: Callable[[], object]) -> float:
    """The time at which the page hears of an act."""
    you.page.evaluate(TIME_OF, event)
    act()
    return float(you.page.wait_for_function("() => window.at").json_value())


def lift(you: Operator, _: Machine) -> float:
    return when(you, "pointerup", you.page.mouse.up)


def slide_off(you: Operator, _: Machine) -> float:
    return when(you, "pointermove", lambda: you.page.mouse.move(700, 400))


def lose_focus(you: Operator, _: Machine) -> float:
    # A headless browser has no other window to give the focus to.
    return when(you, "blur", lambda: you.page.evaluate("() => dispatchEvent(new Event('blur'))"))


def change_screen(you: Operator, _: Machine) -> float:
    return when(you, "keydown", lambda: you.page.keyboard.press("1"))


def freeze(you: Operator, _: Machine) -> float:
    return float(you.page.evaluate(FREEZE))


def close(you: Operator, _: Machine) -> float:
    at = float(you.page.evaluate("() => Date.now() / 1000"))
    you.page.close()
    return at


def freeze_server(_: Operator, mill: Machine) -> float:
    mill.server.send_signal(signal.SIGSTOP)
    at = time.time()
    time.sleep(0.7)
    mill.server.send_signal(signal.SIGCONT)
    return at


def moved_until(mill: Machine, since: int) -> float:
    """The time of the last cycle in which X moved."""
    time.sleep(0.5)
    mill.until(lambda status: not status["axes"]["x"]["jogging"])
    first, x = mill.signal("x_cmd", since)
    last = first + max((n for n in range(1, len(x)) if x[n] != x[n - 1]), default=0)
    # The quickest reply tells best when cycle 0 was.
    zero = min(-mill.status()["cycle"]["count"] / 1000 + time.time() for _ in range(20))
    return float(zero + last / 1000)


End = Callable[[Operator, Machine], float]


def stands_after(end: End, shop: Shop, mill: Machine, chosen: list[str], speed: int) -> float:
    # A busy PC may stall the page, which ends the jog before its time and shows nothing.
    for _ in range(10):
        you = shop.operator(mill.url)
        you.press("Set up", *chosen)
        you.button("X +" if mill.at()[0] < 0 else "X −").hover()
        you.page.mouse.down()
        time.sleep(0.4)
        status, late = mill.status(), 0.0
        if abs(status["axes"]["x"]["velocity"]) > 0.99 * speed:
            ended = end(you, mill)
            late = moved_until(mill, status["cycle"]["count"]) - ended
        you.page.close()
        if late > 0:
            print(f"{end.__name__}: {late:.3f} s")
            return late
    pytest.fail("no jog lasted while its button was down")


# At 500 mm/s² and 10,000 mm/s³, the heavy mill stops in 0.12 s from 35 mm/s.
@pytest.mark.parametrize(
    ("preset", "speed", "end"),
    [
        *(("mill", 100, it) for it in [lift, slide_off, lose_focus, change_screen, freeze, close]),
        *(("retrofit-mill", 35, it) for it in [freeze, freeze_server]),
    ],
)
def test_a_jog_at_top_speed_stands_in_time(shop: Shop, preset: str, speed: int, end: End) -> None:
    mill = shop.machine(preset)
    mill.make_ready()
    assert stands_after(end, shop, mill, ["6000"], speed) < 0.3


@pytest.mark.parametrize("end", [lose_focus, freeze, freeze_server, close])
def test_a_slow_step_stands_in_time(shop: Shop, end: End) -> None:
    mill = shop.machine()
    mill.make_ready()
    assert stands_after(end, shop, mill, ["10", "60"], 1) < 0.3


def test_a_finger_or_a_key_jogs_only_while_it_is_down(shop: Shop) -> None:
    mill = shop.machine()
    mill.make_ready()
    you = shop.operator(mill.url)
    you.press("Set up")
    box = you.button("Y −").bounding_box()
    assert box
    fingers = you.page.context.new_cdp_session(you.page)
    point = {"x": box["x"] + 20, "y": box["y"] + 20}
    fingers.send("Input.dispatchTouchEvent", {"type": "touchStart", "touchPoints": [point]})
    expect(you.reading("Y")).to_contain_text("−")
    fingers.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
    mill.until(lambda status: not status["axes"]["y"]["jogging"])

    # Arrow keys jog only from the pad.
    you.page.keyboard.press("ArrowRight", delay=200)
    you.button("X +").focus()
    you.page.keyboard.down("PageDown")
    expect(you.reading("Z")).to_contain_text("−")
    you.page.keyboard.up("PageDown")
    mill.until(lambda status: not status["axes"]["z"]["jogging"])
    x, y, z = mill.at()
    assert x == 0 and -100 < y < 0 and -100 < z < 0


def test_a_hold_ends_slow_steps_even_over_a_question(shop: Shop) -> None:
    mill = shop.machine()
    mill.make_ready()
    you = shop.operator(mill.url)
    you.press("Set up", "10", "60", "X +", "X +")
    mill.until(lambda status: status["axes"]["x"]["commanded"] > 0)
    you.press("Touch off")
    you.page.keyboard.press("Escape")
    expect(you.page.get_by_role("dialog")).to_have_count(0)
    mill.until(lambda status: not status["axes"]["x"]["jogging"])
    assert mill.at()[0] < 9
