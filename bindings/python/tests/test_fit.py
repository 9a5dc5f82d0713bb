import aspect_store
import numpy as np
import pytest


def test_points_become_a_shape_and_a_store(tmp_path):
    directions = np.random.default_rng(1).normal(size=(800, 3))
    fit = aspect_store.fit(directions / np.linalg.norm(directions, axis=1, keepdims=True) * [1, 2, 3])
    assert fit.shape == "superquadric" and fit.good and fit.distances.max() < 0.01
    assert fit.info["volume"] == pytest.approx(8 * np.pi, rel=0.01)
    fit.save(tmp_path / "egg.shape.toml")
    assert aspect_store.precompute(tmp_path / "egg.shape.toml", step=30, segments=16).info()["diagonal"] > 7


def test_a_flat_depth_image_is_no_solid():
    depths, lens = np.full((30, 40), 5.0), (50, 50, 20, 15)
    assert aspect_store.fit(depths, intrinsics=lens).shape == "spline"
    with pytest.raises(aspect_store.AspectError, match="plane"):
        aspect_store.fit(depths, intrinsics=lens, shape="revolution")


def test_what_is_masked_or_saturated_is_no_reading(caplog):
    depths, lens = np.full((30, 40), 5000, np.uint16), (50, 50, 20, 15)
    depths[:10] = 65535
    assert aspect_store.fit(depths, intrinsics=lens).info["points"] == 800 and "65535" in caplog.text
    assert aspect_store.fit(np.ma.masked_greater(depths - 7, 6000), intrinsics=lens).info["points"] == 800
    points = np.random.default_rng(2).normal(size=(300, 3))
    assert aspect_store.fit(np.ma.masked_greater(points, 1)).info["points"] == (points <= 1).all(axis=1).sum()
