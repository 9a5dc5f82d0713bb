import sys
import threading
from pathlib import Path

import aspect_store
import numpy as np
import pytest

MODELS = Path(__file__).parents[3] / "models"
CUBES = MODELS / "two_cubes.asc"


@pytest.fixture(scope="module")
def cube():
    return aspect_store.precompute(CUBES, object="overlap", step=np.float32(15))


@pytest.mark.parametrize("mode", ["stored", "refined", "exact"])
def test_the_papers_cube_has_six_outline_edges(cube, mode):
    answer = cube.query(315, 35, mode)
    assert answer.segments.shape == (6, 2, 3)
    corners = {tuple(point) for point in answer.segments.reshape(-1, 3)}
    assert len(corners) == 6
    assert not corners & {(-0.5, 0.5, 1.5), (-1.5, 1.5, 0.5)}
    assert (np.sort(answer.ranges) == [0, 1]).all()
    assert np.isnan(answer.error) == (mode == "exact")
    assert (answer.kinds == aspect_store.OUTLINE).all()
    assert sorted(answer.edges) == cube.aspect(answer.aspect).edges
    assert cube.part(answer.edges[0]).startswith("overlap")


def test_a_batch_equals_its_single_queries(cube):
    poses = np.asfortranarray(np.random.default_rng(1).uniform([0, -90], [360, 90], (50, 2)))
    answers = cube.query_batch(poses)
    assert len(answers) == 50
    assert answers.offsets[-1] == len(answers.segments)
    for (az, el), answer in zip(poses, answers, strict=True):
        single = cube.query(az, el)
        assert single.aspect == answer.aspect
        np.testing.assert_array_equal(single.segments, answer.segments)
    assert len(cube.query_batch([])) == 0


def test_a_cube_has_eight_aspects_of_three_neighbours(cube):
    assert (cube.info()["aspects"], cube.info()["arcs"]) == (8, 12)
    assert cube.info()["centre"] == [-1, 1, 1]
    assert all(len(cube.aspect(id).neighbours) == 3 for id in range(8))
    assert cube.aspect(0).solid_angle == pytest.approx(np.pi / 2, rel=1e-3)


def test_points_lie_on_the_cube_and_face_out():
    store = aspect_store.precompute(CUBES, object="overlap", step=45, features="outline,surface", surface_points=30)
    for positions, normals in [store.outline_points(20, 30, 30), store.surface_points(20, 30)]:
        offsets = positions - [-1, 1, 1]
        assert offsets.shape == (30, 3)
        np.testing.assert_allclose(np.abs(offsets).max(axis=1), 0.5, atol=1e-6)
        assert ((offsets * normals).sum(axis=1) > 0).all()


def test_a_saved_store_opens_and_a_damaged_one_does_not(tmp_path):
    path = tmp_path / "cubes.aspect"
    aspect_store.precompute(CUBES, path, step=45, elevation=(0, 45), no_mesh=True)
    store = aspect_store.open(path, in_memory=True)
    assert store.info()["source"]["file"] == "two_cubes.asc"
    with pytest.raises(aspect_store.AspectError, match="outside the stored range"):
        store.query(0, -10)
    with pytest.raises(aspect_store.AspectError, match="no-mesh"):
        store.query(0, 10, "exact")
    damaged = bytearray(path.read_bytes())
    damaged[100] ^= 1
    path.write_bytes(damaged)
    with pytest.raises(aspect_store.AspectError, match="checksum"):
        aspect_store.open(path)


def test_mistakes_name_their_cause(cube):
    with pytest.raises(FileNotFoundError, match="missing"):
        aspect_store.open("missing.aspect")
    with pytest.raises(aspect_store.AspectError, match="stpe"):
        aspect_store.precompute(CUBES, stpe=3)
    with pytest.raises(aspect_store.AspectError, match="elevation cannot be nan"):
        aspect_store.precompute(CUBES, elevation=(0, np.nan))
    with pytest.raises(aspect_store.AspectError, match="no aspect -1"):
        cube.aspect(-1)
    with pytest.raises(aspect_store.AspectError, match="count"):
        cube.outline_points(0, 0, -1)
    with pytest.raises(aspect_store.AspectError, match="not finite"):
        cube.query(float("nan"), 0)
    with pytest.raises(aspect_store.AspectError, match="shape"):
        cube.query_batch([1, 2, 3])


def test_other_threads_run_during_a_query(cube):
    # With switching all but off, the counter can move only while the main thread has released the GIL itself.
    poses, archive = np.full(400_000, 10.0), cube._archive
    start, ticks, interval = threading.Event(), [], sys.getswitchinterval()
    thread = threading.Thread(target=lambda: start.wait() and ticks.append(1))
    thread.start()
    sys.setswitchinterval(1000)
    try:
        start.set()
        assert any(archive.query(poses, "refined") and ticks for _ in range(20))
    finally:
        sys.setswitchinterval(interval)
        thread.join()
