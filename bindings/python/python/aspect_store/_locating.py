"""From a mask or a box to models and their poses."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _cameras, _joints, _native, _sighting
from ._lens import Lens, lens_of, warn_of
from ._native import AspectError
from ._sighting import Hypothesis

if TYPE_CHECKING:
    from . import Store


def locate(
    stores: "Store | Sequence[Store] | Mapping[str, Store]",
    mask: _sighting.Mask,
    intrinsics: ArrayLike | Lens,
    *,
    distortion: ArrayLike | None = None,
    label: int | Literal["all"] | None = None,
    depth: ArrayLike | None = None,
    image: ArrayLike | None = None,
    elevation: tuple[float, float] = (-90, 90),
    top: int = 5,
    merge_symmetric: bool = False,
    joints: _joints.Joints = None,
    rvec: ArrayLike | None = None,
    rotation: ArrayLike | None = None,
    tvec: ArrayLike | None = None,
) -> list[Hypothesis]:
    """The models and poses that explain a mask, best first, maybe none. With a pose, it refines from that alone.

    The arrays are read as `aspect locate` reads them from `.npy` files: `mask` may hold booleans, labels, probabilities
    or logits, or be one or more of COCO's annotations. `label` picks one of its objects, or with "all" each in turn.
    `depth` is z in the model's units, with 0, NaN or 65535 for no reading. `image` is grey, thermal or colour. What a
    masked array masks is background, or no reading. Past `top` come only those that fit as well as the best, and with
    `merge_symmetric` the poses that a symmetry makes alike come once. Each guess, and the reason if no score reaches
    0.75, is logged as a warning. `joints` are held at their values, and any others are sought.
    """
    named = _sighting.named(stores)
    if (tvec is None) != (rvec is None and rotation is None):
        raise AspectError("a pose to refine from needs tvec, and rvec or rotation")
    if isinstance(label, str) and (label != "all" or tvec is not None):
        raise AspectError('label must be a number, or for a search "all"')
    start = None if tvec is None else _cameras.viewer(None, None, {"rvec": rvec, "rotation": rotation, "tvec": tvec})
    seen = _sighting.seen(mask, lens_of(intrinsics, distortion), depth, image)
    labels = (None, True) if isinstance(label, str) else (label, False)
    archives = [store._archive for _, store in named]
    rows, warnings = _native.locate(
        archives, seen, (elevation, top, merge_symmetric, _joints.values(joints)), labels, start
    )
    warn_of(warnings)
    return [_hypothesis(named[row[0]][0], row) for row in rows]


def locate_in_box(
    stores: "Store | Sequence[Store] | Mapping[str, Store]",
    image: ArrayLike,
    box: ArrayLike,
    intrinsics: ArrayLike | Lens,
    *,
    distortion: ArrayLike | None = None,
    depth: ArrayLike | None = None,
    elevation: tuple[float, float] = (-90, 90),
    top: int = 5,
    merge_symmetric: bool = False,
    joints: _joints.Joints = None,
) -> list[Hypothesis]:
    """As `locate`, from a detector's `box` of left, top, right and bottom. `image` is as a `Tracker` takes a frame."""
    named = _sighting.named(stores)
    pixels = _sighting.frame(image)
    lens = lens_of(intrinsics, distortion).for_image(pixels.shape[1], pixels.shape[0])
    picture = _sighting.picture(pixels, lens, depth, 1)
    sides = _arrays.numbers("box", box, (4,)).tolist()
    rows = _native.locate_in_box(
        [store._archive for _, store in named],
        picture,
        sides,
        (elevation, top, merge_symmetric, _joints.values(joints)),
    )
    return [_hypothesis(named[row[0]][0], row) for row in rows]


def _hypothesis(model: str | int, row: "_native._Found") -> Hypothesis:
    _, label, aspect, ambiguous, matrix, (turn, shift), (score, confidence, hidden, az, el), found = row
    joints, unsure_joints = _joints.found(found)
    return Hypothesis(
        model=model,
        rotation=np.array(matrix),
        rvec=np.array(turn),
        translation=np.array(shift),
        score=score,
        confidence=confidence,
        hidden=hidden,
        ambiguous=ambiguous,
        aspect=aspect,
        az=az,
        el=el,
        label=label,
        joints=joints,
        unsure_joints=unsure_joints,
    )
