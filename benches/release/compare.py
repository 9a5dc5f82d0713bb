#!/usr/bin/env python3
"""This checkout beside release 1.1.0, which is built from git history. `docs/performance.md` explains the table.

Usage: compare.py MODEL...
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RELEASE = "5ae08e1"
ROOT = Path(__file__).resolve().parents[2]
TIMES = [("refined", "median_ns"), ("refined", "p99_ns"), ("stored", "median_ns"), ("exact", "median_ns")]
SHARES = ["precision", "recall"]
PASSES = 3


def build(source: Path) -> Path:
    subprocess.run(
        ["cargo", "build", "--quiet", "--release", "--locked", "--target-dir", "target"], cwd=source, check=True
    )
    return source / "target/release/aspect"


def released() -> Path:
    source = ROOT / "target" / RELEASE
    if not (source / "target/release/aspect").exists():
        source.mkdir(parents=True, exist_ok=True)
        subprocess.run(
            ["tar", "x"], input=subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT), cwd=source, check=True
        )
        build(source)
    return source / "target/release/aspect"


def measure(commands: list[Path], model: str, folder: Path) -> list[list[float]]:
    """For each command the seconds, the bytes, the median over some passes of each lookup's time, and the shares of
    the refined outline that are stray and missing.
    """
    figures, stores = [], [folder / f"{place}.aspect" for place in range(len(commands))]
    for command, store in zip(commands, stores, strict=True):
        start = time.perf_counter()
        subprocess.check_output([command, "precompute", model, "-o", store, "--quiet", "--threads", "2"])
        figures.append([time.perf_counter() - start, store.stat().st_size])
    # In turn, so that a slow spell of the machine falls on both.
    passes = [
        [
            json.loads(subprocess.check_output([command, "compare", store, "--json", "--quiet"]))["modes"]
            for command, store in zip(commands, stores, strict=True)
        ]
        for _ in range(PASSES)
    ]
    for place, own in enumerate(figures):
        own.extend(sorted(modes[place][mode][key] for modes in passes)[PASSES // 2] for mode, key in TIMES)
        own.extend(1 - passes[0][place]["refined"][key] for key in SHARES)
    return figures


def main(models: list[str]) -> None:
    commands, units = (
        [released(), build(ROOT)],
        [(1, "s"), (1e6, "MB"), (1e3, "µs"), (1e3, "µs"), (1e3, "µs"), (1e6, "ms")],
    )
    print("| | precompute | archive | refined | its 99th percentile | stored | exact | stray, ppm | missing, ppm |")
    print("|---" * 9 + "|")
    for model in models:
        with tempfile.TemporaryDirectory() as folder:
            old, new = measure(commands, model, Path(folder))
        cells = [
            f"{ours / unit:.3g} {name}, {theirs / ours:.2f} ×"
            for theirs, ours, (unit, name) in zip(old, new, units, strict=False)
        ]
        cells += [f"{1e6 * ours:.0f}, was {1e6 * theirs:.0f}" for theirs, ours in zip(old[-2:], new[-2:], strict=True)]
        print(f"| {Path(model).stem} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
