"""Masks and images as NumPy users hold them, and what a search gives."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays
from ._lens import Lens
from ._native import AspectError

if TYPE_CHECKING:
    from . import Store

Mask: TypeAlias = ArrayLike | Mapping[str, Any] | Sequence[Mapping[str, Any]]


@dataclass(frozen=True, eq=False, kw_only=True)
class Hypothesis:
    """A model and its pose, from the model to the camera in OpenCV's convention.

    `model` is the store's key or place among those searched. `score` runs from 0 to 1. `hidden` is the share of the
    silhouette that the mask lacks. `ambiguous` marks those that fit equally well. `confidence` is the chance that the
    model is right and the rotation within 15°, up to symmetry. `label` is its object's, if labels were asked for.
    `joints` has the values of a jointed model's joints, and `unsure_joints` names those that the view cannot tell.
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
    confidence: float = 0.0
    label: int | None = None
    joints: dict[str, float] = field(default_factory=dict)
    unsure_joints: list[str] = field(default_factory=list)


def named(stores: "Store | Sequence[Store] | Mapping[str, Store]") -> "list[tuple[str | int, Store]]":
    """Each store with its key or its place."""
    if isinstance(stores, Mapping):
        return list(stores.items())
    return list(enumerate(stores if isinstance(stores, Iterable) else [stores]))


def _sides(image: ArrayLike) -> list[int]:
    """The height and the width, without the axes for a batch or for channels."""
    return [side for side in np.shape(image) if side > 4]


def _plain(value: bytes | np.generic | NDArray[Any]) -> object:
    """What JSON lacks: pycocotools packs its runs in bytes."""
    return value.decode() if isinstance(value, bytes) else value.tolist()


def _mask_bytes(mask: Any, others: dict[str, ArrayLike | None]) -> bytes:
    if isinstance(mask, Mapping) or (isinstance(mask, list | tuple) and mask and isinstance(mask[0], Mapping)):
        return json.dumps(mask, default=_plain).encode()
    shape = [side for side in np.shape(mask) if side != 1]
    if len(shape) not in (2, 3) or 0 in shape:
        raise AspectError(f"the mask must have the shape (height, width), not {np.shape(mask)}")
    for name, array in others.items():
        if array is not None and _sides(array) != _sides(mask):
            raise AspectError(f"the {name} has the shape {np.shape(array)}, and the mask {np.shape(mask)}")
    return _arrays.npy_bytes(mask)


def seen(mask: Mask, lens: Lens, depth: ArrayLike | None, image: ArrayLike | None) -> dict[str, object]:
    """What the native part takes for a mask."""
    return {
        "mask": _mask_bytes(mask, {"depth": depth, "image": image}),
        "depth": None if depth is None else _arrays.npy_bytes(depth),
        "image": None if image is None else _arrays.npy_bytes(image),
        "lens": lens._optics,
    }


def frame(value: ArrayLike) -> NDArray[np.unsignedinteger[Any]]:
    """Of the shape (height, width, channels), with no padding."""
    pixels = np.asarray(value)
    if pixels.dtype.kind != "u" or pixels.dtype.itemsize > 2:
        raise AspectError(
            f"a frame must be uint8 or uint16, not {pixels.dtype}: scale all frames alike to one of those"
        )
    if pixels.ndim != 2 and not (pixels.ndim == 3 and 1 <= pixels.shape[2] <= 4):
        raise AspectError(
            f"a frame must have the shape (height, width) or (height, width, channels), not {pixels.shape}"
        )
    return np.require(np.atleast_3d(pixels), pixels.dtype.newbyteorder("="), ["C", "A"])


def picture(
    pixels: NDArray[np.unsignedinteger[Any]], lens: Lens, depth: ArrayLike | None, scale: float
) -> dict[str, object]:
    """What the native part takes for a frame."""
    if depth is None:
        return {"pixels": pixels, "depth": None, "lens": lens._optics}
    readings = _arrays.floats(depth).squeeze()
    if readings.shape != pixels.shape[:2]:
        raise AspectError(f"the depth has the shape {np.shape(depth)}, and the frame {pixels.shape[:2]}")
    depths = np.ascontiguousarray(np.where(readings == 65535, 0, readings * scale), np.float32)
    return {"pixels": pixels, "depth": depths, "lens": lens._optics}
