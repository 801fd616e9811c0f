"""The page's tests run in Debian's chromium, against the binaries in target/debug."""

import os
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from subprocess import PIPE, Popen
from tempfile import TemporaryDirectory

import pytest
from playwright.sync_api import Browser, expect, sync_playwright
from rig import BINARIES, PATIENCE, Machine, Operator

expect.set_options(timeout=1000 * PATIENCE)


@pytest.fixture(scope="session")
def browser() -> Iterator[Browser]:
    with sync_playwright() as playwright:
        chromium = os.environ.get("CHROMIUM", "/usr/bin/chromium")
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])


class Shop:
    """Makes machines and operators, and ends them with the test."""

    def __init__(self, stack: ExitStack, browser: Browser) -> None:
        self.stack, self.browser = stack, browser
        self.operators: list[Operator] = []

    def machine(self, preset: str = "mill", more: str = "", logic: str = "") -> Machine:
        folder = Path(self.stack.enter_context(TemporaryDirectory()))
        return Machine(self.stack, folder, preset, more, logic)

    def demo(self, preset: str) -> str:
        """The URL of `motionctl web --demo`."""
        folder = self.stack.enter_context(TemporaryDirectory())
        command = [str(BINARIES / "motionctl"), "web", "--demo", preset, "--listen", "127.0.0.1:0"]
        demo = Popen(command, env={"TMPDIR": folder}, stdout=PIPE, text=True)
        self.stack.enter_context(demo)
        self.stack.callback(demo.terminate)
        assert demo.stdout
        return demo.stdout.readline().strip()

    def operator(self, url: str) -> Operator:
        self.operators.append(Operator(self.stack, self.browser, url))
        return self.operators[-1]


@pytest.fixture
def shop(browser: Browser) -> Iterator[Shop]:
    with ExitStack() as stack:
        shop = Shop(stack, browser)
        yield shop
    assert [error for operator in shop.operators for error in operator.errors] == []
