"""librsvg draws our SVG, and Graphviz reads our DOT. ASPECT names the command."""

import os
import subprocess
from pathlib import Path

import cv2
import numpy as np

MODELS = Path(__file__).parents[2] / "models"


def run(folder, *words):
    return subprocess.run([str(word) for word in words], cwd=folder, check=True, capture_output=True, text=True).stdout


def test_an_svg_looks_like_the_png(tmp_path):
    for name in ["ours.png", "ours.svg"]:
        run(tmp_path, os.environ["ASPECT"], "render", MODELS / "truck.asc", "--kind", "shaded", "-o", name)
    run(tmp_path, "rsvg-convert", "ours.svg", "-o", "theirs.png")
    ours, theirs = (cv2.imread(str(tmp_path / name)).astype(int) for name in ["ours.png", "theirs.png"])
    assert np.abs(ours - theirs).mean() < 0.1 * (255 - ours).mean()


def test_graphviz_takes_a_signature_of_thousands_of_edges(tmp_path):
    discs = (
        f"put d{k} tgc V {{{3 * k} 0 0}} H {{0 0 0.01}} A {{1 0 0}} B {{0 1 0}} C {{1 0 0}} D {{0 1 0}}\n"
        for k in range(4)
    )
    (tmp_path / "discs.asc").write_text("".join(discs))
    options = [
        "--segments",
        "1024",
        "--aspect-scale",
        "0",
        "--step",
        "45",
        "--max-depth",
        "0",
        "--elevation",
        "85..90",
        "-o",
        "discs.aspect",
    ]
    run(tmp_path, os.environ["ASPECT"], "precompute", "discs.asc", *options, *(f"--object=d{k}" for k in range(4)))
    run(tmp_path, os.environ["ASPECT"], "graph", "discs.aspect", "-o", "discs.dot")
    assert max(map(len, (tmp_path / "discs.dot").read_text().splitlines())) > 16384
    assert int(run(tmp_path, "gc", "-n", "discs.dot").split()[0]) > 0
