#!/usr/bin/env python3
"""Check the shape that a trace cuts on a program of long XYZ blocks.

The moves are those that `motiond check --moves` lists.

gouge:  how far the tool swings outside a corner of two lines, where only cutting inside is right.
ripple: how far it is off a line or an arc, further than 50 tolerances from every junction.
"""

import argparse
import itertools
import json
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import check_trace
import numpy as np
import toolpath
from scipy.spatial import cKDTree
from toolpath import Array

ALLOWED = 0.002  # mm
REACH = 50  # tolerances


def to_segment(points: Array, a: Array, b: Array) -> Array:
    along = ((points - a) @ (b - a) / max(float((b - a) @ (b - a)), 1e-30)).clip(0, 1)
    return np.asarray(np.linalg.norm(points - a - along[:, None] * (b - a), axis=1))


def to_triangle(points: Array, a: Array, b: Array, c: Array) -> Array:
    edges = np.min([to_segment(points, *pair) for pair in ((a, b), (b, c), (c, a))], axis=0)
    sides = np.array([a - b, c - b]).T
    if np.linalg.matrix_rank(sides, 1e-6) < 2:
        return np.asarray(edges)
    shares = np.linalg.lstsq(sides, (points - b).T, rcond=None)[0]
    inside = (shares >= 0).all(0) & (shares.sum(0) <= 1)
    across = np.linalg.norm(points - b - (sides @ shares).T, axis=1)
    return np.asarray(np.where(inside, across, edges))


def gouge(points: Array, moves: list[dict[str, Any]], ends: Array, reach: float) -> float:
    """A place may be passed twice, so any corner or arc that explains a point excuses it."""
    outside = np.full(len(points), np.inf)
    for n, move in enumerate(moves):
        if move["kind"] == "arc":
            outside[cKDTree(ends[n : n + 2]).query(points)[0] <= reach] = 0
            lead_in = {"kind": "rapid", "end": dict(zip("xyz", ends[n], strict=True))}
            arc = np.array(toolpath.from_moves([lead_in, move]).points)[1:, :3]
            for a, b in itertools.pairwise(arc):
                outside = np.minimum(outside, to_segment(points, a, b))
            continue
        outside = np.minimum(outside, to_segment(points, ends[n], ends[n + 1]))
        if n and moves[n - 1]["kind"] != "arc":
            near = np.linalg.norm(points - ends[n], axis=1) <= reach
            inside = to_triangle(points[near], ends[n - 1], ends[n], ends[n + 1])
            outside[near] = np.minimum(outside[near], inside)
    return float(outside.max())


def check(
    trace: dict[str, Array], listed: Iterable[dict[str, Any]], tolerance: float = 0.02
) -> dict[str, Any]:
    """Gouge and ripple, with a list of those that are too large under "faults"."""
    points = np.column_stack([trace[f"{axis}_cmd"] for axis in "xyz"])
    moves, ends = [], [[0.0] * 3]
    for move in (move for move in listed if move["kind"] in ("rapid", "line", "arc")):
        end = [move["end"][axis] for axis in "xyz"]
        if end != ends[-1] or move["kind"] == "arc":
            moves.append(move)
            ends.append(end)
    far = np.asarray(cKDTree(ends).query(points)[0]) > REACH * tolerance
    polyline = np.array(toolpath.from_moves(moves).points)[:, :3]
    gaps = {
        "gouge": gouge(points[~far], moves, np.array(ends), REACH * tolerance),
        "ripple": toolpath.farthest(points[far], polyline)[0] if far.any() else 0.0,
    }
    faults = [f"{name} of {gap:.4f} mm" for name, gap in gaps.items() if not gap <= ALLOWED]
    return {**{f"{name}_mm": round(gap, 5) for name, gap in gaps.items()}, "faults": faults}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("trace", type=Path)
    parser.add_argument("moves", type=Path)
    parser.add_argument("--tolerance", type=float, default=0.02, help="mm")
    args = parser.parse_args()
    lines = args.moves.read_text().splitlines()
    result = check(check_trace.read_trace(args.trace), map(json.loads, lines), args.tolerance)
    print(json.dumps(result, indent=1))
    sys.exit(bool(result["faults"]))
