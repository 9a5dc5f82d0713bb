"""Jointed models, against the dimensions in models/crane.urdf."""

from pathlib import Path

import aspect_store
import cv2
import numpy as np
import pytest

CRANE = Path(__file__).parents[3] / "models" / "crane.urdf"
CAMERA = {"rvec": (1.85, 0, 0), "tvec": (0, 3, 30), "intrinsics": (600, 600, 160, 120)}


@pytest.fixture(scope="module")
def crane():
    return aspect_store.precompute(CRANE, step=10)


def mask_of(store, joints):
    crossings = np.zeros((240, 320), int)
    rows, columns = np.mgrid[:240, :320]
    for (x0, y0), (x1, y1) in store.query(**CAMERA, joints=joints).pixels:
        if y0 != y1:
            crossings += ((y0 > rows) != (y1 > rows)) & (columns < x0 + (rows - y0) * (x1 - x0) / (y1 - y0))
    return (crossings % 2 * 200).astype(np.uint8)


@pytest.mark.parametrize("mode", ["stored", "refined", "exact"])
def test_the_sheave_is_where_the_joints_put_it(crane, mode):
    answer = crane.query(270, 0, mode, joints={"luff": 30, "reach": 2})
    top = answer.segments[:, 0, 2].argmax()
    assert answer.segments[top, 0, 2] == pytest.approx(2.95 + 8.3 / 2 + 0.3, abs=0.01)
    assert crane.links[answer.links[top]] == "jib"


def test_a_batch_may_have_a_value_for_each_pose(crane):
    answers = crane.query_batch([[270, 0]] * 3, joints={"luff": [0, 30, 30], "reach": 2})
    assert [round(answer.segments[..., 2].max(), 1) for answer in answers][1:] == [7.4, 7.4]
    assert answers[0].segments[..., 2].max() < 3.3
    with pytest.raises(aspect_store.AspectError, match="one for each"):
        crane.query_batch([[270, 0]] * 3, joints={"luff": [0, 30]})


def test_points_name_their_links(crane):
    for points in (
        crane.points(200, az=270, el=0, joints={"luff": 60}),
        crane.sparse_points(az=270, el=0, joints={"luff": 60}),
    ):
        assert crane.links[points.links[points.positions[:, 2].argmax()]] == "jib"
        assert crane.links[points.links[points.positions[:, 2].argmin()]] == "chassis"


@pytest.mark.parametrize(
    ("joints", "cause"),
    [({"elbow": 1}, "no joint `elbow`"), ({"luff": 81}, "past the limits"), ({"hang": 1}, "mimics")],
)
def test_a_joint_that_cannot_be_set_says_why(crane, joints, cause):
    with pytest.raises(aspect_store.AspectError, match=cause):
        crane.query(0, 0, joints=joints)


def test_locate_finds_the_joints_that_are_not_given(crane):
    mask = mask_of(crane, {"slew": 25, "luff": 35, "reach": 2})
    best = aspect_store.locate(crane, mask, CAMERA["intrinsics"], elevation=(0, 90), joints={"reach": 2})[0]
    assert (
        np.degrees(np.linalg.norm(cv2.Rodrigues(best.rotation @ cv2.Rodrigues(np.array(CAMERA["rvec"]))[0].T)[0])) < 3
    )
    assert best.joints == pytest.approx({"slew": 25, "luff": 35, "reach": 2}, abs=3)
    assert best.joints["reach"] == 2


def test_a_tracker_follows_a_joint_and_keeps_one_that_is_held(crane):
    tracker = aspect_store.Tracker(crane, CAMERA["intrinsics"])
    joints = {"slew": 25, "luff": 20, "reach": 1}
    tracker.start(mask_of(crane, joints), rvec=CAMERA["rvec"], tvec=CAMERA["tvec"], joints=joints, hold=["reach"])
    for luff in range(22, 32, 2):
        estimate = tracker.track(mask_of(crane, joints | {"luff": luff}))
        assert estimate.state == "tracking"
        assert estimate.joints["luff"] == pytest.approx(luff, abs=1.5)
        assert estimate.joints["reach"] == 1
