#!/usr/bin/env python3
"""What backlash, pitch error and ringing leave at the tool, left alone and made up for."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
from live import ROOT, parser
from numpy.typing import NDArray

Array = NDArray[np.float64]

CONTOUR = ROOT / "benches/contour"
PLAY, PITCH = "backlash = 0.04", 'pitch_error = "pitch.csv"'
SQUARE = "G64 P0.02 Q0 F6000\nG1 X50\nY50\nX0\nY0\nX50\nY50\nX0\nY0\nG4 P0.2\nM2\n"
THERE_AND_BACK = "G1 X100 Y50 F6000\nG4 P0.1\nX-100 Y-50\nG4 P0.1\nM2\n"


class Bench:
    def __init__(self, motiond: Path, folder: Path) -> None:
        self.motiond, self.folder = motiond.resolve(), folder
        rows = (f"{x},{0.05 * np.sin(x / 40):.6f}" for x in range(-200, 201, 10))
        (folder / "pitch.csv").write_text("\n".join(["position,error", *rows]))

    def run(self, job: str, told: list[str], truth: list[str]) -> tuple[Array, Array]:
        """X and Y as commanded and as they truly are, with these keys for the two."""
        machine = (CONTOUR / "mill.toml").read_text()
        for name, keys, simulated in zip("xy", told, truth, strict=True):
            machine = machine.replace(f"[axes.{name}]", f"[axes.{name}]\n{keys}")
            machine += f"\n[sim.axes.{name}]\n{simulated}\n"
        (self.folder / "machine.toml").write_text(machine)
        (self.folder / "job.ngc").write_text(job)
        command = ["simulate", "job.ngc", "--machine", "machine.toml", "--trace", "trace.csv"]
        subprocess.run([self.motiond, *command], cwd=self.folder, check=True, capture_output=True)
        trace = self.folder / "trace.csv"
        with trace.open() as file:
            names = file.readline().strip().split(",")
        columns = [names.index(name) for name in ("x_cmd", "y_cmd", "true_x", "true_y")]
        table = np.loadtxt(trace, delimiter=",", skiprows=1, usecols=columns)
        return table[:, :2], table[:, 2:]

    def compare(self, what: str, job: str, truth: list[str], told: list[str] | None = None) -> None:
        runs = [self.run(job, keys, truth) for keys in (["", ""], told or truth)]
        before, after = (error(job, *run) for run in runs)
        time = len(runs[1][0]) / len(runs[0][0])
        print(f"{what}: {before:.4f} mm, then {after:.4f} mm in {time:.3f} of the time")


def error(job: str, commanded: Array, tool: Array) -> float:
    """From the square or the circle, or else from the setpoint of the same instant."""
    if job == SQUARE:
        outside = np.abs(tool - 25) - 25
        off = np.where(outside.max(axis=1) > 0, np.hypot(*outside.clip(0).T), outside.max(axis=1))
    elif job.startswith("G2 I"):
        radius = float(job.split()[1][1:])
        off = np.hypot(tool[:, 0] - radius, tool[:, 1]) - radius
    else:
        off = tool - commanded
    return float(np.abs(off).max())


def ringing(*frequencies: float) -> list[str]:
    return [f"resonance = {{ frequency = {it}, damping = 0.05 }}" for it in frequencies]


def main() -> None:
    motiond = parser(__doc__).parse_args().motiond
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(motiond, Path(folder))
        bench.compare("backlash, there and back", THERE_AND_BACK, [PLAY] * 2)
        for radius, feed in (25, 1000), (25, 3000), (10, 6000):
            job = f"G2 I{radius} F{feed}\nM2\n"
            bench.compare(f"backlash, circle of radius {radius} at F{feed}", job, [PLAY] * 2)
        for name in "star", "square", "circle-segments", "pocket":
            bench.compare(f"backlash, {name}", (CONTOUR / f"{name}.ngc").read_text(), [PLAY] * 2)
        bench.compare("pitch, there and back", THERE_AND_BACK, [PITCH] * 2)
        for truth in 28, 25.2, 30.8:
            bench.compare(f"square, {truth} Hz", SQUARE, ringing(truth, truth), ringing(28, 28))
        bench.compare("circle, 28 and 41 Hz", "G2 I10 F6000\nG4 P0.2\nM2\n", ringing(28, 41))


if __name__ == "__main__":
    main()
