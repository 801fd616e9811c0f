#!/usr/bin/env python3
"""Run one G-code program on a headless simulated Debian LinuxCNC and record every servo cycle.

    linuxcnc_run.py PROGRAM.ngc --out trace.csv [--machine M.toml]

Writes t,x_cmd,y_cmd,z_cmd (s, mm; one resting row at each end) and prints a JSON summary. The
machine is XYZ with the machine file's travel, velocity and acceleration, at 1 ms, starting at the
origin. Runs in real time.

Start it as root. Root only makes the namespaces; LinuxCNC runs as the ordinary user --user
(useradd --system --no-create-home cncpeer). The namespaces are needed because LinuxCNC listens on
0.0.0.0:5005, uses fixed SysV keys and /tmp/linuxcnc.lock, and at exit kills processes by name.
Inside them it can see nothing but its own processes, and they all end when the run does.
"""

import argparse
import itertools
import json
import os
import pwd
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
from collections.abc import Callable
from pathlib import Path
from typing import Any

DT = 1e-3
GAIN = 1e6  # halsampler prints six decimals, too few for third differences, so scale up first
STILL = 1e-9  # mm per cycle
BOX = Path("/tmp")  # where the run directory appears inside the mount namespace
SIGNALS = {
    "joint": [f"joint.{n}.motor-pos-cmd" for n in range(3)],  # what a drive would be sent
    "planner": [f"axis.{a}.pos-cmd" for a in "xyz"],  # before the cubic interpolator
}


def ini_text(args: argparse.Namespace) -> str:
    axes = tomllib.loads(args.machine.read_text())["axes"]
    sections: dict[str, dict[str, Any]] = {
        "EMC": dict(VERSION="1.1", MACHINE="peer", DEBUG=0),
        # Blend arcs are sized for the highest override allowed, so allow none.
        "DISPLAY": dict(DISPLAY=BOX / "display", MAX_FEED_OVERRIDE=1.0),
        "TASK": dict(TASK="milltask", CYCLE_TIME=args.task_cycle),
        "RS274NGC": dict(PARAMETER_FILE="params.var"),
        "EMCMOT": dict(EMCMOT="motmod", SERVO_PERIOD=1000000, COMM_TIMEOUT=5),
        "EMCIO": dict(EMCIO="io", CYCLE_TIME=0.1, TOOL_TABLE="tools.tbl"),
        "HAL": dict(HALFILE="machine.hal"),
        "KINS": dict(KINEMATICS="trivkins coordinates=XYZ", JOINTS=3),
        "TRAJ": dict(
            COORDINATES="XYZ",
            LINEAR_UNITS="mm",
            ANGULAR_UNITS="degree",
            NO_FORCE_HOMING=1,
            # Only the axis limits bind.
            MAX_LINEAR_VELOCITY=2 * max(axis["max_velocity"] for axis in axes.values()),
            ARC_BLEND_ENABLE=1,
            ARC_BLEND_FALLBACK_ENABLE=args.fallback,
            ARC_BLEND_OPTIMIZATION_DEPTH=args.depth,
            ARC_BLEND_GAP_CYCLES=args.gap_cycles,
            ARC_BLEND_RAMP_FREQ=args.ramp_freq,
            ARC_BLEND_KINK_RATIO=args.kink_ratio,
        ),
    }
    for n, axis in enumerate("XYZ"):
        own = axes[axis.lower()]
        limits = dict(
            MAX_VELOCITY=own["max_velocity"],
            MAX_ACCELERATION=own["max_acceleration"],
            MIN_LIMIT=own["travel"][0],
            MAX_LIMIT=own["travel"][1],
        )
        sections[f"AXIS_{axis}"] = limits
        sections[f"JOINT_{n}"] = dict(TYPE="LINEAR", FERROR=10, MIN_FERROR=10, **limits)
    return "".join(
        f"[{name}]\n" + "".join(f"{k} = {v}\n" for k, v in keys.items()) + "\n"
        for name, keys in sections.items()
    )


def hal_text() -> str:
    functions = ["motion-command-handler", "motion-controller"]
    lines = [
        "loadrt trivkins coordinates=XYZ",
        "loadrt motmod servo_period_nsec=1000000 num_joints=3",
        "loadrt scale count=6",
        "loadrt sampler depth=30000 cfg=ffffffss",
    ]
    lines += [
        f"addf {f} servo-thread"
        for f in functions + [f"scale.{n}" for n in range(6)] + ["sampler.0"]
    ]
    for n, pin in enumerate(SIGNALS["joint"] + SIGNALS["planner"]):
        lines += [
            f"net pos{n} {pin} scale.{n}.in" + (f" joint.{n}.motor-pos-fb" if n < 3 else ""),
            f"setp scale.{n}.gain {GAIN}",
            f"net big{n} scale.{n}.out sampler.0.pin.{n}",
        ]
    lines += [f"net cost{n} {f}.time sampler.0.pin.{n}" for n, f in enumerate(functions, 6)]
    lines += [
        "net ready iocontrol.0.user-enable-out iocontrol.0.emc-enable-in",
        "net prepare iocontrol.0.tool-prepare iocontrol.0.tool-prepared",
        "net change iocontrol.0.tool-change iocontrol.0.tool-changed",
    ]
    return "\n".join(lines) + "\n"


def stage_init(user: str) -> None:
    """Process 1 of the namespaces (root, cwd = run directory): start LinuxCNC and reap orphans."""
    if os.getpid() != 1:
        sys.exit("internal stage, not to be called directly")
    who = pwd.getpwnam(user)
    subprocess.run(["mount", "--bind", os.getcwd(), BOX], check=True)
    child = subprocess.Popen(
        ["linuxcnc", "-r", BOX / "machine.ini"],
        cwd=BOX,
        user=who.pw_uid,
        group=who.pw_gid,
        extra_groups=[],
        env=dict(HOME=str(BOX), PATH="/usr/bin:/bin", USER=user, LC_ALL="C"),
    )
    while os.wait()[0] != child.pid:
        time.sleep(0.01)


def resident_kib() -> dict[str, int]:
    found: dict[str, int] = {}
    for status in Path("/proc").glob("[0-9]*/status"):
        try:
            fields = dict(line.split(":", 1) for line in status.read_text().splitlines())
        except OSError:
            continue
        name = fields["Name"].strip()
        if "VmRSS" in fields and not name.startswith("python") and name != "halsampler":
            found[name] = found.get(name, 0) + int(fields["VmRSS"].split()[0])
    return found


def stage_display() -> None:
    """LinuxCNC's DISPLAY program: switch on, run the program, leave result.json."""
    import linuxcnc  # type: ignore[import-not-found]

    job = json.loads((BOX / "job.json").read_text())
    command, status, errors = linuxcnc.command(), linuxcnc.stat(), linuxcnc.error_channel()
    result: dict[str, Any] = dict(errors=[])

    def hal(*words: str) -> None:
        subprocess.run(["halcmd", *words], check=True)

    def until(done: Callable[..., object], seconds: float, what: str) -> None:
        deadline = time.monotonic() + seconds
        while True:
            status.poll()
            message = errors.poll()
            if message and message[0] in (linuxcnc.NML_ERROR, linuxcnc.OPERATOR_ERROR):
                raise RuntimeError(message[1])
            if done():
                return
            if time.monotonic() > deadline:
                raise RuntimeError(f"timed out waiting for {what}")
            time.sleep(0.02)

    sampler = subprocess.Popen(["halsampler", BOX / "samples.txt"])
    try:
        until(lambda: status.linear_units != 0 and status.joints == 3, 30, "start-up")
        for state in linuxcnc.STATE_ESTOP_RESET, linuxcnc.STATE_ON:
            command.state(state)
            until(lambda wanted=state: status.task_state == wanted, 10, "machine on")
        command.mode(linuxcnc.MODE_AUTO)
        until(lambda: status.task_mode == linuxcnc.MODE_AUTO, 10, "auto mode")
        command.program_open(str(BOX / "program.ngc"))
        command.wait_complete()
        if job["prefill"]:
            hal("setp", "motion.feed-inhibit", "1")
        command.auto(linuxcnc.AUTO_RUN, 0)
        if job["prefill"]:
            time.sleep(job["prefill"])
            hal("setp", "motion.feed-inhibit", "0")
        time.sleep(0.2)
        depths = []

        def finished() -> object:
            depths.append(status.queue)
            return status.interp_state == linuxcnc.INTERP_IDLE and status.inpos and not status.queue

        until(finished, job["timeout"], "the end of the program")
        result["queue_depth_median"] = sorted(depths)[len(depths) // 2]
        result["rss_kib"] = resident_kib()
        time.sleep(0.3)
    except RuntimeError as problem:
        result["errors"].append(str(problem))
        command.abort()
    finally:
        sampler.terminate()
        sampler.wait()
    (BOX / "result.json").write_text(json.dumps(result))


def describe(points: list[list[float]]) -> tuple[int, int, dict[str, Any]]:
    """Trim to the motion, and take first, second and third differences."""
    moving = [
        i
        for i in range(1, len(points))
        if max(abs(a - b) for a, b in zip(points[i], points[i - 1], strict=True)) > STILL
    ]
    if not moving:
        sys.exit("the program made no motion")
    first, last = moving[0], moving[-1]
    cycles = last - first + 1
    summary: dict[str, Any] = dict(cycles=cycles, motion_time_s=round(cycles * DT, 3))
    columns = [list(c) for c in zip(*points[max(first - 4, 0) : last + 4], strict=True)]
    for name in "peak_velocity", "peak_acceleration", "peak_jerk":
        columns = [[(b - a) / DT for a, b in itertools.pairwise(c)] for c in columns]
        summary[name] = [round(max(map(abs, c)), 1) for c in columns]
    return first, last, summary


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add = parser.add_argument
    add("program", type=Path)
    add("--out", type=Path, required=True)
    add("--machine", type=Path, default=Path(__file__).parents[1] / "contour/mill.toml")
    add("--signal", choices=SIGNALS, default="joint", help="which position goes into the CSV")
    add("--user", default="cncpeer")
    add("--timeout", type=float, default=600, help="seconds allowed for the program")
    add(
        "--prefill",
        type=float,
        default=5,
        help="seconds to hold feed while the queue fills; without it a busy host slows short moves",
    )
    # Defaults are the fastest found. Stock is --depth 50 --ramp-freq 100 --kink-ratio 0.1.
    add("--depth", type=int, default=200)
    add("--gap-cycles", type=int, default=4)
    add("--ramp-freq", type=float, default=1000)
    add("--kink-ratio", type=float, default=0.5)
    add("--fallback", type=int, default=0)
    add("--task-cycle", type=float, default=0.001)
    args = parser.parse_args()
    if os.geteuid() != 0:
        parser.error("needs root to make namespaces")
    if not args.program.is_file():
        parser.error(f"no such program: {args.program}")
    try:
        who = pwd.getpwnam(args.user)
    except KeyError:
        parser.error(f"create the user first: useradd --system --no-create-home {args.user}")

    with tempfile.TemporaryDirectory(prefix="linuxcnc-peer-") as name:
        run = Path(name)
        shutil.copyfile(__file__, run / "runner.py")
        shutil.copyfile(args.program, run / "program.ngc")
        for file, text in {
            "machine.ini": ini_text(args),
            "machine.hal": hal_text(),
            "params.var": "",
            "tools.tbl": "T1 P1 D10\n",
            "job.json": json.dumps(dict(timeout=args.timeout, prefill=args.prefill)),
            "display": f"#!/bin/sh\nexec /usr/bin/python3 {BOX}/runner.py --stage-display\n",
        }.items():
            (run / file).write_text(text)
        (run / "display").chmod(0o755)
        for path in [run, *run.iterdir()]:
            os.chown(path, who.pw_uid, who.pw_gid)
        log = subprocess.run(
            [
                "setpriv",
                "--pdeathsig",
                "KILL",
                "unshare",
                "--net",
                "--ipc",
                "--mount",
                "--pid",
                "--mount-proc",
                "--kill-child",
                "/usr/bin/python3",
                Path(__file__).resolve(),
                "--stage-init",
                args.user,
            ],
            cwd=run,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=args.timeout + args.prefill + 90,
        ).stdout
        if not (run / "result.json").exists():
            sys.exit("LinuxCNC did not complete:\n" + log)
        result = json.loads((run / "result.json").read_text())
        if failures := result.pop("errors"):
            sys.exit("LinuxCNC: " + "; ".join(failures))
        text = (run / "samples.txt").read_text()
    if "overrun" in text:
        sys.exit("the sampler lost cycles; run it again")

    rows = [[float(w) for w in line.split()] for line in text.splitlines()]
    traces = {
        "joint": [[v / GAIN for v in r[0:3]] for r in rows],
        "planner": [[v / GAIN for v in r[3:6]] for r in rows],
    }
    first, last, summary = describe(traces[args.signal])
    with open(args.out, "w") as out:
        out.write("t,x_cmd,y_cmd,z_cmd\n")
        for n, (x, y, z) in enumerate(traces[args.signal][first - 1 : last + 2]):
            out.write(f"{n * DT:.3f},{x:.12f},{y:.12f},{z:.12f}\n")
    other = "planner" if args.signal == "joint" else "joint"
    cost = sorted(r[6] + r[7] for r in rows[first : last + 1])
    print(
        json.dumps(
            {
                "program": args.program.name,
                "signal": args.signal,
                **summary,
                other: describe(traces[other])[2],
                # HAL's .time pins count time-stamp-counter ticks on x86, not nanoseconds.
                "servo_cost_tsc_ticks": dict(
                    mean=round(sum(cost) / len(cost)),
                    p50=cost[len(cost) // 2],
                    p99=cost[int(len(cost) * 0.99)],
                    max=cost[-1],
                ),
                **result,
                "settings": {
                    k: getattr(args, k)
                    for k in [
                        "depth",
                        "gap_cycles",
                        "ramp_freq",
                        "kink_ratio",
                        "fallback",
                        "task_cycle",
                        "prefill",
                    ]
                },
            }
        )
    )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--stage-init"]:
        stage_init(sys.argv[2])
    elif sys.argv[1:2] == ["--stage-display"]:
        stage_display()
    else:
        main()
