"""The values of joints, by their names: degrees, or the model's units for one that slides."""

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import floats
from ._native import AspectError

Joints: TypeAlias = Mapping[str, float] | None


def values(joints: Mapping[str, ArrayLike] | None) -> dict[str, float]:
    """What the native part takes for one posture."""
    return for_each(joints, 1)[0]


def for_each(joints: Mapping[str, ArrayLike] | None, count: int) -> list[dict[str, float]]:
    """The same for each of so many poses, or only once if every joint has one value for all."""
    if joints is not None and not isinstance(joints, Mapping):
        raise AspectError("joints must map names to values, as {'elbow': 45} does")
    columns = {name: floats(column).ravel() for name, column in (joints or {}).items()}
    for name, column in columns.items():
        if len(column) not in (1, count):
            raise AspectError(f"the joint {name!r} has {len(column)} values: give one, or one for each pose")
    rows = count if any(len(column) != 1 for column in columns.values()) else 1
    return [{name: float(np.take(column, row, mode="clip")) for name, column in columns.items()} for row in range(rows)]


def found(rows: list[tuple[str, float, bool]]) -> tuple[dict[str, float], list[str]]:
    """The values that a search or a tracker gives, and the names of those that are unsure."""
    return {name: value for name, value, _ in rows}, [name for name, _, is_unsure in rows if is_unsure]
