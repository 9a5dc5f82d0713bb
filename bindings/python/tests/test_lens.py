from pathlib import Path

import aspect_store
import cv2
import numpy as np
import pytest

MODELS = Path(__file__).parents[3] / "models"
MATRIX = np.array([[420.0, 0, 322.5], [0, 421, 236.5], [0, 0, 1]])
TERMS = np.array([[0.9, 0.3, 0.004, -0.007, 0.01, 1.2, 0.5, 0.05]])
FISHEYE = np.array([0.05, -0.02, 0.01, -0.003])
POINTS = np.random.default_rng(1).uniform([-2, -2, 2], [2, 2, 4], (500, 1, 3))
STILL = np.zeros(3)


def test_a_lens_projects_as_opencv_does_and_back():
    for lens, expected in [
        (aspect_store.Lens(MATRIX, TERMS), cv2.projectPoints(POINTS, STILL, STILL, MATRIX, TERMS)[0]),
        (
            aspect_store.Lens(MATRIX, FISHEYE, fisheye=True),
            cv2.fisheye.projectPoints(POINTS, STILL, STILL, MATRIX, FISHEYE)[0],
        ),
    ]:
        assert np.abs(lens.project(POINTS) - expected).max() < 1e-9
        assert np.abs(lens.unproject(expected) - POINTS / POINTS[..., 2:]).max() < 1e-9
        assert np.isnan(lens.project([0, 0, -1])).all()


def test_a_query_takes_a_lens_or_a_distortion():
    store = aspect_store.precompute(MODELS / "two_cubes.asc", step=30)
    rvec, tvec = np.array([1.9, 0.8, -0.6]), np.array([3.0, -1.5, 6.0])
    for lens in [{"intrinsics": MATRIX, "distortion": TERMS}, {"intrinsics": aspect_store.Lens(MATRIX, TERMS)}]:
        points = store.points(30, rvec=rvec, tvec=tvec, **lens)
        expected = cv2.projectPoints(np.ascontiguousarray(points.positions), rvec, tvec, MATRIX, TERMS)[0]
        assert np.abs(points.pixels - expected[:, 0]).max() < 1e-9
    with pytest.raises(aspect_store.AspectError, match="goes with intrinsics"):
        store.query(rvec=rvec, tvec=tvec, distortion=TERMS)


def test_a_file_gives_a_lens_that_is_scaled_to_its_images(tmp_path, caplog):
    (tmp_path / "cameras.txt").write_text("4 SIMPLE_RADIAL 640 480 500 320 240 -0.2\n5 PINHOLE 64 48 50 50 32 24\n")
    lens = aspect_store.Lens.open(tmp_path / "cameras.txt", 4)
    assert (lens.size, lens.fisheye, lens.distortion.tolist()) == ((640, 480), False, [-0.2, 0, 0, 0, 0])
    assert lens.for_image(320, 240).intrinsics.tolist() == [[250, 0, 159.5], [0, 250, 119.5], [0, 0, 1]]
    assert "scaled" in caplog.text
    with pytest.raises(aspect_store.AspectError, match="several cameras"):
        aspect_store.Lens.open(tmp_path / "cameras.txt")
