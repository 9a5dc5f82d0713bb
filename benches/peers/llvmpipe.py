#!/usr/bin/env python3
"""The baseline on a graphics stack: Mesa's llvmpipe draws a colour-ID image and reads it back, on one thread.

Usage: llvmpipe.py MESH.stl RESOLUTION < directions, one "x y z" a line. Prints the median time in nanoseconds.
Needs moderngl and numpy, and Debian's libegl1, libegl-mesa0, libgl1 and libgl1-mesa-dri.
"""

import os
import statistics
import sys
import time
from pathlib import Path
from typing import Any

# Read when Mesa loads. With no worker threads, llvmpipe draws on the calling one.
os.environ.update(LP_NUM_THREADS="0", LIBGL_ALWAYS_SOFTWARE="1", GALLIUM_DRIVER="llvmpipe", EGL_PLATFORM="surfaceless")

import moderngl
import numpy as np

VERTEX_SHADER = """#version 330
uniform mat4 view;
in vec3 position;
in vec4 colour;
flat out vec4 id;
void main() { gl_Position = view * vec4(position, 1.0); id = colour; }
"""
FRAGMENT_SHADER = """#version 330
flat in vec4 id;
out vec4 pixel;
void main() { pixel = id; }
"""


def read_corners(path: Path) -> np.ndarray:
    """The corners of a binary STL's triangles, centred and scaled to a diagonal of 1."""
    record = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    corners = np.frombuffer(path.read_bytes(), record, offset=84)["corners"].reshape(-1, 3)
    low, high = corners.min(axis=0), corners.max(axis=0)
    return np.asarray((corners - (low + high) / 2) / np.linalg.norm(high - low), dtype="f4")


def fitted_view(corners: np.ndarray, toward: np.ndarray) -> bytes:
    """An orthographic view in which the model is as large as fits, as in our own ID image."""
    right = np.cross([0.0, 0.0, 1.0], toward)
    right /= np.linalg.norm(right)
    axes = np.array([right, np.cross(toward, right)])
    flat = corners @ axes.T
    low, high = flat.min(axis=0), flat.max(axis=0)
    scale = 1.99 / (high - low).max()
    view = np.eye(4)
    view[:2, :3], view[:2, 3], view[2, :3] = axes * scale, -(low + high) / 2 * scale, -toward
    return view.T.astype("f4").tobytes()


def main() -> None:
    corners, size = read_corners(Path(sys.argv[1])), int(sys.argv[2])
    settings: dict[str, Any] = {"backend": "egl"}
    context = moderngl.create_standalone_context(**settings)
    if "llvmpipe" not in context.info["GL_RENDERER"]:
        sys.exit(f"the renderer is {context.info['GL_RENDERER']}, not llvmpipe")
    program = context.program(vertex_shader=VERTEX_SHADER, fragment_shader=FRAGMENT_SHADER)
    colours = np.repeat(np.arange(1, len(corners) // 3 + 1, dtype="<u4"), 3)
    buffers = [
        (context.buffer(corners.tobytes()), "3f", "position"),
        (context.buffer(colours.tobytes()), "4f1", "colour"),
    ]
    triangles, view = context.vertex_array(program, buffers), program["view"]
    assert isinstance(view, moderngl.Uniform)
    target = context.simple_framebuffer((size, size), components=4)
    target.use()
    context.enable(moderngl.DEPTH_TEST)

    image, times = np.zeros(size * size, "<u4"), []
    for toward in np.loadtxt(sys.stdin, ndmin=2):
        view.write(fitted_view(corners, toward))
        start = time.perf_counter_ns()
        target.clear()
        triangles.render()
        target.read_into(image, components=4)
        times.append(time.perf_counter_ns() - start)
        if not image.any():
            sys.exit("llvmpipe drew nothing")
    print(int(statistics.median(times)))


if __name__ == "__main__":
    main()
