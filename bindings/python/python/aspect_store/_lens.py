"""A camera's intrinsics and distortion."""

import logging
from collections.abc import Iterable
from os import PathLike
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays
from ._native import AspectError, Optics


def warn_of(notes: Iterable[str]) -> None:
    for note in notes:
        logging.getLogger(__package__).warning("%s", note)


class Lens:
    """A lens as OpenCV has it. It can be given wherever `intrinsics` can.

    `intrinsics` is the 3 x 3 matrix, or (fx, fy, cx, cy). `distortion` is k1, k2, p1, p2 and maybe k3 and k4 to k6, or
    with `fisheye` k1 to k4. `size` is the width and the height that a file's lens was calibrated for, or None.
    """

    def __init__(self, intrinsics: ArrayLike, distortion: ArrayLike | None = None, *, fisheye: bool = False) -> None:
        terms = [] if distortion is None else _arrays.floats(distortion).ravel().tolist()
        self._optics = Optics(_arrays.intrinsics(intrinsics), terms, fisheye)

    @classmethod
    def _of(cls, optics: Optics, notes: list[str]) -> "Lens":
        warn_of(notes)
        lens = cls.__new__(cls)
        lens._optics = optics
        return lens

    @classmethod
    def open(cls, path: str | PathLike[str], camera: str | int | None = None, *, fisheye: bool = False) -> "Lens":
        """Reads a calibration file of OpenCV, ROS, Kalibr, COLMAP or BOP. `camera` picks one of several."""
        optics = Optics.open(path, None if camera is None else str(camera), fisheye)
        return cls._of(optics, optics.notes())

    @property
    def intrinsics(self) -> NDArray[np.float64]:
        """The 3 x 3 matrix."""
        fx, fy, cx, cy = self._optics.facts()[0]
        return np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1]])

    @property
    def distortion(self) -> NDArray[np.float64]:
        return np.array(self._optics.facts()[1])

    @property
    def fisheye(self) -> bool:
        return self._optics.facts()[2]

    @property
    def size(self) -> tuple[int, int] | None:
        size = self._optics.facts()[3]
        return None if size is None else (size[0], size[1])

    def for_image(self, width: int, height: int) -> "Lens":
        """Scaled, with a warning, if it was calibrated for another size."""
        return self._of(*self._optics.for_image([width, height]))

    def project(self, points: ArrayLike) -> NDArray[np.float64]:
        """The pixels of points in the camera's frame, of the shape (..., 3). NaN for one that has none."""
        rows = _rows("points", points, 3)
        return self._optics.project(rows.ravel()).reshape(*rows.shape[:-1], 2)

    def unproject(self, pixels: ArrayLike) -> NDArray[np.float64]:
        """For pixels of the shape (..., 2), the points of their lines of sight whose z is 1. NaN for one that has none."""
        rows = _rows("pixels", pixels, 2)
        return self._optics.unproject(rows.ravel()).reshape(*rows.shape[:-1], 3)

    def __repr__(self) -> str:
        intrinsics, distortion, fisheye, _ = self._optics.facts()
        return f"Lens({intrinsics}, {distortion}, fisheye={fisheye})"


LensLike: TypeAlias = "ArrayLike | Lens"


def _rows(name: str, value: ArrayLike, length: int) -> NDArray[np.float64]:
    rows = _arrays.floats(value)
    if rows.shape[-1:] != (length,):
        raise AspectError(f"{name} must have the shape (..., {length}), not {rows.shape}")
    return rows


def lens_of(intrinsics: LensLike, distortion: ArrayLike | None) -> Lens:
    if not isinstance(intrinsics, Lens):
        return Lens(intrinsics, distortion)
    if distortion is not None:
        raise AspectError("a Lens has its own distortion")
    return intrinsics


def optional_optics(intrinsics: "LensLike | None", distortion: ArrayLike | None) -> Optics | None:
    """What the native part takes."""
    if intrinsics is None and distortion is not None:
        raise AspectError("distortion goes with intrinsics")
    return None if intrinsics is None else lens_of(intrinsics, distortion)._optics
