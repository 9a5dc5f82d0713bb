"""Masks and images as NumPy users hold them, and what a search gives."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays
from ._native import AspectError


@dataclass(frozen=True, eq=False, kw_only=True)
class Hypothesis:
    """A model and its pose, from the model to the camera in OpenCV's convention.

    `model` is the store's key or place among those searched. `score` runs from 0 to 1. `hidden` is the share of the
    silhouette that the mask lacks. `ambiguous` marks those that fit equally well.
    """

    model: str | int
    rotation: NDArray[np.float64]
    rvec: NDArray[np.float64]
    translation: NDArray[np.float64]
    score: float
    hidden: float
    ambiguous: bool
    aspect: int
    az: float
    el: float


def seen(mask: ArrayLike, intrinsics: ArrayLike, depth: ArrayLike | None, image: ArrayLike | None) -> dict[str, object]:
    """What the native part takes."""
    marks = np.nan_to_num(np.asarray(mask, dtype=np.float32))
    if marks.ndim == 3 and marks.shape[2] in (1, 3):
        marks = marks.max(axis=2)
    if marks.ndim != 2 or not marks.size:
        raise AspectError(f"the mask must have the shape (height, width), not {marks.shape}")
    for name, array in [("depth", depth), ("image", image)]:
        if array is not None and np.shape(array)[:2] != marks.shape:
            raise AspectError(f"the {name} has the shape {np.shape(array)}, and the mask {marks.shape}")
    return {
        "mask": np.ascontiguousarray(marks > marks.max() / 2, dtype=np.uint8),
        "depth": None if depth is None else np.asarray(depth, dtype=np.float32).flatten(),
        "image": None if image is None else _stretched(image).reshape(marks.size, -1),
        "intrinsics": _arrays.intrinsics(intrinsics),
    }


def _stretched(image: ArrayLike) -> NDArray[np.uint8]:
    values = np.nan_to_num(np.asarray(image, dtype=np.float64))
    return np.ascontiguousarray((values - values.min()) * (255 / (np.ptp(values) or 1)), dtype=np.uint8)
