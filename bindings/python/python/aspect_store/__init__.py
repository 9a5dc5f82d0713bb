"""Precomputed 3D silhouette edges for model-based recognition and pose tracking.

Angles are degrees: azimuth counter-clockwise from +X, elevation up from the XY plane. Precomputing, opening and
querying release the GIL, and any number of threads may use one store.
"""

import json
import logging
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike, fspath
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _cameras, _joints
from ._fitting import Fit, fit
from ._lens import Lens
from ._locating import locate, locate_in_box
from ._native import Archive as _Archive
from ._native import AspectError
from ._sighting import Hypothesis
from ._tracking import Estimate, Tracker

if TYPE_CHECKING:
    from typing_extensions import Unpack

__all__ = [
    "CONTOUR",
    "CREASE",
    "OUTLINE",
    "Answer",
    "Answers",
    "Aspect",
    "AspectError",
    "Estimate",
    "Fit",
    "Hypothesis",
    "Lens",
    "OutlinePoints",
    "Points",
    "Store",
    "Tracker",
    "fit",
    "locate",
    "locate_in_box",
    "open",
    "precompute",
]

OUTLINE, CONTOUR, CREASE = 0, 1, 2

_Mode = Literal["stored", "refined", "exact"]


def _no_links() -> NDArray[np.uint32]:
    return np.zeros(0, np.uint32)


class Points(NamedTuple):
    """Points and their unit normals, each of shape (n, 3)."""

    positions: NDArray[np.float64]
    normals: NDArray[np.float64]


@dataclass(frozen=True, eq=False, kw_only=True)
class Answer:
    """The visible edges at one pose.

    `segments` has the shape (n, 2, 3); `ranges`, where their ends lie on their edges, (n, 2); `edges` and `kinds`,
    (n,). `error` is that measured in the cell, and NaN for an exact answer. It leaves out what reducing the model
    changed, which `Store.info()["reduction"]` has. With intrinsics, `pixels` has the shape (n, 2, 2). `links` has each
    segment's place in `Store.links`.
    """

    aspect: int
    cell: int
    error: float
    segments: NDArray[np.float64]
    ranges: NDArray[np.float32]
    edges: NDArray[np.uint32]
    kinds: NDArray[np.uint32]
    pixels: NDArray[np.float64] | None = None
    links: NDArray[np.uint32] = field(default_factory=_no_links)


@dataclass(frozen=True, eq=False, kw_only=True)
class OutlinePoints:
    """Points of the outline and their outward normals, each of shape (n, 3), and with intrinsics their pixels.

    On request, `inward` and `outward` say how far the model and the background run along each normal, in the model's
    units at the point's depth. They are infinite where there is no end. Of sparse points, `error` is the share that may
    be off the outline. `links` has each point's place in `Store.links`.
    """

    positions: NDArray[np.float64]
    normals: NDArray[np.float64]
    pixels: NDArray[np.float64] | None
    inward: NDArray[np.float64] | None
    outward: NDArray[np.float64] | None
    error: float | None = None
    links: NDArray[np.uint32] = field(default_factory=_no_links)


@dataclass(frozen=True, eq=False, kw_only=True)
class Answers:
    """The answers for many poses, end to end. Pose i has the rows from `offsets[i]` to `offsets[i + 1]`."""

    aspects: NDArray[np.int64]
    cells: NDArray[np.int64]
    errors: NDArray[np.float32]
    offsets: NDArray[np.int64]
    segments: NDArray[np.float64]
    ranges: NDArray[np.float32]
    edges: NDArray[np.uint32]
    kinds: NDArray[np.uint32]
    links: NDArray[np.uint32] = field(default_factory=_no_links)

    def __len__(self) -> int:
        return len(self.aspects)

    def __getitem__(self, pose: int) -> Answer:
        pose = range(len(self))[pose]
        rows = slice(self.offsets[pose], self.offsets[pose + 1])
        return Answer(
            aspect=int(self.aspects[pose]),
            cell=int(self.cells[pose]),
            error=float(self.errors[pose]),
            segments=self.segments[rows],
            ranges=self.ranges[rows],
            edges=self.edges[rows],
            kinds=self.kinds[rows],
            links=self.links[rows],
        )

    def __iter__(self) -> Iterator[Answer]:
        return (self[pose] for pose in range(len(self)))


@dataclass(frozen=True, kw_only=True)
class Aspect:
    """A node of the aspect graph: a pose inside it, its steradians, its signature's edges and its neighbours."""

    id: int
    az: float
    el: float
    solid_angle: float
    edges: list[int]
    neighbours: list[int]


class Store:
    """An archive, from `open` or `precompute`."""

    def __init__(self, _archive: _Archive, /) -> None:
        self._archive = _archive

    @cached_property
    def links(self) -> list[str]:
        """The names of a jointed model's links, the root first. A rigid model has one link, with no name."""
        return [link["name"] for link in self.info().get("links", [{"name": ""}])]

    @cached_property
    def joints(self) -> dict[str, tuple[float, float]]:
        """The limits of each joint that can be set, by its name: degrees, or the model's units for one that slides."""
        limits = {joint["name"]: joint["limits"] for joint in self.info().get("joints", []) if joint["mimics"] is None}
        return {
            name: (-math.inf if lower is None else lower, math.inf if upper is None else upper)
            for name, (lower, upper) in limits.items()
        }

    def query(
        self,
        az: float | None = None,
        el: float | None = None,
        mode: _Mode = "refined",
        *,
        joints: _joints.Joints = None,
        **camera: "Unpack[_cameras.Camera]",
    ) -> Answer:
        """The outline at a pose, and then the inner edges if the store has them.

        The pose is `az` and `el`, `rvec` or `rotation`. `tvec` or `distance` gives perspective, and `intrinsics` pixels.
        `joints` maps names to values, and any other joint is at 0 or at the limit nearest to that.
        """
        viewer = _cameras.viewer(az, el, camera)
        answer = self._answers(viewer, None, mode, [_joints.values(joints)])[0]
        return replace(answer, pixels=self._pixels(viewer, joints, answer.segments))

    def query_batch(
        self,
        poses: ArrayLike,
        mode: _Mode = "refined",
        *,
        distance: float | None = None,
        joints: Mapping[str, ArrayLike] | None = None,
    ) -> Answers:
        """The answers for an array of shape (n, 2), of azimuths and elevations. A joint may have n values."""
        angles = _arrays.floats(poses)
        if angles.shape != (0,) and (angles.ndim != 2 or angles.shape[1] != 2):
            raise AspectError(f"poses must have the shape (n, 2), not {angles.shape}")
        viewer = _cameras.viewer(0, 0, {"distance": distance})
        return self._answers(viewer, angles.ravel(), mode, _joints.for_each(joints, len(angles)))

    def _pixels(
        self, viewer: dict[str, object], joints: _joints.Joints, points: NDArray[np.float64]
    ) -> NDArray[np.float64] | None:
        if viewer["lens"] is None:
            return None
        return self._archive.project(viewer, _joints.values(joints), points.ravel()).reshape(*points.shape[:-1], 2)

    def _answers(
        self, viewer: dict[str, object], angles: NDArray[np.float64] | None, mode: _Mode, joints: list[dict[str, float]]
    ) -> Answers:
        places, errors, labels, ranges, ends = self._archive.query(angles, mode, viewer, joints)
        return Answers(
            aspects=places[0::3],
            cells=places[1::3],
            errors=errors,
            offsets=np.insert(places[2::3], 0, 0),
            segments=ends.reshape(-1, 2, 3),
            ranges=ranges.reshape(-1, 2),
            edges=labels[0::3],
            kinds=labels[1::3],
            links=labels[2::3],
        )

    def points(
        self,
        count: int,
        *,
        az: float | None = None,
        el: float | None = None,
        mode: _Mode = "refined",
        clearance: bool = False,
        joints: _joints.Joints = None,
        **camera: "Unpack[_cameras.Camera]",
    ) -> OutlinePoints:
        """What a tracker needs: points spaced evenly in the camera's image. The pose is given as for `query`."""
        viewer = _cameras.viewer(az, el, camera)
        columns = self._archive.points(viewer, _joints.values(joints), count, mode, (False, clearance))
        return self._outline_points(viewer, joints, columns, clearance)

    def sparse_points(
        self,
        count: int = 200,
        *,
        az: float | None = None,
        el: float | None = None,
        clearance: bool = False,
        joints: _joints.Joints = None,
        **camera: "Unpack[_cameras.Camera]",
    ) -> OutlinePoints:
        """The quickest lookup: fixed points of the model that are on the outline, 150 to 200 of 200.

        The pose is given as for `query`. A store that keeps no sparse points answers as `points` does.
        """
        viewer = _cameras.viewer(az, el, camera)
        columns, error = self._archive.sparse_points(viewer, _joints.values(joints), count, clearance)
        return self._outline_points(viewer, joints, columns, clearance, error)

    def _outline_points(
        self,
        viewer: dict[str, object],
        joints: _joints.Joints,
        columns: tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.uint32]],
        has_clearance: bool,
        error: float | None = None,
    ) -> OutlinePoints:
        flat, clearances, links = columns
        positions, normals = _split(flat)
        return OutlinePoints(
            positions=positions,
            normals=normals,
            pixels=self._pixels(viewer, joints, positions),
            inward=clearances[0::2] if has_clearance else None,
            outward=clearances[1::2] if has_clearance else None,
            error=error,
            links=links,
        )

    def outline_points(
        self, az: float, el: float, count: int, mode: _Mode = "refined", *, joints: _joints.Joints = None
    ) -> Points:
        """Points spaced evenly along the outline, in the order of its loops, and their outward normals."""
        viewer = _cameras.viewer(az, el, {})
        return _split(self._archive.points(viewer, _joints.values(joints), count, mode, (True, False))[0])

    def surface_points(self, az: float, el: float) -> Points:
        """The visible points of the pose's cell, and their normals, each of shape (n, 3)."""
        return _split(self._archive.surface_points(_cameras.viewer(az, el, {})))

    def aspect(self, id: int) -> Aspect:
        """The aspect with this id. Ids run from 0, largest first; in a jointed model, on from link to link."""
        (az, el, solid_angle), edges, neighbours = self._archive.aspect(id)
        return Aspect(id=id, az=az, el=el, solid_angle=solid_angle, edges=edges, neighbours=neighbours)

    def part(self, edge: int) -> str | None:
        """The name of the part that an edge belongs to, if the model names it."""
        return self._archive.part(edge)

    def info(self) -> dict[str, Any]:
        """What `aspect info --json` prints: counts, centre, diagonal, error, source and options."""
        return dict(json.loads(self._archive.info_json()))

    def save(self, path: str | PathLike[str]) -> None:
        """Writes the archive, so that no failure leaves less than a whole one at `path`."""
        self._archive.save(path)


def _split(flat: NDArray[np.float64]) -> Points:
    pairs = flat.reshape(-1, 2, 3)
    return Points(pairs[:, 0], pairs[:, 1])


def open(path: str | PathLike[str], *, verify: bool = True, in_memory: bool = False) -> Store:
    """Maps an archive, or reads it `in_memory`. Without `verify`, that takes constant time and damage may go unseen."""
    return Store(_Archive.open(path, verify, in_memory))


def precompute(
    model: str | PathLike[str] | tuple[ArrayLike, ArrayLike],
    output: str | PathLike[str] | None = None,
    *,
    progress: Callable[[str, int, int], object] | None = None,
    **options: object,
) -> Store:
    """Builds the store of a model file, or of `(vertices, faces)`, and saves it if `output` is given.

    `progress` is called on this thread with a stage's name, the steps done and their total. Ctrl-C stops the work, and
    so does an exception in `progress`.

    The options are the flags of `aspect precompute`, such as `step=5`, `elevation=(0, 45)`, `object="tank"`,
    `features="outline,inner"`, `max_size="256KB"` and `no_mesh=True`. What loading leaves out is logged.
    """
    name, data = ("arrays", _arrays.mesh_bytes(*model)) if isinstance(model, tuple) else (model, None)
    plain = json.dumps({key: _plain(key, value) for key, value in options.items()})
    archive, notes = _Archive.precompute(name, data, plain, progress)
    for note in notes:
        logging.getLogger(__name__).info("%s: %s", name, note)
    store = Store(archive)
    if output is not None:
        store.save(output)
    return store


def _plain(key: str, value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        return _plain(key, value.tolist())
    if isinstance(value, PathLike):
        return fspath(value)
    if isinstance(value, list | tuple):
        return [_plain(key, item) for item in value]
    if isinstance(value, str | int | None) or (isinstance(value, float) and math.isfinite(value)):
        return value
    raise AspectError(f"{key} cannot be {value!r}")
