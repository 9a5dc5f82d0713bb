"""Follows a model through NumPy frames."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _cameras, _joints, _native, _sighting
from ._lens import Lens, lens_of
from ._native import AspectError

if TYPE_CHECKING:
    from . import Store


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate:
    """A model's pose in one frame, from the model to the camera in OpenCV's convention.

    `model` is the store's key or place. `state` is "tracking" or "lost", and `confidence` runs from 0 to 1. While the
    model is lost the pose is only a guess, or None. `joints` and `unsure_joints` are as a `Hypothesis` has them.
    """

    model: str | int
    state: str
    confidence: float
    rotation: NDArray[np.float64] | None
    rvec: NDArray[np.float64] | None
    translation: NDArray[np.float64] | None
    joints: dict[str, float]
    unsure_joints: list[str]


class Tracker:
    """Follows one of some models through one video. Call `start` with the first frame, and `track` with each further one.

    A frame is uint8 or uint16, of the shape (height, width) or (height, width, channels), in RGB or BGR. `depth` is each
    pixel's z, with 0, NaN or 65535 for no reading, and `depth_scale` takes it to the model's units.
    """

    def __init__(
        self,
        stores: "Store | Sequence[Store] | Mapping[str, Store]",
        intrinsics: ArrayLike | Lens,
        *,
        distortion: ArrayLike | None = None,
        depth_scale: float = 1.0,
    ) -> None:
        if not 0 < depth_scale < np.inf:
            raise AspectError(f"depth_scale must be positive, not {depth_scale}")
        self._named = _sighting.named(stores)
        self._given_lens = lens_of(intrinsics, distortion)
        self._lens = self._given_lens
        self._depth_scale = depth_scale
        self._native = _native.Following([store._archive for _, store in self._named])

    def start(
        self,
        frame: ArrayLike,
        *,
        box: ArrayLike | None = None,
        mask: ArrayLike | None = None,
        rvec: ArrayLike | None = None,
        rotation: ArrayLike | None = None,
        tvec: ArrayLike | None = None,
        depth: ArrayLike | None = None,
        joints: _joints.Joints = None,
        hold: Iterable[str] = (),
    ) -> Estimate:
        """Starts anew, from a `box` of left, top, right and bottom, from a `mask`, or from a pose. That picks the model.

        `joints` are the values in this frame, and any others are sought. Those that `hold` names keep their values.
        """
        values = _joints.values(joints)
        held = [hold] if isinstance(hold, str) else list(hold)
        if missing := set(held) - values.keys():
            raise AspectError(f"the joint {min(missing)!r} is held, and needs a value in joints")
        self._native.set_joints(values, held)
        is_posed = rvec is not None or rotation is not None
        if (box is not None) + (mask is not None) + is_posed != 1 or is_posed != (tvec is not None):
            raise AspectError("start from one of: a box, a mask, or tvec with rvec or rotation")
        pixels = _sighting.frame(frame)
        self._lens = self._given_lens.for_image(pixels.shape[1], pixels.shape[0])
        picture = _sighting.picture(pixels, self._lens, depth, self._depth_scale)
        if box is not None:
            return self._estimate(self._native.start_in_box(picture, _arrays.numbers("box", box, (4,)).tolist()))
        if mask is not None:
            seen = _sighting.seen(mask, self._lens, None, None)
            return self._estimate(self._native.start_from_mask(picture, seen))
        viewer = _cameras.viewer(None, None, {"rvec": rvec, "rotation": rotation, "tvec": tvec})
        return self._estimate(self._native.start_at(picture, viewer))

    def track(self, frame: ArrayLike, *, depth: ArrayLike | None = None) -> Estimate:
        """Follows the model into the next frame, or seeks it there if it is lost."""
        picture = _sighting.picture(_sighting.frame(frame), self._lens, depth, self._depth_scale)
        return self._estimate(self._native.track(picture))

    def _estimate(self, row: "_native._Followed") -> Estimate:
        place, state, confidence, pose, found = row
        joints, unsure_joints = _joints.found(found)
        rotation, rvec, translation = (None, None, None) if pose is None else map(np.array, pose)
        return Estimate(
            model=self._named[place][0],
            state=state,
            confidence=confidence,
            rotation=rotation,
            rvec=rvec,
            translation=translation,
            joints=joints,
            unsure_joints=unsure_joints,
        )
