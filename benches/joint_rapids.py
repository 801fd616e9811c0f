#!/usr/bin/env python3
"""Joint rapids of random SCARAs, against the least time of the slowest joint alone.

Each is timed with no box, ending on a table's box, and with a box just beside the joints' line.
"""

import json
import math
import random
import statistics
import subprocess
import tempfile
from pathlib import Path

from live import parser

SEEDS, PERIOD = 400, 0.001
TRAVELS = {"shoulder": [-120, 120], "elbow": [20, 150], "z": [-200, 0], "wrist": [-90, 90]}
ARM = f"""[kinematics]
kind = "double-polar"
joints = {list(TRAVELS)}
links = [300, 250]
rapids = "joint"
"""


def least_time(way: float, velocity: float, acceleration: float, jerk: float) -> float:
    """By bisection on the top speed."""

    def ramp(speed: float) -> float:
        top = min(acceleration, math.sqrt(speed * jerk))
        return speed / top + top / jerk

    low, high = 0.0, velocity
    for _ in range(60):
        speed = (low + high) / 2
        low, high = (speed, high) if speed * ramp(speed) <= way else (low, speed)
    return way / low + ramp(low)


def tip(joints: list[float]) -> list[float]:
    first, both = math.radians(joints[0]), math.radians(joints[0] + joints[1])
    return [300 * f(first) + 250 * f(both) for f in (math.cos, math.sin)] + [joints[2]]


def between(start: list[float], end: list[float], share: float) -> list[float]:
    return [a + (b - a) * share for a, b in zip(start, end, strict=True)]


def box(kind: str, start: list[float], end: list[float], rng: random.Random) -> str:
    if kind == "on a table":
        low, high = [-900.0] * 3, [900, 900, min(start[2], end[2])]
    else:
        gap, corner = rng.choice([0.05, 0.5, 5]), tip(between(start, end, rng.uniform(0.1, 0.9)))
        sides = [rng.choice([-1, 1]) for _ in range(2)]
        spans = [sorted(corner[n] + sides[n] * far for far in (gap, gap + 60)) for n in range(2)]
        low, high = [it[0] for it in spans] + [-900], [it[1] for it in spans] + [900]
    return f"keep_out = [{{ min = {low}, max = {high} }}]\n" if kind != "no box" else ""


def ratio(motiond: Path, folder: Path, kind: str, seed: int) -> float | None:
    """None if the box is in the way of the line too."""
    rng = random.Random(seed)
    start, far = ([rng.uniform(*it) for it in TRAVELS.values()] for _ in range(2))
    end, text, least = between(start, far, rng.choice([1, 1, 0.3, 0.05])), "", 0.0
    for (name, travel), home, goal in zip(TRAVELS.items(), start, end, strict=True):
        velocity = 60 * 13 ** rng.random()
        acceleration = velocity * 1.5 * 27 ** rng.random()
        jerk = acceleration * 5 * 20 ** rng.random()
        least = max(least, least_time(abs(goal - home), velocity, acceleration, jerk))
        text += (
            f"[axes.{name}]\ntravel = {travel}\nhome = {home}\nmax_velocity = {velocity}\n"
            f"max_acceleration = {acceleration}\nmax_jerk = {jerk}\n"
        )
    (machine := folder / "arm.toml").write_text(text + ARM + box(kind, start, end, rng))
    (x, y, z), c = tip(end), end[0] + end[1] + end[3]
    (job := folder / "rapid.ngc").write_text(f"G0 X{x:.9f} Y{y:.9f} Z{z:.9f} C{c:.9f}\nM2\n")
    command = [str(motiond), "check", str(job), "--machine", str(machine), "--json"]
    run = subprocess.run(command, capture_output=True, text=True, check=False)
    if "keep_out" in run.stdout + run.stderr:
        return None
    return (float(json.loads(run.stdout)["duration"]) - PERIOD) / least


def main() -> None:
    motiond = parser(__doc__).parse_args().motiond
    with tempfile.TemporaryDirectory() as folder:
        for kind in ["no box", "on a table", "beside a box"]:
            each = (ratio(motiond, Path(folder), kind, seed) for seed in range(SEEDS))
            ratios = [it for it in each if it is not None]
            print(
                f"{kind}: {len(ratios)} rapids, median {statistics.median(ratios):.3f}, "
                f"most {max(ratios):.3f}, {sum(it > 1.05 for it in ratios)} over 1.05"
            )


if __name__ == "__main__":
    main()
