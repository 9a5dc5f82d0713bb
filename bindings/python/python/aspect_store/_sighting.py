"""Masks and images as NumPy users hold them, and what a search gives."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays
from ._native import AspectError

if TYPE_CHECKING:
    from . import Store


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


def named(stores: "Store | Sequence[Store] | Mapping[str, Store]") -> "list[tuple[str | int, Store]]":
    """Each store with its key or its place."""
    if isinstance(stores, Mapping):
        return list(stores.items())
    return list(enumerate(stores if isinstance(stores, Iterable) else [stores]))


def _sides(image: ArrayLike) -> list[int]:
    """The height and the width, without the axes for a batch or for channels."""
    return [side for side in np.shape(image) if side > 4]


def seen(mask: ArrayLike, intrinsics: ArrayLike, depth: ArrayLike | None, image: ArrayLike | None) -> dict[str, object]:
    """What the native part takes."""
    shape = [side for side in np.shape(mask) if side != 1]
    if len(shape) not in (2, 3) or 0 in shape:
        raise AspectError(f"the mask must have the shape (height, width), not {np.shape(mask)}")
    for name, array in [("depth", depth), ("image", image)]:
        if array is not None and _sides(array) != _sides(mask):
            raise AspectError(f"the {name} has the shape {np.shape(array)}, and the mask {np.shape(mask)}")
    return {
        "mask": _arrays.npy_bytes(mask),
        "depth": None if depth is None else _arrays.npy_bytes(depth),
        "image": None if image is None else _arrays.npy_bytes(image),
        "intrinsics": _arrays.intrinsics(intrinsics),
    }
