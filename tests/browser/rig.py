"""A simulated machine with `motionctl web` before it, and an operator at its page."""

import json
import os
import re
import socket
import subprocess
import time
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeVar

from playwright.sync_api import Browser, Locator, expect

T = TypeVar("T")
Json = dict[str, Any]

BINARIES = Path(os.environ.get("MOTIOND_BINARIES", Path(__file__).parents[2] / "target/debug"))
# Far more seconds than anything needs, for test machines are overloaded.
PATIENCE = int(os.environ.get("PATIENCE", "60"))
# Holds up the page's calls of one method, by some ms.
DELAY = """([method, ms]) => {
    const send = WebSocket.prototype.send;
    WebSocket.prototype.send = function (text) {
        if (JSON.parse(text).method === method) setTimeout(() => send.call(this, text), ms);
        else send.call(this, text);
    };
}"""


def eventually(look: Callable[[], T | None]) -> T:
    deadline = time.monotonic() + PATIENCE
    while not (value := look()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.02)
    return value


class Machine:
    """A preset, with more of a machine file after it. Its socket is only for looking on."""

    def __init__(self, stack: ExitStack, folder: Path, preset: str, more: str, logic: str) -> None:
        self.stack, self.folder = stack, folder
        self.spawn("motiond", "init", preset).wait()
        with (folder / "machine.toml").open("a") as file:
            file.write(f"\n{more}")
            if logic:
                (folder / "logic.st").write_text(logic)
                file.write('[plc]\nprogram = "logic.st"\n')
        (folder / "programs").mkdir()
        self.start()
        self.server, self.url = self.serve_page()

    def spawn(self, program: str, *arguments: str, **options: object) -> subprocess.Popen[str]:
        environment = {
            "HOME": str(self.folder),
            "MOTIOND_SOCKET": "socket",
            "MOTIOND_CONNECT_TIMEOUT": str(PATIENCE),
            "DBUS_SYSTEM_BUS_ADDRESS": "unix:path=no-system-bus",
        }
        command = [str(BINARIES / program), *arguments]
        given: Json = {"cwd": self.folder, "env": environment, "text": True, **options}
        process = self.stack.enter_context(subprocess.Popen(command, **given))
        self.stack.callback(process.kill)
        return process

    def start(self) -> None:
        arguments = ["--machine", "machine.toml", "--state-dir", "state"]
        self.daemon = self.spawn("motiond", "serve", *arguments)
        self.socket = self.stack.enter_context(socket.socket(socket.AF_UNIX))
        eventually(lambda: self.socket.connect_ex(str(self.folder / "socket")) == 0)
        self.lines = self.stack.enter_context(self.socket.makefile("rb"))
        self.until(lambda status: status["bus"]["operational"])

    def change(self, old: str, new: str) -> None:
        """Edits the machine file, and starts the daemon anew."""
        file = self.folder / "machine.toml"
        assert old in file.read_text()
        file.write_text(file.read_text().replace(old, new))
        self.daemon.terminate()
        self.daemon.wait()
        self.start()

    def serve_page(self, *flags: str, **options: object) -> tuple[subprocess.Popen[str], str]:
        arguments = ["web", "--listen", "127.0.0.1:0", *flags]
        server = self.spawn("motionctl", *arguments, stdout=subprocess.PIPE, **options)
        assert server.stdout
        return server, server.stdout.readline().strip()

    def call(self, method: str, **params: object) -> Json:
        request = {"jsonrpc": "2.0", "id": 1, "method": method, "params": params}
        self.socket.sendall(json.dumps(request).encode() + b"\n")
        reply = json.loads(self.lines.readline())
        assert "result" in reply, reply
        return dict(reply["result"])

    def status(self) -> Json:
        return self.call("status")

    def until(self, holds: Callable[[Json], object]) -> Json:
        return eventually(lambda: status if holds(status := self.status()) else None)

    def at(self) -> list[float]:
        return [axis["commanded"] for axis in self.status()["axes"].values()]

    def signal(self, name: str, since: int) -> tuple[int, list[Any]]:
        """Its value in each cycle up to now, and the first of those cycles."""
        samples = self.call("signals.read", names=[name], **{"from": since})
        return samples["first"], samples["values"][0]

    def make_ready(self) -> None:
        self.call("enable")
        self.call("home")


class Operator:
    """Works the page by touch, at 1024 × 768, and finds everything by what it is called."""

    def __init__(self, stack: ExitStack, browser: Browser, url: str) -> None:
        context = browser.new_context(viewport={"width": 1024, "height": 768}, has_touch=True)
        stack.callback(context.close)
        context.set_default_timeout(1000 * PATIENCE)
        self.page = context.new_page()
        self.errors: list[str] = []
        self.page.on("pageerror", lambda error: self.errors.append(str(error.stack)))
        self.page.on("request", lambda it: self.note_if_foreign(it.url, url))
        self.page.goto(url)
        self.state = self.page.get_by_role("status", name="State")
        self.strip = self.page.locator(".strip")
        self.notice = self.page.get_by_role("alert")
        expect(self.state).to_be_visible()

    def note_if_foreign(self, asked: str, own: str) -> None:
        if not asked.startswith((own, "data:")):
            self.errors.append(f"the page asked for {asked}")

    def button(self, name: str, within: str = "") -> Locator:
        place = self.group(within) if within else self.page.locator("body")
        return place.get_by_role("button", name=name, exact=True)

    def group(self, name: str) -> Locator:
        return self.page.get_by_role("group", name=name, exact=True)

    def press(self, *names: str) -> None:
        for name in names:
            self.tap(self.button(name).last)

    def tap(self, target: Locator) -> None:
        """On a busy PC the page may turn a press down as late, and an operator presses again."""
        late = re.compile("nothing was sent|press was dropped|held up")
        for _ in range(10):
            target.tap()
            if not self.notice.filter(has_text=late).count():
                return

    def enter(self, number: str, verb: str) -> None:
        """Types on the keypad of the open sheet."""
        self.press(*number.lstrip("-"), *"±" * number.startswith("-"), verb)

    def edit(self, field: str, number: str, verb: str = "Set") -> None:
        self.tap(self.page.get_by_title(field, exact=True))
        self.enter(number, verb)

    def reading(self, axis: str) -> Locator:
        return self.group(axis).locator("output")

    def gauge(self, name: str) -> Locator:
        return self.group(name).locator("strong")

    def sees(self, gauge: str, value: float, within: float) -> None:
        def is_near() -> bool:
            text = self.gauge(gauge).inner_text().replace("−", "-")
            return text != "–" and abs(float(text) - value) <= within

        eventually(is_near)

    def step(self, machine: Machine, button: str) -> None:
        """A busy PC may stall the page, which cuts a step short. The axis is then put back."""
        axis = button[0].lower()
        for _ in range(10):
            before = machine.status()
            start = before["axes"][axis]["commanded"]
            self.press(button)
            time.sleep(0.3)
            after = machine.until(lambda status: not status["axes"][axis]["jogging"])
            gone = after["axes"][axis]["commanded"] - start
            if gone and after["messages"] == before["messages"]:
                return
            machine.call("jog.step", axis=axis, distance=-gone)
            machine.until(lambda status: not status["axes"][axis]["jogging"])

    def make_ready(self) -> None:
        self.press("Switch on", "Home all")
        expect(self.strip).to_contain_text("Ready")

    def open(self, name: str, text: str, encoding: str = "utf-8") -> None:
        with self.page.expect_file_chooser() as chooser:
            self.press("Open…")
        chooser.value.set_files({"name": name, "mimeType": "", "buffer": text.encode(encoding)})
        expect(self.page.get_by_role("heading", name=name, exact=True)).to_be_visible()

    def mdi(self, line: str) -> None:
        self.page.get_by_label("MDI line").fill(line)
        self.press("Run line")
        expect(self.page.get_by_label("MDI line")).to_be_empty()
