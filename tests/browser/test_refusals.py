"""What the server and the page must not do."""

import http.client
import os
import re
import shutil
import signal
import socket
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import pytest
from conftest import Shop
from playwright.sync_api import expect
from rig import BINARIES, DELAY, Machine, Operator, eventually

LONG_JOB = "G21 G90 G1 X500 F300\nM2\n"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "AAAAAAAAAAAAAAAAAAAAAA==",
}
# A call that goes round the page's own checks, with the time that it has just been given.
CALL = """async ([method, params]) => {
    const link = new WebSocket(location.href.replace("http", "ws") + "socket");
    const ask = (call) => new Promise((resolve) => {
        link.onmessage = (event) => resolve(JSON.parse(event.data));
        link.send(JSON.stringify(call));
    });
    await new Promise((resolve) => (link.onopen = resolve));
    const { time } = await ask({ id: 1, method: "status", params: {} });
    return ask({ id: 2, method, params, seen: time });
}"""
FORBIDDEN = -32004
STEP = {"axis": "z", "distance": 1, "speed": 1, "stop_time": 1}


def status_of(url: str, path: str, **headers: str) -> int:
    connection = http.client.HTTPConnection(urlsplit(url).netloc)
    connection.request("GET", path, headers=headers)
    with connection.getresponse() as response:
        return response.status


def ports_of(pid: int) -> set[str]:
    tables = [Path(f"/proc/{pid}/net/{it}") for it in ["tcp", "tcp6", "udp", "udp6"]]
    rows = [row for it in tables if it.exists() for row in it.read_text().splitlines()[1:]]
    own = {it.resolve().name for it in Path(f"/proc/{pid}/fd").iterdir()}
    return own & {f"socket:[{row.split()[9]}]" for row in rows}


def test_only_its_own_page_with_the_secret_is_served(shop: Shop) -> None:
    mill = shop.machine()
    url = mill.serve_page("--host", "mill.test:80")[1]
    _, place, path, *_ = urlsplit(url)
    own = f"http://{place}"
    assert path != urlsplit(mill.url).path and len(path) > 32
    assert status_of(url, path) == status_of(url, path, Host="mill.test") == 200
    assert status_of(url, f"{path}socket", Origin=own, **UPGRADE) == 101
    for wrong in ["/", "/main.js", path[:-2] + "/", urlsplit(mill.url).path]:
        assert status_of(url, wrong) == 403
        assert status_of(url, f"{wrong}socket", Origin=own, **UPGRADE) == 403
    for host in ["other.test", place.replace("127.0.0.1", "other.test"), "127.0.0.1:1"]:
        assert status_of(url, path, Host=host) == 403
        assert status_of(url, f"{path}socket", Host=host, Origin=f"http://{host}", **UPGRADE) == 403
    for origin in ["http://other.test", "http://127.0.0.1:1", f"{own}.test", "null"]:
        assert status_of(url, f"{path}socket", Origin=origin, **UPGRADE) == 403
    assert status_of(url, f"{path}socket", **UPGRADE) == 403
    assert status_of(url, f"{path}report/../machine.toml") == 404
    usage = mill.spawn("motionctl", "web", "--help", stdout=-1).communicate()[0]
    assert "[default: 127.0.0.1:" in usage
    assert ports_of(mill.server.pid) and not ports_of(mill.daemon.pid)


def assert_only_watches_and_stops(you: Operator) -> None:
    expect(you.state).to_have_text("Running")
    expect(you.page.locator("header")).to_contain_text("read-only")
    expect(you.button("+", within="Feed override")).to_be_disabled()
    reply: Any = you.page.evaluate(CALL, ["feed.override", {"percent": 150}])
    assert reply["error"]["code"] == FORBIDDEN
    you.press("Hold")
    expect(you.state).to_have_text("Held")
    expect(you.button("Resume")).to_be_disabled()
    for method, params in [("jog.step_limited", STEP), ("jog.keep_until", {"until": 0})]:
        assert you.page.evaluate(CALL, [method, params])["error"]["code"] == FORBIDDEN


def test_a_read_only_page_watches_and_stops(shop: Shop) -> None:
    mill = shop.machine()
    mill.make_ready()
    mill.call("job.load", name="long.ngc", text=LONG_JOB)
    mill.call("job.start")
    assert_only_watches_and_stops(shop.operator(mill.serve_page("--read-only")[1]))


@pytest.mark.skipif(os.geteuid() != 0 and "CI" not in os.environ, reason="it needs root")
def test_a_watchers_server_has_a_watchers_rights(shop: Shop) -> None:
    mill = shop.machine(more='[socket]\nwatch_group = "nogroup"\n')
    mill.folder.chmod(0o755)
    mill.make_ready()
    mill.call("job.load", name="long.ngc", text=LONG_JOB)
    mill.call("job.start")
    # The build's folder may be closed to others.
    copy = shutil.copy(BINARIES / "motionctl", mill.folder)
    url = mill.serve_page(executable=copy, user="nobody", group="nogroup", extra_groups=[])[1]
    assert_only_watches_and_stops(shop.operator(url))


def test_stale_values_look_stale_and_no_press_is_carried_out_later(shop: Shop) -> None:
    mill = shop.machine()
    mill.make_ready()
    you = shop.operator(mill.url)
    you.open("long.ngc", LONG_JOB)
    start = you.button("Start")
    expect(start).to_be_enabled()
    veil = you.page.locator("main > .veil")
    expect(veil).to_have_css("opacity", "0")

    # The first press is on its way before the page can know. The second is made when it does.
    mill.server.send_signal(signal.SIGSTOP)
    you.button("+", within="Feed override").dispatch_event("click")
    expect(you.state).to_have_text("No contact")
    expect(veil).to_have_css("opacity", "1")
    expect(you.reading("X")).to_have_css("text-decoration-line", "line-through")
    start.tap(force=True)
    time.sleep(0.6)
    mill.server.send_signal(signal.SIGCONT)
    expect(you.state).to_have_text("Ready")
    assert (mill.status()["feed_override"], mill.status()["state"]) == (100, "ready")

    # Start takes two calls. The first is held up here, and the second must not follow.
    you.page.evaluate(DELAY, ["job.claim", 700])
    start.tap()
    expect(you.notice).to_contain_text(re.compile("dropped|held up|nothing was sent"))
    time.sleep(0.8)
    assert mill.status()["last_run"] is None and mill.status()["state"] == "ready"

    # A press that a frozen page hears of only afterwards.
    box = start.bounding_box()
    assert box
    press = {"x": box["x"] + 9, "y": box["y"] + 9, "button": "left", "clickCount": 1}
    mouse, at = you.page.context.new_cdp_session(you.page), time.time()
    for kind in ["mousePressed", "mouseReleased"]:
        mouse.send("Input.dispatchMouseEvent", {"type": kind, "timestamp": at - 0.5, **press})
    expect(you.notice).to_contain_text("dropped")
    assert mill.status()["state"] == "ready"

    mill.daemon.kill()
    expect(you.state).to_have_text("No contact")
    you.button("E-stop").tap()
    expect(you.notice).to_contain_text("nothing was sent")
    mill.start()
    expect(you.state).to_have_text("Off")
    expect(you.page.get_by_role("heading", name="No job is open")).to_be_visible()


def test_a_programs_text_stays_text(shop: Shop) -> None:
    mill = shop.machine()
    mill.make_ready()
    you = shop.operator(mill.url)
    markup = "<img src=icon.svg><b id=made>&amp;"
    you.open("<u>bad.ngc", f"G0 X{markup}\n")
    expect(you.page.get_by_role("option").first).to_contain_text(markup)
    you.open("<u>part.ngc", f"(MSG, {markup})\nM2\n")
    you.press("Start", "Diagnose", "Messages")
    expect(you.page.get_by_role("cell", name=markup, exact=True)).to_be_visible()
    expect(you.strip).to_contain_text("<u>part.ngc: done")
    for screen in ["Diagnose", "Run"]:
        you.press(screen)
        assert you.page.locator("img, u, #made").count() == 0


def flood(shop: Shop, mill: Machine) -> Callable[[], int]:
    """Eight links ask as fast as they can, and four never read. Gives the bytes read so far."""
    url = urlsplit(mill.url)
    headers = {**UPGRADE, "Host": url.netloc, "Origin": f"http://{url.netloc}"}
    request = "".join(f"{name}: {value}\r\n" for name, value in headers.items())
    calls = [b'{"id": 1, "method": "%s", "params": {}}' % it for it in [b"status", b"job.path"]]
    frames = b"".join(bytes([0x81, 0x80 | len(it), 0, 0, 0, 0]) + it for it in calls) * 1000
    pieces: list[int] = []

    def send(link: socket.socket) -> None:
        with suppress(OSError):
            while True:
                link.sendall(frames)

    def read(link: socket.socket) -> None:
        with suppress(OSError):
            while piece := link.recv(1 << 20):
                pieces.append(len(piece))

    for works in [[send]] * 4 + [[send, read]] * 4:
        link = shop.stack.enter_context(socket.create_connection(("127.0.0.1", url.port)))
        link.sendall(f"GET {url.path}socket HTTP/1.1\r\n{request}\r\n".encode())
        assert b" 101 " in link.recv(4096)
        for work in works:
            threading.Thread(target=work, args=[link], daemon=True).start()
    return lambda: sum(pieces)


def cycles_to_hold(mill: Machine) -> int:
    """Checks each setpoint of half a second of the cut, and holds it over the socket."""
    since = mill.until(lambda status: status["feed"] > 299.999)["cycle"]["count"] + 50
    asked = mill.until(lambda status: status["cycle"]["count"] > since + 500)["cycle"]["count"]
    mill.call("job.hold")
    mill.until(lambda status: status["state"] == "held" and status["feed"] == 0)
    first, x = mill.signal("x_cmd", since)
    # F300 is 0.005 mm a cycle, and a gap or a stutter would show as another step.
    steps = [b - a for a, b in pairwise(x)]
    brakes = first + next(n for n, step in enumerate(steps) if abs(step - 0.005) > 1e-6)
    assert first == since and brakes >= asked - 1
    mill.call("job.resume")
    return int(brakes - asked)


def test_a_flooding_browser_disturbs_neither_the_cycle_nor_anothers_stop(shop: Shop) -> None:
    mill = shop.machine()
    mill.make_ready()
    mill.call("job.load", name="long.ngc", text=LONG_JOB)
    mill.call("job.start")
    you = shop.operator(mill.url)
    read = flood(shop, mill)
    before = eventually(lambda: read() > 200_000 and read())
    waits = [cycles_to_hold(mill) for _ in range(3)]
    print(f"the holds took {waits} cycles, beside {read() - before} bytes of replies")
    # A stop behind the flood's calls would wait for seconds each time. A busy PC delays only some.
    assert min(waits) < 300
    assert read() > before
    you.press("Abort")
    expect(you.strip).to_contain_text("aborted")
    assert mill.status()["fault"] is None
