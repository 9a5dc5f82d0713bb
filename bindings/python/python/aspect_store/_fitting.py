"""From a scan to a shape."""

import json
from os import PathLike
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays
from ._lens import Lens, optional_optics, warn_of
from ._native import AspectError, Fitted, Optics


class Fit:
    """A fitted shape. `info` is what `aspect fit --json` prints, and `distances` has one for each finite point.

    `precompute((fit.vertices, fit.faces))` makes its store.
    """

    def __init__(self, fitted: Fitted) -> None:
        vertices, faces, distances = fitted.arrays()
        self._fitted = fitted
        self.info: dict[str, Any] = json.loads(fitted.json())
        self.shape: str = self.info["shape"]
        self.good: bool = self.info["good"]
        self.vertices: NDArray[np.float64] = vertices.reshape(-1, 3)
        self.faces: NDArray[np.uint32] = faces.reshape(-1, 3)
        self.distances: NDArray[np.float64] = distances

    def save(self, path: str | PathLike[str]) -> None:
        """Writes a `.shape.toml`, `.stl`, `.obj` or `.igs` file."""
        self._fitted.save(path)


def fit(
    scan: str | PathLike[str] | ArrayLike,
    *more: str | PathLike[str],
    shape: Literal["auto", "superquadric", "revolution", "sweep", "spline"] = "auto",
    tolerance: float | None = None,
    scale: float = 1,
    intrinsics: ArrayLike | Lens | None = None,
    distortion: ArrayLike | None = None,
) -> Fit:
    """Fits a shape to one or more files, to points of the shape (n, 3), or with `intrinsics` to a depth image.

    What a masked array masks is no reading. Each guess that reading makes is logged as a warning. A poor fit is no
    error: see `Fit.good`.
    """
    found = Fit(Fitted(_source(scan, more, optional_optics(intrinsics, distortion)), shape, tolerance, scale))
    warn_of(found.info["warnings"])
    return found


def _source(
    scan: str | PathLike[str] | ArrayLike, more: tuple[str | PathLike[str], ...], lens: Optics | None
) -> object:
    """What the native part takes."""
    if isinstance(scan, str | PathLike):
        return [scan, *more], lens
    shape = np.shape(scan)
    if more or len(shape) < 2 or (lens is None and shape[-1] != 3):
        raise AspectError(f"give files, points of the shape (n, 3), or a depth image with intrinsics, not {shape}")
    return _arrays.npy_bytes(scan), lens
