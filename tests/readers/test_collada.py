"""COLLADA that pycollada writes, and the files that come with it, against its own reading of them."""

import json
import os
import subprocess
from pathlib import Path

import collada
import numpy as np
import pytest

SAMPLES = Path(collada.__file__).parent / "tests" / "data"


def triangles_of(document):
    found = []
    for geometry in document.scene.objects("geometry"):
        for primitive in geometry.primitives():
            if not isinstance(primitive, collada.lineset.BoundLineSet):
                own = (
                    primitive
                    if isinstance(primitive, collada.triangleset.BoundTriangleSet)
                    else primitive.triangleset()
                )
                found.append(own.vertex[own.vertex_index])
    return np.concatenate(found).astype(float) * (document.assetInfo.unitmeter or 1)


def check(path):
    triangles = triangles_of(collada.Collada(str(path)))
    words = [os.environ["ASPECT"], "info", path, "--up", "z", "--json"]
    info = json.loads(subprocess.run(words, capture_output=True, check=True).stdout)
    area = (
        np.linalg.norm(np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]), axis=1).sum() / 2
    )
    assert np.allclose(info["bounds"], [triangles.min((0, 1)), triangles.max((0, 1))], atol=1e-5 * info["diagonal"])
    assert info["area"] == pytest.approx(area, rel=1e-3)


@pytest.mark.parametrize("name", ["duck_triangles.dae", "duck_polylist.dae"])
def test_the_samples_of_pycollada(name):
    check(SAMPLES / name)


def test_nodes_that_are_instanced_in_inches(tmp_path):
    document = collada.Collada()
    document.assetInfo.unitname, document.assetInfo.unitmeter = "inch", 0.0254
    points = collada.source.FloatSource("points", np.random.default_rng(1).normal(size=36), ("X", "Y", "Z"))
    geometry = collada.geometry.Geometry(document, "shards", "shards", [points])
    inputs = collada.source.InputList()
    inputs.addInput(0, "VERTEX", "#points")
    geometry.primitives.append(geometry.createTriangleSet(np.arange(12), inputs, None))
    document.geometries.append(geometry)
    scene = collada.scene
    shared = scene.Node("shared", [scene.GeometryNode(geometry)], [scene.RotateTransform(0, 0.6, 0.8, 50)])
    document.nodes.append(shared)
    placements = [
        [scene.TranslateTransform(9, 0, 1), scene.ScaleTransform(1, 2, 3)],
        [scene.RotateTransform(1, 0, 0, 20)],
    ]
    nodes = [scene.Node(f"node{place}", [scene.NodeNode(shared)], own) for place, own in enumerate(placements)]
    document.scenes.append(scene.Scene("scene", [scene.Node("all", nodes, [scene.TranslateTransform(0, 5, 0)])]))
    document.scene = document.scenes[0]
    document.write(str(tmp_path / "a.dae"))
    check(tmp_path / "a.dae")
