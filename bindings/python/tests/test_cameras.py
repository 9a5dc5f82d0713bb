import multiprocessing
import os
import signal
from pathlib import Path

import aspect_store
import numpy as np
import pytest

TRUCK = Path(__file__).parents[3] / "models" / "truck.asc"
CORNERS = np.array([[x, y, z] for z in (-1, 1) for y in (-1, 1) for x in (-1, 1)]) * [0.5, 0.5, 0.5]
QUADS = np.array([[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]])
K = np.array([[950.0, 0, 320], [0, 950, 240], [0, 0, 1]])


@pytest.fixture(scope="module")
def cube():
    return aspect_store.precompute((CORNERS, QUADS), step=15)


@pytest.mark.parametrize("mode", ["refined", "exact"])
@pytest.mark.parametrize("turn", [{"rvec": np.zeros((3, 1))}, {"rotation": np.eye(3, dtype=np.float32)}])
def test_a_near_camera_sees_only_the_front_of_a_cube(cube, mode, turn):
    answer = cube.query(mode=mode, tvec=np.array([[0.2], [0.2], [10]]), intrinsics=K, **turn)
    assert {tuple(pixel) for pixel in answer.pixels.reshape(-1, 2).round(3)} == {
        (290, 210),
        (390, 210),
        (390, 310),
        (290, 310),
    }


def test_points_are_even_in_the_image_and_say_how_thick_the_model_is(cube):
    camera = {"rvec": [0.5, 0.4, 0], "tvec": [6, 0, 8], "intrinsics": (800, 800, 320, 240)}
    points = cube.points(200, **camera)
    gaps = np.linalg.norm(points.pixels - np.roll(points.pixels, 1, axis=0), axis=1)
    assert np.percentile(gaps, 5) > 0.999 * gaps.max()
    assert points.inward is None
    square_on = cube.points(40, az=0, el=0, clearance=True)
    np.testing.assert_allclose(square_on.inward, 1, atol=1e-5)
    assert np.isinf(square_on.outward).all()


def test_sparse_points_lie_on_the_front_of_a_cube(cube):
    camera = {"rvec": [0, 0, 0], "tvec": [0.2, 0.2, 10], "intrinsics": K}
    points = cube.sparse_points(200, clearance=True, **camera)
    assert 150 <= len(points.positions) == len(points.inward) <= 200
    np.testing.assert_allclose(np.abs(points.pixels - [340, 260]).max(axis=1), 50, atol=0.2)
    assert np.isinf(points.outward).all()
    assert points.error < 0.05
    assert cube.sparse_points(20, az=10, el=20).normals.shape == (20, 3)


def test_a_rotation_alone_keeps_its_roll(cube):
    upright, rolled = (cube.query(rvec=[0, 0, turn], distance=10, intrinsics=K) for turn in (0, np.pi / 4))
    assert upright.pixels[..., 0].max() == pytest.approx(370)
    assert rolled.pixels[..., 0].max() == pytest.approx(320 + 50 * np.sqrt(2))


@pytest.mark.parametrize(
    ("camera", "words"),
    [
        ({"rvec": [0, 0, 0], "tvec": [0, 0, 0.6]}, "bounding sphere"),
        ({"rvec": [0, 0]}, "shape"),
        ({"az": 1, "el": 2, "tvec": [0, 0, 9]}, "tvec goes with"),
        ({"az": 1, "el": 2, "intrinsics": K}, "need a camera"),
        ({"rvec": [0, 0, 0], "tvec": [0, 0, 9], "intrinsics": K.T}, "intrinsics must be"),
        ({}, "give a pose"),
    ],
)
def test_a_bad_camera_is_refused(cube, camera, words):
    with pytest.raises(aspect_store.AspectError, match=words):
        cube.query(**camera)


@pytest.mark.parametrize("faces", [QUADS + 1, QUADS - 1, QUADS / 1, QUADS.ravel()])
def test_bad_faces_are_refused(faces):
    with pytest.raises(aspect_store.AspectError, match="faces must"):
        aspect_store.precompute((CORNERS, faces))


def test_ctrl_c_stops_a_precompute(tmp_path):
    heard = []

    def interrupt(stage, done, total):
        heard.append((stage, done < total))
        if stage == "sweep":
            os.kill(os.getpid(), signal.SIGINT)

    # A job in the background starts with the signal ignored.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        aspect_store.precompute(TRUCK, tmp_path / "truck.aspect", progress=interrupt, step=1)
    signal.signal(signal.SIGINT, inherited)
    assert heard[-1] == ("sweep", True)
    assert not list(tmp_path.iterdir())


def count_aspects(step):
    return aspect_store.precompute((CORNERS, QUADS), step=step).info()["aspects"]


def test_a_forked_worker_can_precompute_after_its_parent(cube):
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(count_aspects, [20, 45]).get(timeout=120) == [cube.info()["aspects"]] * 2
