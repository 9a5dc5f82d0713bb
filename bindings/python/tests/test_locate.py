from pathlib import Path

import aspect_store
import numpy as np
import pytest

MODELS = Path(__file__).parents[3] / "models"
LENS = [[700, 0, 320], [0, 700, 240], [0, 0, 1]]
RVEC, TVEC = [1.9, 0.8, -0.6], [300, 900, 16000]


@pytest.fixture(scope="module")
def stores():
    return {name: aspect_store.precompute(MODELS / f"{name}.asc", step=10) for name in ["two_cubes", "carrier"]}


@pytest.fixture(scope="module")
def mask(stores):
    """Filled by the crossings of each row with the exact outline."""
    ends = stores["carrier"].query(rvec=RVEC, tvec=TVEC, intrinsics=LENS, mode="exact").pixels
    crossings = np.zeros((480, 641), int)
    for (ax, ay), (bx, by) in ends:
        for y in range(int(np.ceil(min(ay, by))), int(np.ceil(max(ay, by)))):
            crossings[y, int(np.ceil(ax + (y - ay) / (by - ay) * (bx - ax)))] += 1
    return crossings.cumsum(axis=1)[:, :640] % 2 == 1


def test_a_mask_gives_its_model_and_pose(stores, mask):
    for form in [mask, mask.astype(np.uint8) * 255, np.asfortranarray(mask * 0.9), np.dstack([mask] * 3)]:
        best = aspect_store.locate(stores, form, LENS)[0]
        assert best.model == "carrier" and best.score > 0.9
        assert np.allclose(best.rvec, RVEC, atol=0.02) and np.allclose(best.translation, TVEC, atol=160)


def test_a_pose_is_refined(stores, mask):
    start = {"rvec": np.add(RVEC, 0.04), "tvec": TVEC}
    (found,) = aspect_store.locate(stores["carrier"], mask, LENS, image=mask * 4000, **start)
    assert np.allclose(found.rvec, RVEC, atol=0.02)


def test_bad_images_are_named(stores, mask):
    for words, arguments in [
        ("empty", {"mask": mask & False}),
        ("full", {"mask": mask | True}),
        ("shape", {"mask": mask, "depth": mask.T}),
        ("tvec", {"mask": mask, "rvec": RVEC}),
    ]:
        with pytest.raises(aspect_store.AspectError, match=words):
            aspect_store.locate(stores, intrinsics=LENS, **arguments)


def test_masks_are_cut_by_the_rule_of_the_command(stores, mask, caplog):
    rows = np.indices(mask.shape)[0]
    expected = aspect_store.locate(stores, mask, LENS)[0]
    assert not caplog.messages
    for form, words in [
        (mask * (1 + rows // 8), "labels"),
        (np.where(mask, 0.5 + rows / 50, -1 - rows / 7)[None, None].astype(np.float16), "logits"),
        (np.where(mask, 0, -1), ""),
        (~mask * np.uint8(255), "rim"),
        (np.ma.masked_array(mask | (rows < 60), rows < 60), ""),
    ]:
        caplog.clear()
        found = aspect_store.locate(stores, form, LENS)[0]
        assert found.score == expected.score and np.array_equal(found.rvec, expected.rvec)
        assert words in caplog.text


def test_masked_and_saturated_depths_are_no_readings(stores, mask):
    expected = aspect_store.locate(stores, mask, LENS)[0]
    for depth in [np.ma.masked_array(mask * 900.0, True), np.full(mask.shape, 65535, np.uint16)]:
        assert aspect_store.locate(stores, mask, LENS, depth=depth)[0].score == pytest.approx(expected.score, abs=0.01)


def test_a_failed_search_logs_its_reason(stores, mask, caplog):
    found = aspect_store.locate(stores, mask, LENS, depth=mask * 16.0)
    assert all(one.score < 0.75 for one in found) and "another unit" in caplog.text


def test_rounding_in_a_camera_matrix_is_no_skew(stores, mask):
    rounded = np.add(LENS, [[0, 1e-14, 0], [-1e-17, 0, 0], [1e-17, -1e-17, 2e-16]])
    assert aspect_store.locate(stores, mask, rounded)[0].score == aspect_store.locate(stores, mask, LENS)[0].score
    for wrong in [np.add(LENS, [[0, 0.5, 0], [0, 0, 0], [0, 0, 0]]), np.transpose(LENS)]:
        with pytest.raises(aspect_store.AspectError, match="intrinsics"):
            aspect_store.locate(stores, mask, wrong)


def test_each_label_has_its_hypotheses(stores, mask):
    labels = mask * 7
    labels[10:70, 10:90] = 2
    found = aspect_store.locate(stores, labels, LENS, label="all", top=1, merge_symmetric=True)
    (best,) = [own for own in found if own.label == 7]
    assert {own.label for own in found} == {2, 7}
    assert best.model == "carrier" and best.confidence > 0.9 and np.allclose(best.rvec, RVEC, atol=0.02)

    changes = np.flatnonzero(np.diff(mask.ravel("F"))) + 1
    runs = {"size": mask.shape, "counts": np.diff([0, *changes, mask.size])}
    assert np.array_equal(aspect_store.locate(stores, [{"segmentation": runs}], LENS, label=1)[0].rvec, best.rvec)


def test_a_box_needs_no_mask(stores, mask):
    rows, columns = np.nonzero(mask)
    picture = (60 + 100 * mask + np.random.default_rng(1).integers(0, 20, mask.shape)).astype(np.uint8)
    box = [columns.min(), rows.min(), columns.max(), rows.max()]
    best = aspect_store.locate_in_box(stores, picture, box, LENS)[0]
    assert best.model == "carrier" and np.allclose(best.rvec, RVEC, atol=0.05)
