"""Numbers, images and meshes as NumPy and OpenCV users hold them."""

import io

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._native import AspectError

_ROUNDING = 1e-6


def floats(value: ArrayLike) -> NDArray[np.float64]:
    """With NaN where a masked array is masked. `np.asarray` would give what lies under the mask."""
    return np.asarray(np.ma.filled(np.ma.asarray(value, dtype=np.float64), np.nan))


def npy_bytes(value: ArrayLike) -> bytes:
    """A `.npy` file, so that an image is read by the very rules that the command has for one."""
    array = np.asarray(value)
    if np.ma.is_masked(value) or array.dtype.kind not in "biuf" or array.dtype.itemsize > 8:
        array = floats(value)
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def numbers(name: str, value: ArrayLike, *shapes: tuple[int, ...]) -> NDArray[np.float64]:
    array = floats(value).squeeze()
    if array.shape not in shapes:
        raise AspectError(f"{name} must have the shape {' or '.join(map(str, shapes))}, not {np.shape(value)}")
    return array


def intrinsics(value: ArrayLike) -> list[float]:
    """fx, fy, cx and cy."""
    matrix = numbers("intrinsics", value, (3, 3), (4,))
    if matrix.ndim == 1:
        return [float(number) for number in matrix]
    # A matrix that was inverted or decomposed has rounding where its zeros are. This much moves no pixel.
    skews = np.abs([matrix[0, 1], matrix[1, 0]])
    last_row = np.abs(matrix[2] - [0, 0, 1])
    if not (skews.max() <= _ROUNDING * abs(matrix[0, 0]) and last_row.max() <= _ROUNDING):
        raise AspectError("intrinsics must be [[fx, 0, cx], [0, fy, cy], [0, 0, 1]]")
    return [float(matrix[place]) for place in [(0, 0), (1, 1), (0, 2), (1, 2)]]


def mesh_bytes(vertices: ArrayLike, faces: ArrayLike) -> bytes:
    """A binary PLY file, so that arrays are checked, reduced and recorded as any model is."""
    if np.ma.is_masked(faces):
        raise AspectError("faces cannot be masked: leave those rows out")
    points, corners = floats(vertices).astype("<f8"), np.asarray(faces)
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
