"""Cameras and meshes as NumPy and OpenCV users hold them."""

from typing import TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import AspectError


class Camera(TypedDict, total=False):
    """The keywords that give a camera, in OpenCV's convention. `intrinsics` is the 3 x 3 matrix, or (fx, fy, cx, cy)."""

    distance: float | None
    rvec: ArrayLike | None
    rotation: ArrayLike | None
    tvec: ArrayLike | None
    intrinsics: ArrayLike | None


def _numbers(name: str, value: ArrayLike, *shapes: tuple[int, ...]) -> NDArray[np.float64]:
    array = np.asarray(value, dtype=np.float64).squeeze()
    if array.shape not in shapes:
        raise AspectError(f"{name} must have the shape {' or '.join(map(str, shapes))}, not {np.shape(value)}")
    return array


def intrinsics(value: ArrayLike) -> list[float]:
    """fx, fy, cx and cy."""
    numbers = _numbers("intrinsics", value, (3, 3), (4,))
    if numbers.ndim == 1:
        return [float(number) for number in numbers]
    if numbers[0, 1] != 0 or numbers[1, 0] != 0 or numbers[2].tolist() != [0, 0, 1]:
        raise AspectError("intrinsics must be [[fx, 0, cx], [0, fy, cy], [0, 0, 1]]")
    return [float(numbers[place]) for place in [(0, 0), (1, 1), (0, 2), (1, 2)]]


def viewer(az: float | None, el: float | None, camera: Camera) -> dict[str, object]:
    """What the native part takes."""
    if unknown := camera.keys() - Camera.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    rvec, rotation, tvec, lens = (
        camera.get("rvec"),
        camera.get("rotation"),
        camera.get("tvec"),
        camera.get("intrinsics"),
    )
    if (az is None) != (el is None) or sum(way is not None for way in (az, rvec, rotation)) != 1:
        raise AspectError("give a pose by az and el, by rvec, or by rotation")
    if tvec is not None and (az is not None or camera.get("distance") is not None):
        raise AspectError("tvec goes with rvec or rotation, and sets the distance")
    return {
        "angles": None if az is None else (az, el),
        "distance": camera.get("distance"),
        "rvec": None if rvec is None else _numbers("rvec", rvec, (3,)).tolist(),
        "rotation": None if rotation is None else _numbers("rotation", rotation, (3, 3)).tolist(),
        "tvec": None if tvec is None else _numbers("tvec", tvec, (3,)).tolist(),
        "intrinsics": None if lens is None else intrinsics(lens),
    }


def mesh_bytes(vertices: ArrayLike, faces: ArrayLike) -> bytes:
    """A binary PLY file, so that arrays are checked, reduced and recorded as any model is."""
    points, corners = np.asarray(vertices, dtype="<f8"), np.asarray(faces)
    if points.ndim != 2 or points.shape[1] != 3:
        raise AspectError(f"vertices must have the shape (n, 3), not {points.shape}")
    if corners.ndim != 2 or not 3 <= corners.shape[1] <= 255 or corners.dtype.kind not in "iu":
        raise AspectError(
            f"faces must be integers of the shape (n, 3), or of more corners, not {corners.dtype} {corners.shape}"
        )
    if corners.size and not 0 <= corners.min() <= corners.max() < len(points):
        raise AspectError(f"faces must count from 0 up to the {len(points)} vertices")
    rows = np.empty(len(corners), dtype=[("count", "u1"), ("corners", "<u4", corners.shape[1])])
    rows["count"], rows["corners"] = corners.shape[1], corners
    header = (
        f"ply\nformat binary_little_endian 1.0\nelement vertex {len(points)}\n"
        "property double x\nproperty double y\nproperty double z\n"
        f"element face {len(rows)}\nproperty list uchar uint vertex_indices\nend_header\n"
    )
    return header.encode() + points.tobytes() + rows.tobytes()
