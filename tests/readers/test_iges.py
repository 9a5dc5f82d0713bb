"""Open CASCADE reads each kind of IGES output, and finds the surface of the fit's own mesh. ASPECT names the command."""

import json
import os
import subprocess

import gmsh
import numpy as np
import pytest
import trimesh

u, v = np.random.default_rng(2).random((2, 6000))
sin, cos = np.sin(2 * np.pi * u), np.cos(2 * np.pi * u)
girth, lobes, step, ring = (
    np.sqrt(4 * v * (1 - v)),
    1 + 0.25 * np.cos(6 * np.pi * u),
    1 + (v > 0.5),
    np.sqrt(4 + 21 * v),
)
SCANS = {
    "superquadric": [cos * girth, 2 * sin * girth, 6 * v],
    "revolution": [cos * step, sin * step, 6 * v],
    "sweep": [(12 + lobes * cos) * np.cos(v), lobes * sin, (12 + lobes * cos) * np.sin(v)],
    "spline": [ring * cos, ring * sin, 0.5 * np.sin(ring * cos)],
}


@pytest.mark.parametrize("shape", SCANS)
def test_open_cascade_finds_the_same_surface(shape, tmp_path):
    np.savetxt(tmp_path / "scan.xyz", np.transpose(SCANS[shape]) * 10 + [5, 6, 7])
    words = [os.environ["ASPECT"], "fit", "scan.xyz", "--shape", shape, "-o", "fit.igs", "-o", "fit.stl", "--json"]
    fit, mesh = json.loads(subprocess.check_output(words, cwd=tmp_path)), trimesh.load_mesh(tmp_path / "fit.stl")
    gmsh.initialize()
    try:
        gmsh.model.occ.importShapes(str(tmp_path / "fit.igs"))
        gmsh.model.occ.synchronize()
        faces = gmsh.model.getEntities(2)
        assert sum(gmsh.model.occ.getMass(*face) for face in faces) == pytest.approx(fit["area"], rel=0.005)
        points = mesh.triangles_center[:: len(mesh.faces) // 40]
        nearest = np.array([gmsh.model.getClosestPoint(*face, points.ravel())[0].reshape(-1, 3) for face in faces])
        assert np.linalg.norm(nearest - points, axis=2).min(axis=0).max() < 0.001 * mesh.scale
    finally:
        gmsh.finalize()
