import subprocess
import sys
from pathlib import Path

import aspect_store
import cv2
import numpy as np
import pytest

ROOT = Path(__file__).parents[3]
LENS = np.array([[500.0, 0, 160], [0, 500, 120], [0, 0, 1]])
POSES = [(np.array([1.9, 0.8 + 0.04 * step, -0.6]), np.array([300.0 - 80 * step, 900, 19000])) for step in range(8)]


@pytest.fixture(scope="module")
def store():
    return aspect_store.precompute(ROOT / "models/carrier.asc", step=10)


@pytest.fixture(scope="module")
def masks(store):
    """Filled by the crossings of each row with the exact outline."""
    crossings = np.zeros((len(POSES), 240, 321), int)
    for own, (rvec, tvec) in zip(crossings, POSES, strict=True):
        for (ax, ay), (bx, by) in store.query(rvec=rvec, tvec=tvec, intrinsics=LENS, mode="exact").pixels:
            for y in range(int(np.ceil(min(ay, by))), int(np.ceil(max(ay, by)))):
                own[y, int(np.ceil(ax + (y - ay) / (by - ay) * (bx - ax)))] += 1
    return crossings.cumsum(axis=2)[..., :320] % 2 == 1


@pytest.fixture(scope="module")
def frames(masks):
    noise = np.random.default_rng(1).normal(0, 6, (*masks.shape, 3))
    return np.uint8(np.where(masks[..., None], (60, 110, 90), (170, 150, 190)) + noise)


def degrees_off(estimate, rvec):
    return np.degrees(np.linalg.norm(cv2.Rodrigues(estimate.rotation @ cv2.Rodrigues(rvec)[0].T)[0]))


@pytest.mark.parametrize(
    "form",
    [
        lambda frame: frame,
        lambda frame: frame[..., ::-1],
        lambda frame: np.asfortranarray(frame[..., 0]),
        lambda frame: (frame[..., 0].astype(int) * 3 + 7000).astype(">u2"),
    ],
)
def test_frames_of_any_layout_are_followed(store, frames, form):
    tracker = aspect_store.Tracker({"carrier": store}, LENS)
    tracker.start(form(frames[0]), rvec=POSES[0][0], tvec=POSES[0][1])
    for frame, (rvec, tvec) in zip(frames[1:], POSES[1:], strict=True):
        estimate = tracker.track(form(frame))
        assert (estimate.model, estimate.state) == ("carrier", "tracking")
        assert degrees_off(estimate, rvec) < 3 and np.allclose(estimate.translation, tvec, atol=400)
    assert tracker.track(form(np.full_like(frames[0], 170))).state == "lost"


def test_a_mask_starts_it_and_bad_input_is_refused(store, frames, masks):
    tracker = aspect_store.Tracker(store, LENS, depth_scale=10)
    with pytest.raises(aspect_store.AspectError, match="not been started"):
        tracker.track(frames[0])
    assert degrees_off(tracker.start(frames[0], mask=masks[0], depth=np.uint16(masks[0] * 1900)), POSES[0][0]) < 3
    for frame, depth, cause in [
        (frames[1] / 255, None, "uint8 or uint16"),
        (frames[1].transpose(2, 0, 1), None, "shape"),
        (frames[1][1:], None, "another size"),
        (frames[1], np.ones((3, 3)), "the depth has the shape"),
    ]:
        with pytest.raises(aspect_store.AspectError, match=cause):
            tracker.track(frame, depth=depth)
    with pytest.raises(aspect_store.AspectError, match="start from one of"):
        tracker.start(frames[0], box=[0, 0, 50, 50], mask=masks[0])


def test_the_opencv_example_follows_a_video_from_a_box(store, frames, masks, tmp_path):
    store.save(tmp_path / "carrier.aspect")
    video = cv2.VideoWriter(str(tmp_path / "drive.avi"), cv2.VideoWriter.fourcc(*"MJPG"), 25, (320, 240))
    for frame in frames:
        video.write(frame)
    video.release()
    x, y, width, height = cv2.boundingRect(np.uint8(masks[0]))
    example = [sys.executable, ROOT / "bindings/python/examples/track_with_opencv.py", "carrier.aspect", "drive.avi"]
    words = [*example, "500,500,160,120", f"{x},{y},{x + width},{y + height}", "overlay.avi"]
    lines = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True, check=True).stdout.splitlines()
    assert len(lines) == len(frames) and lines[-1].startswith("tracking")
    assert cv2.VideoCapture(str(tmp_path / "overlay.avi")).get(cv2.CAP_PROP_FRAME_COUNT) == len(frames)
