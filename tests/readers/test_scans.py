"""What other programs write is read as they mean it. ASPECT names the command."""

import os
import subprocess
from pathlib import Path

import laspy
import numpy as np
import pye57
import pytest
import tifffile
from PIL import Image

RADII = np.array([10.0, 20.0, 40.0])
CENTRE = np.array([400_000.0, 5_600_000.0, 300.0])
directions = np.random.default_rng(4).normal(size=(1500, 3))
EGG = directions / np.linalg.norm(directions, axis=1, keepdims=True) * RADII


def fit(path, *flags):
    words = [os.environ["ASPECT"], "fit", path, *flags, "--shape", "superquadric", "-o", f"{path}.obj"]
    subprocess.run(words, check=True)
    lines = Path(f"{path}.obj").read_text().splitlines()
    vertices = np.array([line.split()[1:] for line in lines if line.startswith("v ")], dtype=float)
    return (vertices.min(axis=0) + vertices.max(axis=0)) / 2, np.ptp(vertices, axis=0) / 2


@pytest.mark.parametrize("suffix", ["las", "laz"])
@pytest.mark.parametrize("point_format", [0, 3, 5, 6, 8, 10])
def test_las_from_laszip(suffix, point_format, tmp_path):
    cloud = laspy.create(point_format=point_format)
    cloud.add_extra_dim(laspy.ExtraBytesParams("width", "f4"))
    cloud.header.offsets = CENTRE.round(-3)
    cloud.header.scales = [0.001, 0.002, 0.001]
    cloud.x, cloud.y, cloud.z = (EGG + CENTRE).T
    cloud.write(tmp_path / f"egg.{suffix}", laz_backend=laspy.LazBackend.Laszip)
    centre, radii = fit(tmp_path / f"egg.{suffix}")
    assert centre == pytest.approx(CENTRE, abs=0.05) and radii == pytest.approx(RADII, rel=0.005)


def test_e57_from_the_reference_library(tmp_path):
    with pye57.E57(str(tmp_path / "egg.e57"), mode="w") as file:
        for half, sign in ((EGG[EGG[:, 0] < 0], 1), (EGG[EGG[:, 0] >= 0], -1)):
            # The scanner stood a quarter turn about z, one way or the other.
            fields = {"cartesianX": sign * half[:, 1], "cartesianY": -sign * half[:, 0], "cartesianZ": half[:, 2]}
            file.write_scan_raw(fields, rotation=np.array([1, 0, 0, sign]) / np.sqrt(2), translation=CENTRE)
    centre, radii = fit(tmp_path / "egg.e57")
    assert centre == pytest.approx(CENTRE, abs=0.05) and radii == pytest.approx(RADII, rel=0.005)


def ball_depths():
    rows, columns = np.mgrid[:60, :80]
    rays = np.dstack([columns - 39.5, rows - 29.5, np.full(rows.shape, 200.0)])
    rays /= np.linalg.norm(rays, axis=2, keepdims=True)
    along = rays @ [200.0, -100.0, 4000.0]
    with np.errstate(invalid="ignore"):
        depths = (along - np.sqrt(400**2 - 200**2 - 100**2 - 4000**2 + along**2)) * rays[..., 2]
    return np.nan_to_num(depths).round().astype(np.uint16)


def turned_png(path, depths):
    exif = Image.Exif()
    exif[0x112] = 6
    Image.fromarray(np.rot90(depths)).save(path, "PNG", exif=exif)


WRITERS = {
    "tiled": lambda path, depths: tifffile.imwrite(path, depths, tile=(32, 32), compression="zlib", predictor=True),
    "big": lambda path, depths: tifffile.imwrite(path, depths.astype(">f8"), bigtiff=True, byteorder=">"),
    "signed": lambda path, depths: tifffile.imwrite(path, depths.astype(np.int32), photometric="miniswhite"),
    "flipped": lambda path, depths: tifffile.imwrite(path, depths[::-1], extratags=[(0x112, "H", 1, 4)]),
    "turned": turned_png,
}


@pytest.mark.parametrize("writer", WRITERS)
def test_depth_images_from_tifffile_and_pillow(writer, tmp_path):
    WRITERS[writer](tmp_path / "ball", ball_depths())
    centre, radii = fit(tmp_path / "ball", "--intrinsics", "200,200,39.5,29.5")
    assert centre == pytest.approx([200, -100, 4000], abs=4) and radii == pytest.approx([400] * 3, rel=0.01)
