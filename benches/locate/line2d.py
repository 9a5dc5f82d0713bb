#!/usr/bin/env python3
"""The baseline for recognition: OpenCV's LINE-2D on the same masks. Prints rows of the benchmark's table.

Usage: line2d.py FOLDER, which holds cases.jsonl. Needs opencv-contrib-python-headless and trimesh.
Templates lie 10 degrees apart over the upper hemisphere and in roll. Each mask is first turned to face the camera and
scaled to the templates' area, so that the matcher need not search for scale.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import trimesh
from numpy.typing import NDArray

# OpenCV's matcher crashes on some sizes of image, 200 and 240 among them.
SIDE, AREA, STEP = 320, 8000, 10
Matrix = NDArray[np.float64]


def turn(vector: Matrix) -> Matrix:
    return np.asarray(cv2.Rodrigues(vector)[0], dtype=np.float64)


def normalised(mask: NDArray[Any], warp: Matrix) -> NDArray[Any]:
    """Warps a mask, and brings it to the middle at the common area."""
    rows, columns = np.nonzero(mask)
    points = np.stack([columns, rows, np.ones_like(rows)], axis=1) @ warp.T
    scale = np.sqrt(AREA / np.sum(abs(np.linalg.det(warp)) / points[:, 2] ** 3))
    x, y = SIDE / 2 - scale * (points[:, :2] / points[:, 2:]).mean(axis=0)
    grey = cv2.warpPerspective(mask, np.array([[scale, 0, x], [0, scale, y], [0, 0, 1]]) @ warp, (SIDE, SIDE))
    return cv2.cvtColor(grey, cv2.COLOR_GRAY2BGR)


def train(path: Path) -> tuple[Any, list[Matrix]]:
    mesh = trimesh.load_mesh(path)
    vertices = (mesh.vertices - mesh.bounds.mean(axis=0)) / mesh.scale
    detector, rotations = cv2.linemod.getDefaultLINE(), []
    for elevation in np.radians(np.arange(STEP / 2, 90, STEP)):
        for azimuth in np.linspace(0, 2 * np.pi, round(360 / STEP * np.cos(elevation)), endpoint=False):
            forward = -np.array([np.cos(azimuth), np.sin(azimuth), np.tan(elevation)]) * np.cos(elevation)
            right = np.array([-np.sin(azimuth), np.cos(azimuth), 0])
            upright, mask = np.stack([right, np.cross(forward, right), forward]), np.zeros((SIDE, SIDE), np.uint8)
            for corners in np.rint(((vertices @ upright.T)[:, :2] + 0.5) * SIDE).astype(np.int32)[mesh.faces]:
                cv2.fillConvexPoly(mask, corners, (255,))
            for roll in np.radians(np.arange(0, 360, STEP)):
                rolled = turn(np.array([0, 0, roll]))
                if detector.addTemplate([normalised(mask, rolled)], "model", np.array([], np.uint8))[0] >= 0:
                    rotations.append(rolled @ upright)
    return detector, rotations


def outcome(folder: Path, case: dict[str, Any], detector: Any, rotations: list[Matrix]) -> tuple[float, float]:
    """The degrees by which the best match misses, and the milliseconds that it took."""
    mask, (fx, fy, cx, cy) = (
        np.asarray(cv2.imread(str(folder / case["mask"]), cv2.IMREAD_GRAYSCALE)),
        case["intrinsics"],
    )
    if not mask.any():
        return np.inf, 0.0
    start, (rows, columns) = time.perf_counter(), np.nonzero(mask)
    rays = np.linalg.inv(np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1]]))
    axis = np.cross([0, 0, 1], rays @ [columns.mean(), rows.mean(), 1])
    facing = turn(axis / np.linalg.norm(axis) * np.arctan(np.linalg.norm(axis)))
    matches = detector.match([normalised(mask, facing.T @ rays)], 75)[0]
    elapsed = 1e3 * (time.perf_counter() - start)
    if not matches:
        return np.inf, elapsed
    off = (facing @ rotations[matches[0].template_id]).T @ np.array(case["rotation"])
    return float(np.degrees(np.arccos(np.clip((np.trace(off) - 1) / 2, -1, 1)))), elapsed


def main(folder: Path) -> None:
    cv2.setNumThreads(1)
    cases = [
        case for case in map(json.loads, (folder / "cases.jsonl").read_text().splitlines()) if not case["symmetric"]
    ]
    trained = {model: train(folder / model) for model in {case["model"] for case in cases}}
    for least, most in [(0.9, 1.1), (0.7, 0.9), (0.5, 0.7), (0.0, 0.5)]:
        band = [case for case in cases if least <= case["visible"] < most]
        misses, times = np.array([outcome(folder, case, *trained[case["model"]]) for case in band]).T
        within = " | ".join(f"{np.mean(misses <= degrees):.0%}" for degrees in [1, 5, 10])
        print(f"| LINE-2D, from {least:.0%} visible | {len(band)} | {within} | {np.median(misses):.2f}° |", end="")
        print(f" {misses.max():.1f}° | {np.median(times):.2f} ms | {times.max():.1f} ms |")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
