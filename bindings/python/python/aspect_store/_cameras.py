"""The keywords that give a camera."""

from typing import TypedDict

from numpy.typing import ArrayLike

from ._arrays import numbers
from ._lens import Lens, optional_optics
from ._native import AspectError


class Camera(TypedDict, total=False):
    """The keywords that give a camera, in OpenCV's convention. `intrinsics` and `distortion` are as for `Lens`."""

    distance: float | None
    rvec: ArrayLike | None
    rotation: ArrayLike | None
    tvec: ArrayLike | None
    intrinsics: ArrayLike | Lens | None
    distortion: ArrayLike | None


def viewer(az: float | None, el: float | None, camera: Camera) -> dict[str, object]:
    """What the native part takes."""
    if unknown := camera.keys() - Camera.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    rvec = camera.get("rvec")
    rotation = camera.get("rotation")
    tvec = camera.get("tvec")
    if (az is None) != (el is None) or sum(way is not None for way in (az, rvec, rotation)) != 1:
        raise AspectError("give a pose by az and el, by rvec, or by rotation")
    if tvec is not None and (az is not None or camera.get("distance") is not None):
        raise AspectError("tvec goes with rvec or rotation, and sets the distance")
    return {
        "angles": None if az is None else (az, el),
        "distance": camera.get("distance"),
        "rvec": None if rvec is None else numbers("rvec", rvec, (3,)).tolist(),
        "rotation": None if rotation is None else numbers("rotation", rotation, (3, 3)).tolist(),
        "tvec": None if tvec is None else numbers("tvec", tvec, (3,)).tolist(),
        "lens": optional_optics(camera.get("intrinsics"), camera.get("distortion")),
    }
