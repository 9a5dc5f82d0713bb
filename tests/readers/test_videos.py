"""Video files as ffmpeg writes them, and the tracker's own as OpenCV reads them. ASPECT names the command."""

import json
import os
import subprocess
from pathlib import Path

import cv2
import numpy as np
import pytest

ASPECT = os.environ["ASPECT"]
ROOT = Path(__file__).parents[2]
LENS = "--intrinsics 400,400,160,120"
POSE = "--rvec {} --tvec {}"
COUNT = 20


def run(folder, words, program=ASPECT):
    return subprocess.run([program, *words.split()], cwd=folder, capture_output=True, text=True, check=False)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("videos")
    (folder / "path.tum").write_text("\n".join((ROOT / "examples/drive.tum").read_text().splitlines()[: COUNT + 2]))
    for words in [
        f"precompute {ROOT}/models/carrier.asc --step 15",
        f"render store/carrier.aspect --kind video --trajectory path.tum {LENS} --size 321x241 -o frames",
    ]:
        assert run(folder, words).returncode == 0
    return folder


@pytest.fixture(scope="module")
def truths(folder):
    """The rotation and the translation of each frame, from the trajectory's own definition."""
    rows = np.loadtxt(folder / "path.tum")
    turns = [row[4:7] / np.linalg.norm(row[4:7]) * 2 * np.arccos(row[7]) for row in rows]
    rotations = [cv2.Rodrigues(turn)[0].T for turn in turns]
    return [(rotation, -rotation @ row[1:4]) for rotation, row in zip(rotations, rows, strict=True)]


def track(folder, truths, words):
    pose = POSE.format(*(",".join(map(str, own.ravel())) for own in (cv2.Rodrigues(truths[0][0])[0], truths[0][1])))
    done = run(folder, f"track store {LENS} {pose} --json {words}")
    return done, [json.loads(line) for line in done.stdout.splitlines()]


def encode(folder, options):
    done = run(folder, f"-y -framerate 25 -i frames/%06d.png {options}", "ffmpeg")
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    "options",
    [
        "-vf crop=320:240:0:0 -pix_fmt yuv420p colour.mp4",
        "-c:v mjpeg -q:v 3 motion.avi",
        "-c:v ffv1 -pix_fmt gray16le thermal.mkv",
        "-c:v ffv1 -pix_fmt yuv444p10le deep.mkv",
        "-vf setpts=N*N -fps_mode passthrough -c:v ffv1 uneven.mkv",
    ],
)
def test_each_frame_of_a_video_file_is_followed_once(folder, truths, options):
    encode(folder, options)
    done, lines = track(folder, truths, options.split()[-1])
    assert done.returncode == 0 and len(lines) == COUNT, done.stderr
    for line, (rotation, _) in zip(lines, truths, strict=True):
        assert line["state"] == "tracking" and np.trace(rotation.T @ line["rotation"]) > 1 + 2 * np.cos(np.radians(3))


@pytest.mark.parametrize("name", ["seen.mp4", "seen.avi"])
def test_the_overlay_is_a_video_at_the_rate_of_its_input(folder, truths, name):
    encode(folder, "-c:v ffv1 input.mkv")
    assert track(folder, truths, f"input.mkv -o {name}")[0].returncode == 0
    video = cv2.VideoCapture(str(folder / name))
    assert (video.get(cv2.CAP_PROP_FRAME_COUNT), video.get(cv2.CAP_PROP_FPS)) == (COUNT, 25)
    assert not list(folder.glob(".aspect-*"))


def test_a_video_that_is_cut_short_is_named_and_what_came_before_is_kept(folder, truths):
    encode(folder, "-c:v ffv1 whole.mkv")
    whole = (folder / "whole.mkv").read_bytes()
    (folder / "half.mkv").write_bytes(whole[: len(whole) // 2])
    done, lines = track(folder, truths, "half.mkv -o half.mp4")
    assert done.returncode == 1 and 5 < len(lines) < COUNT and f"half.mkv: frame {len(lines)}: " in done.stderr
    assert cv2.VideoCapture(str(folder / "half.mp4")).get(cv2.CAP_PROP_FRAME_COUNT) == len(lines)


def test_a_video_whose_size_changes_is_refused_there(folder, truths):
    encode(folder, "-c:v mjpeg -q:v 3 large.mjpeg")
    encode(folder, "-vf scale=160:120 -c:v mjpeg small.mjpeg")
    (folder / "both.mjpeg").write_bytes((folder / "large.mjpeg").read_bytes() + (folder / "small.mjpeg").read_bytes())
    done, lines = track(folder, truths, "both.mjpeg")
    assert done.returncode == 1 and len(lines) == COUNT and f"both.mjpeg: frame {COUNT}: " in done.stderr
