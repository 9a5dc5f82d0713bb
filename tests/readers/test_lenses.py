"""Pixels against OpenCV's own, through the files that it writes; and masks as pycocotools and Pillow write them."""

import json
import os
import subprocess
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image
from pycocotools import mask as coco

ASPECT = os.environ["ASPECT"]
MODELS = Path(__file__).parents[2] / "models"
MATRIX = np.array([[420.0, 0, 322.5], [0, 421, 236.5], [0, 0, 1]])
RVEC = np.array([1.9, 0.8, -0.6])
TVEC = np.array([3.0, -1.5, 6.0])
RATIONAL = [0.9, 0.3, 0.004, -0.007, 0.01, 1.2, 0.5, 0.05]
LENSES = [[-0.2, 0.04, 0.003, -0.002], [-0.26, 0.09, 0.001, -0.002, -0.009], RATIONAL, RATIONAL + [0] * 6]


def aspect(folder, words):
    done = subprocess.run([ASPECT, *words.split()], cwd=folder, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def listed(values):
    return ",".join(map(str, np.ravel(values)))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lenses")
    aspect(folder, f"precompute {MODELS}/two_cubes.asc --step 15 -o cubes.aspect")
    return folder


@pytest.mark.parametrize("ending", ["yml", "xml", "json"])
@pytest.mark.parametrize(("terms", "fisheye"), [*((terms, 0) for terms in LENSES), ([0.05, -0.02, 0.01, -0.003], 1)])
def test_pixels_are_opencvs(folder, ending, terms, fisheye):
    terms = np.array(terms, float)
    file = cv2.FileStorage(str(folder / f"camera.{ending}"), cv2.FILE_STORAGE_WRITE)
    file.write("calibration_time", "Mon 10:15")
    file.writeComment("flags: +fix_k4")
    for name, value in [("image_width", 640), ("image_height", 480), ("fisheye_model", fisheye)]:
        file.write(name, value)
    file.write("camera_matrix", MATRIX)
    file.write("distortion_coefficients", terms.reshape(-1, 1))
    file.release()
    numbers = f"--intrinsics 420,421,322.5,236.5 --distortion {listed(terms)}" + " --fisheye" * fisheye
    for command, lens in [
        ("query cubes.aspect", f"--camera camera.{ending}"),
        (f"extract {MODELS}/two_cubes.asc", numbers),
    ]:
        answer = json.loads(
            aspect(folder, f"{command} --rvec {listed(RVEC)} --tvec {listed(TVEC)} {lens} --points 50 --json")
        )
        points = np.array([point["position"] for point in answer["points"]]).reshape(-1, 1, 3)
        if fisheye:
            expected = cv2.fisheye.projectPoints(points, RVEC, TVEC, MATRIX, terms)[0]
        else:
            expected = cv2.projectPoints(points, RVEC, TVEC, MATRIX, terms)[0]
        assert np.abs(np.array([point["pixel"] for point in answer["points"]]) - expected[:, 0]).max() < 1e-3


def test_other_programs_masks_give_the_same_pose(folder):
    lens = "--intrinsics 420,421,322.5,236.5"
    aspect(folder, f"render cubes.aspect --kind mask --az 35 --el 20 --distance 9 {lens} --size 640x480 -o seen.png")
    mask = (cv2.imread(str(folder / "seen.png"), 0) > 0).astype(np.uint8)

    def best(flags):
        return json.loads(aspect(folder, f"locate cubes.aspect {lens} --json --mask {flags}"))["hypotheses"][0]

    def save_runs(name, runs):
        (folder / name).write_text(json.dumps([{"segmentation": {**runs, "counts": runs["counts"].decode()}}]))

    expected = best("seen.png")["rotation"]
    save_runs("runs.json", coco.encode(np.asfortranarray(mask)))
    assert best("runs.json")["rotation"] == expected

    labels = 5 * mask
    labels[:20, :20] = 2
    indexed = Image.fromarray(labels)
    indexed.putpalette([value for index in range(6) for value in (40 * index, 0, 9 * index)])
    indexed.save(folder / "indexed.png")
    assert best("indexed.png --label 5")["rotation"] == expected

    contours = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]
    polygons = [(cv2.approxPolyDP(contour, 1, True) + 0.5).ravel().tolist() for contour in contours]
    (folder / "polygons.json").write_text(json.dumps({"width": 640, "height": 480, "segmentation": polygons}))
    save_runs("filled.json", coco.merge(coco.frPyObjects(polygons, 480, 640)))
    ours, theirs = best("polygons.json"), best("filled.json")
    assert abs(ours["score"] - theirs["score"]) < 0.02
    assert np.linalg.norm(ours["translation"]) == pytest.approx(np.linalg.norm(theirs["translation"]), rel=0.15)
