#!/usr/bin/env python3
"""Following error and reversal spikes on unmatched drives, before and after `tune`."""

import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from live import parser

STAR = Path(__file__).resolve().parent / "contour" / "star.ngc"
LIMITS = "travel = [-1000, 1000]\nmax_velocity = 200\nmax_acceleration = 2000\nmax_jerk = 100_000"
PI = 'velocity_loop = "pi"'
STICKY = f"{PI}\nbandwidth = 40\nfriction = 0.1\nstiction = 0.05"
MODES = ("velocity", "position")

Json = dict[str, Any]


def simulate(motiond: Path, keys: str, drive: str, job: Path | Json, axes: str = "xy") -> Json:
    """`job` is a program, or one call."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        tables = (f"[axes.{it}]\n{LIMITS}\n{keys}\n[sim.axes.{it}]\n{drive}\n" for it in axes)
        (folder / "m.toml").write_text("".join(tables))
        command = [str(motiond.resolve()), "simulate", "--machine", "m.toml", "--json"]
        if isinstance(job, Path):
            command.append(str(job))
        else:
            (folder / "e.jsonl").write_text(json.dumps({"t": 0, **job}))
            command += ["--events", "e.jsonl"]
        run = subprocess.run(command, cwd=folder, check=False, capture_output=True)
    summary: Json = json.loads(run.stdout)
    return summary


def tune(motiond: Path, mode: str, drive: str) -> Json:
    call = {"method": "tune", "params": {"axis": "x"}}
    result = simulate(motiond, f'mode = "{mode}"', drive, call, "x")["results"][0]["result"]
    return dict(result["tuning"])


def keys_of(mode: str, tuning: Json) -> str:
    return "\n".join([f'mode = "{mode}"', *(f"tuning.{key} = {it}" for key, it in tuning.items())])


def star(motiond: Path, keys: str, drive: str) -> str:
    summary = simulate(motiond, keys, drive, STAR)
    return "a fault" if summary["fault"] else f"{summary['peak_following_error']:.4f}"


def spike(motiond: Path, keys: str, feed: int) -> str:
    call = {"method": "tune.circle", "params": {"feed": feed}}
    result = simulate(motiond, keys, STICKY, call)["results"][0]["result"]
    spikes = result["clockwise"]["spikes"] + result["counter_clockwise"]["spikes"]
    return f"{max(map(abs, spikes)):.4f}"


def main() -> None:
    motiond = parser(__doc__).parse_args().motiond
    print("| Drive | Mode | Default gains | Tuned | Load halved | Load doubled |")
    drives = [(f"Ideal, {it} Hz", f"bandwidth = {it}") for it in (10, 25, 100, 200)]
    drives += [(f"PI, {it} Hz", f"{PI}\nbandwidth = {it}") for it in (25, 50, 100, 200)]
    drives += [("PI, 25 Hz, sticky", f"{PI}\nbandwidth = 25\nfriction = 0.15\nstiction = 0.2")]
    for name, drive in drives:
        for mode in MODES:
            keys = keys_of(mode, tune(motiond, mode, drive))
            errors = [star(motiond, keys_of(mode, {}), drive)]
            errors += [star(motiond, keys, f"{drive}\ninertia = {it}") for it in (1, 0.5, 2)]
            print("|", " | ".join([name, mode, *errors]), "|")
    print("\n| Mode | Feed | Default gains | Tuned, without friction compensation | With it |")
    for mode in MODES:
        tuning = tune(motiond, mode, STICKY)
        without = {**tuning, "friction_compensation": 0, "stiction_compensation": 0}
        choices: tuple[dict[str, Any], ...] = ({}, without, tuning)
        for feed in (300, 1000, 3000):
            spikes = [spike(motiond, keys_of(mode, it), feed) for it in choices]
            print("|", " | ".join([mode, str(feed), *spikes]), "|")


if __name__ == "__main__":
    main()
